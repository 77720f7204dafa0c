"""The default decoder for models with hyperedges: ever slower stages on ever fewer shots."""

from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from majstim.circuit.coordinates import Coordinate
from majstim.decoders.base import Bits, Floats, Indices, Packed
from majstim.decoders.correlated import CorrelatedMatching
from majstim.decoders.layered.decoder import LayeredSolver
from majstim.decoders.layered.faults import Coordinates, syndrome_numbers
from majstim.decoders.model import ErrorModel, ModelDecoder
from majstim.decoders.stages import GeneralStages, Stage
from majstim.errors import MajstimError

# The search seldom beats the layers on more than a few faults, and seldom finishes on many.
FEW_FAULTS = 8
MANY_FAULTS = 32
# A shot that fires this share of the detectors is near the threshold.
DENSE = 0.2
# The layers' answer is final if their doubt is below this.
SURE_DOUBT = 0.3
# The search's effort as a second opinion, and on a dense shot of more than a few faults.
SECOND_EFFORT = 0.3
HOPELESS_EFFORT = 0.1
# The search's budget grows with the (detector, error) pairs, but a second opinion's stops here.
LARGE_MODEL = 20_000
# Layers that visit more states than this in a sweep are slower than the search.
WIDE_WORK = 2_000_000


class CascadeDecoder(ModelDecoder):
    """A table, and then layers, correlated matching or a search, as the model allows.

    A shot's route depends on no other shot. Each stage is built when a shot first needs it.
    """

    def __init__(self, model: ErrorModel, coordinates: Coordinates) -> None:
        super().__init__(model)
        self._coordinates = coordinates
        sizes = np.diff(model.detectors[0])
        self._events_per_fault = float(np.average(sizes, weights=model.probabilities))
        self._events_of_pair = 2 * int(sizes.max())

    @cached_property
    def _stages(self) -> GeneralStages:
        return GeneralStages(self._model)

    @cached_property
    def _layers(self) -> LayeredSolver | None:
        with suppress(MajstimError):
            return LayeredSolver(self._model, self._coordinates)
        return None

    @cached_property
    def _matching(self) -> CorrelatedMatching | None:
        # Matching is poor on a colour code, even where its errors split.
        layered = syndrome_numbers(self._coordinates)
        if layered and all(self._coordinates[d][Coordinate.COLOR] < 0 for d in layered):
            with suppress(MajstimError):
                return CorrelatedMatching(self._model)
        return None

    def _explain(self, events: Packed) -> Packed:
        shots, left = _Shots(events, self._no_flips(len(events))), np.arange(len(events))
        layers = self._layers
        if layers and layers.is_exact:
            left = self._by_layers(layers, shots, left)
        elif layers and layers.work <= WIDE_WORK:
            few = max(FEW_FAULTS * self._events_per_fault, self._events_of_pair)
            left = self._by_layers(layers, shots, self._after("table", shots, left, few))
        elif len(left := shots.unsettled(left, self._stages.table)):
            if self._matching:
                left = self._by_matching(self._matching, shots, left)
            elif layers:
                many = MANY_FAULTS * self._events_per_fault
                left = self._by_layers(layers, shots, self._after("search", shots, left, many))
        if len(left):
            self._by_search(shots, left)
        return shots.flips

    def _after(self, stage: str, shots: "_Shots", chosen: Indices, limit: float) -> Indices:
        """The shots left when the stage has tried those that fire at most `limit` detectors."""
        tried = shots.fired(chosen) <= limit
        if not (count := np.count_nonzero(tried)):
            return chosen
        if count == len(chosen):
            return shots.unsettled(chosen, getattr(self._stages, stage))
        left = shots.unsettled(chosen[tried], getattr(self._stages, stage))
        return np.concatenate([chosen[~tried], left])

    def _by_layers(self, layers: LayeredSolver, shots: "_Shots", chosen: Indices) -> Indices:
        """Returns the shots that fail post-selection, which the layers do not model."""
        if not len(chosen):
            return chosen
        rejected = (shots.events[chosen] & layers.postselected).any(axis=1)
        kept = chosen[~rejected]
        flips, doubts = layers.solve(shots.events[kept])
        if not layers.is_exact and layers.work <= WIDE_WORK:
            unsure = (doubts > SURE_DOUBT) & self._is_light(shots, kept, layers.num_detectors)
            stands = np.isin(kept, self._second_opinion(shots, kept[unsure])) | ~unsure
            kept, flips = kept[stands], flips[stands]
        shots.flips[kept] = flips
        return chosen[rejected]

    def _by_matching(
        self, matching: CorrelatedMatching, shots: "_Shots", chosen: Indices
    ) -> Indices:
        light = self._is_light(shots, chosen, self.num_detectors)
        chosen = np.r_[chosen[~light], self._second_opinion(shots, chosen[light])]
        shots.flips[chosen] = matching.solve(shots.events[chosen])
        return np.asarray(chosen[:0])

    def _by_search(self, shots: "_Shots", chosen: Indices) -> None:
        limit = max(FEW_FAULTS * self._events_per_fault, DENSE * self.num_detectors)
        hopeless = shots.fired(chosen) > limit
        for group, effort in ((chosen[~hopeless], 1.0), (chosen[hopeless], HOPELESS_EFFORT)):
            left = shots.unsettled(group, partial(self._stages.search, effort=effort))
            shots.unsettled(left, self._stages.belief)

    def _is_light(self, shots: "_Shots", chosen: Indices, detectors: int) -> Bits:
        limit = min(FEW_FAULTS * self._events_per_fault, DENSE * detectors)
        return np.asarray(shots.fired(chosen) <= limit)

    def _second_opinion(self, shots: "_Shots", chosen: Indices) -> Indices:
        if not len(chosen):
            return chosen
        effort = SECOND_EFFORT * min(1.0, LARGE_MODEL / len(self._model.detectors[1]))
        return shots.unsettled(chosen, partial(self._stages.search, effort=effort))


class _Shots:
    """A batch, with the weight and the flips of each shot's best explanation so far."""

    def __init__(self, events: Packed, flips: Packed) -> None:
        self.events, self.flips = events, flips
        self._weights: Floats = np.full(len(events), np.inf)

    def fired(self, chosen: Indices) -> Indices:
        ones = np.bitwise_count(self.events.take(chosen, axis=0))
        return np.asarray(ones @ np.ones(ones.shape[1], dtype=np.int64))

    def unsettled(self, chosen: Indices, stage: Stage) -> Indices:
        """Runs the stage on the chosen shots, and returns those that need a later one."""
        if not len(chosen):
            return chosen
        # For narrow rows, `take` is several times quicker than indexing.
        weights, flips = self._weights[chosen], self.flips.take(chosen, axis=0)
        settled = stage(self.events.take(chosen, axis=0), weights, flips)
        self._weights[chosen], self.flips[chosen] = weights, flips
        return chosen[~settled]
