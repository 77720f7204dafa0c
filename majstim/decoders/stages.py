"""The stages that serve any error model: a table, a search and BP-OSD."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from majstim.decoders.base import Bits, Floats, Packed, unpack_rows
from majstim.decoders.beam import BeamSpace, search
from majstim.decoders.belief import BeliefSolver
from majstim.decoders.hypergraph import Hypergraph
from majstim.decoders.model import ErrorModel
from majstim.decoders.table import TableSpace, look_up

# A stage gets the events of some shots, with the weight (infinite if none) and the flips of the
# best explanation of each so far. It improves those two in place, and returns which shots need
# no later stage. No shot's result depends on the other shots.
Stage = Callable[[Packed, Floats, Packed], Bits]

# The table gives up on a shot after visiting so many (detector, error) pairs.
TABLE_BUDGET = 60_000
BEAM_WIDTHS = (8, 32, 128, 512)
# The search of one shot may visit a multiple of the model's own number of pairs, which makes it
# cost about as much as BP-OSD, but at least the minimum.
BUDGET_MULTIPLE = 500
MIN_BUDGET = 10_000_000


class GeneralStages:
    """`table`, `search` and `belief` are each a `Stage` for one model, which must have an error."""

    def __init__(self, model: ErrorModel) -> None:
        self._model = model
        self._graph = Hypergraph.from_model(model)
        self._table_space = TableSpace.for_graph(self._graph)

    def table(self, events: Packed, weights: Floats, flips: Packed) -> Bits:
        """Settles the shots of few faults. It must come first: it overwrites what it is given."""
        settled = np.zeros(len(events), dtype=np.bool_)
        look_up(self._graph, self._table_space, TABLE_BUDGET, events, weights, flips, settled)
        return settled

    def search(self, events: Packed, weights: Floats, flips: Packed, effort: float = 1.0) -> Bits:
        """Beam searches, with `effort` times the usual budget of work for each shot."""
        settled = np.zeros(len(events), dtype=np.bool_)
        budget = int(effort * max(MIN_BUDGET, BUDGET_MULTIPLE * len(self._graph.detectors)))
        widths = np.array(BEAM_WIDTHS)
        search(self._graph, self._beam_space, widths, budget, events, weights, flips, settled)
        return settled

    def belief(self, events: Packed, weights: Floats, flips: Packed) -> Bits:
        """BP-OSD, kept where it is likelier. It settles every shot."""
        for shot, row in enumerate(events):
            errors = self._solver.solve(unpack_rows(row, self._model.num_detectors))
            weight = self._model.weights[errors].sum()
            if weight < weights[shot]:
                weights[shot] = weight
                flips[shot] = np.bitwise_xor.reduce(self._model.flips[errors])
        return np.ones(len(events), dtype=np.bool_)

    @cached_property
    def _beam_space(self) -> BeamSpace:
        return BeamSpace.for_graph(self._graph, max(BEAM_WIDTHS))

    @cached_property
    def _solver(self) -> BeliefSolver:
        return BeliefSolver(self._model, "osd")
