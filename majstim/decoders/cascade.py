"""The default decoder for models with hyperedges: ever slower stages on ever fewer shots."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from majstim.decoders.base import Bits, Floats, Packed, unpack_rows
from majstim.decoders.belief import BeliefSolver
from majstim.decoders.kernels import Hypergraph, look_up, search
from majstim.decoders.model import ErrorModel, ModelDecoder

# A stage gets the events of some shots, with the weight and the flips of the best explanation
# of each so far. It improves those two in place, and returns which shots need no later stage.
Stage = Callable[[Packed, Floats, Packed], Bits]

BEAM_WIDTHS = (8, 32, 128, 512)
# The search of one shot stops after visiting so many (detector, error) pairs: a multiple of the
# model's own number, which makes it cost about as much as BP-OSD, but at least the minimum.
BUDGET_MULTIPLE = 500
MIN_BUDGET = 10_000_000


class CascadeDecoder(ModelDecoder):
    """Looks for the likeliest set of errors by a table, then a beam search, then BP-OSD."""

    def __init__(self, model: ErrorModel) -> None:
        super().__init__(model)
        self._graph = Hypergraph.from_model(model)
        self._stages: list[Stage] = [self._table, self._search, self._belief]

    def _explain(self, events: Packed) -> Packed:
        weights = np.full(len(events), np.inf)
        flips = self._no_flips(len(events))
        left = np.arange(len(events))
        for stage in self._stages:
            if len(left):
                stage_weights, stage_flips = weights[left], flips[left]
                settled = stage(events[left], stage_weights, stage_flips)
                weights[left], flips[left] = stage_weights, stage_flips
                left = left[~settled]
        return flips

    def _table(self, events: Packed, weights: Floats, flips: Packed) -> Bits:
        settled = np.zeros(len(events), dtype=np.bool_)
        look_up(self._graph, events, weights, flips, settled)
        return settled

    def _search(self, events: Packed, weights: Floats, flips: Packed) -> Bits:
        settled = np.zeros(len(events), dtype=np.bool_)
        budget = max(MIN_BUDGET, BUDGET_MULTIPLE * len(self._graph.detectors))
        search(self._graph, np.array(BEAM_WIDTHS), budget, events, weights, flips, settled)
        return settled

    @cached_property
    def _solver(self) -> BeliefSolver:
        return BeliefSolver(self._model, "osd")

    def _belief(self, events: Packed, weights: Floats, flips: Packed) -> Bits:
        for shot, row in enumerate(events):
            errors = self._solver.solve(unpack_rows(row, self.num_detectors))
            weight = self._model.weights[errors].sum()
            if weight < weights[shot]:
                weights[shot] = weight
                flips[shot] = np.bitwise_xor.reduce(self._model.flips[errors])
        return np.ones(len(events), dtype=np.bool_)
