"""The search, for batches of shots."""

from typing import Any, NamedTuple

import numba
import numpy as np

from majstim.decoders.base import Bits, Indices, Packed
from majstim.decoders.model import ErrorModel
from majstim.decoders.search.beam import Beam
from majstim.decoders.search.draft import PLAN, Draft
from majstim.decoders.search.hypergraph import Hypergraph
from majstim.decoders.search.refine import SETTLED, UNEXPLAINED, Memo, search


class Answers(NamedTuple):
    """For each shot, the flips of the best explanation found.

    Attributes:
        explained: Whether any was found.
        settled: Whether the search ended with no doubt left, and not with its budget spent.
    """

    flips: Packed
    explained: Bits
    settled: Bits
    work: Indices


class SearchSolver:
    """Serves any model that has an error. No shot's answer depends on the other shots."""

    def __init__(self, model: ErrorModel) -> None:
        graph = Hypergraph.from_model(model)
        spaces = Beam.for_graph(graph), Draft.for_graph(graph)
        self._fixed = (graph, *spaces, PLAN, Memo.for_graph(graph))
        self._width = graph.flips.shape[1]
        self._compiled: Any = None

    def solve(self, events: Packed, budget: int) -> Answers:
        """The budget counts steps for each fired detector, so the machine's speed plays no part."""
        flips = np.zeros((len(events), self._width), dtype=np.uint8)
        outcomes, work = np.zeros(len(events), np.uint8), np.zeros(len(events), np.int64)
        given = (int(budget), np.require(events, np.uint8, ["C", "W"]))
        arguments = (*self._fixed, *given, flips, outcomes, work)
        if self._compiled is None:
            # Finding the types of so many arrays at every call would cost more than a small batch.
            self._compiled = search.compile(tuple(map(numba.typeof, arguments)))
        self._compiled(*arguments)
        return Answers(flips, outcomes != UNEXPLAINED, outcomes == SETTLED, work)
