"""The default decoder for models with hyperedges: ever slower stages on ever fewer shots."""

from functools import cached_property, partial

import numpy as np

from majstim.decoders.base import Bits, Floats, Indices, Packed
from majstim.decoders.layered.decoder import LayeredSolver
from majstim.decoders.layered.faults import Coordinates
from majstim.decoders.model import ErrorModel, ModelDecoder
from majstim.decoders.stages import GeneralStages, Stage
from majstim.errors import MajstimError

# The search seldom finishes, and seldom beats the layers, on a shot with more faults than this.
FEW_FAULTS = 8
# The layers' answer is final if their doubt is below this.
SURE_DOUBT = 0.01
# The search's effort as a second opinion, and on a hopeless shot.
SECOND_EFFORT = 0.3
HOPELESS_EFFORT = 0.1
# A shot that fires this share of the detectors is near the threshold. If it also has more than
# a few faults, it is hopeless for the search.
DENSE = 0.2

_ONES = np.array([byte.bit_count() for byte in range(256)], dtype=np.uint8)


class CascadeDecoder(ModelDecoder):
    """A table, then the layers if the model has them, then a search and BP-OSD.

    Each shot's route depends only on that shot, and every stage's work on it is bounded.
    """

    def __init__(self, model: ErrorModel, coordinates: Coordinates) -> None:
        super().__init__(model)
        self._coordinates = coordinates
        sizes = np.diff(model.detectors[0])
        self._few_events = FEW_FAULTS * np.average(sizes, weights=model.probabilities)

    @cached_property
    def _stages(self) -> GeneralStages:
        return GeneralStages(self._model)

    @cached_property
    def _layers(self) -> LayeredSolver | None:
        try:
            return LayeredSolver(self._model, self._coordinates)
        except MajstimError:
            return None

    def _explain(self, events: Packed) -> Packed:
        shots = _Shots(events, self._no_flips(len(events)))
        layers = self._layers
        # The layers assume that post-selection has passed.
        layered = np.zeros(len(events), dtype=np.bool_)
        if layers:
            layered = ~(events & layers.postselected).any(axis=1)
        exact = layered & bool(layers and layers.is_exact)
        left = np.ones(len(events), dtype=np.bool_)
        if not exact.all():
            left[~exact] = ~shots.improve(np.flatnonzero(~exact), self._stages.table)
        if layers and (left & layered).any():
            self._by_layers(layers, shots, np.flatnonzero(left & layered))
        if (left & ~layered).any():
            self._by_search(shots, np.flatnonzero(left & ~layered))
        return shots.flips

    def _by_layers(self, layers: LayeredSolver, shots: "_Shots", chosen: Indices) -> None:
        flips, doubts = layers.solve(shots.events[chosen])
        few = min(self._few_events, DENSE * layers.num_detectors)
        unsure = (doubts > SURE_DOUBT) & (shots.fired(chosen) <= few)
        if unsure.any() and not layers.is_exact:
            search = partial(self._stages.search, effort=SECOND_EFFORT)
            settled = np.flatnonzero(unsure)[shots.improve(chosen[unsure], search)]
            flips[settled] = shots.flips[chosen[settled]]
        shots.flips[chosen] = flips

    def _by_search(self, shots: "_Shots", chosen: Indices) -> None:
        many = max(self._few_events, DENSE * self.num_detectors)
        hopeless = shots.fired(chosen) > many
        for group, effort in ((chosen[~hopeless], 1.0), (chosen[hopeless], HOPELESS_EFFORT)):
            settled = shots.improve(group, partial(self._stages.search, effort=effort))
            shots.improve(group[~settled], self._stages.belief)


class _Shots:
    """A batch, with the weight and the flips of each shot's best explanation so far."""

    def __init__(self, events: Packed, flips: Packed) -> None:
        self.events, self.flips = events, flips
        self._weights: Floats = np.full(len(events), np.inf)

    def fired(self, chosen: Indices) -> Indices:
        return np.asarray(_ONES[self.events[chosen]].sum(axis=1, dtype=np.int64))

    def improve(self, chosen: Indices, stage: Stage) -> Bits:
        """Runs the stage on the chosen shots, and returns which of them it settled."""
        if not len(chosen):
            return np.zeros(0, dtype=np.bool_)
        weights, flips = self._weights[chosen], self.flips[chosen]
        settled = stage(self.events[chosen], weights, flips)
        self._weights[chosen], self.flips[chosen] = weights, flips
        return settled
