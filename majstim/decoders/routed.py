"""The default decoder for models with hyperedges: a search, and a shortcut where that is slow."""

from functools import cached_property

import numpy as np

from majstim.decoders.base import Bits, Indices, Packed, unpack_rows
from majstim.decoders.belief import BeliefSolver
from majstim.decoders.layered.faults import Coordinates
from majstim.decoders.model import ErrorModel, ModelDecoder, packed_sets
from majstim.decoders.postselection import in_kept_shots, postselected_detectors
from majstim.decoders.routes import Route, choose_route, count_fired
from majstim.decoders.search.solver import SearchSolver


class RoutedDecoder(ModelDecoder):
    """No shot's answer depends on the other shots. Each piece is built when it is first needed."""

    def __init__(self, model: ErrorModel, coordinates: Coordinates) -> None:
        super().__init__(model)
        self._coordinates = coordinates

    @cached_property
    def route(self) -> Route:
        return choose_route(self._kept, self._coordinates, self._search)

    @cached_property
    def _kept(self) -> ErrorModel:
        """Errors that post-selection would catch only loosen the search's bounds on other shots."""
        return in_kept_shots(self._model, postselected_detectors(self._coordinates))

    @cached_property
    def _search(self) -> SearchSolver:
        return SearchSolver(self._kept)

    @cached_property
    def _outside(self) -> Packed:
        """The detectors that no error of a kept shot fires."""
        touched = np.unique(self._kept.detectors[1]).tolist()
        return np.asarray(~packed_sets([touched], self.num_detectors)[0])

    @cached_property
    def _whole(self) -> "RoutedDecoder":
        return RoutedDecoder(self._model, {})

    @cached_property
    def _belief(self) -> BeliefSolver:
        return BeliefSolver(self._model, "osd")

    def _explain(self, events: Packed, gave_up: Bits) -> Packed:
        if (
            self._kept is self._model
            or not (rejected := (events & self._outside).any(axis=1)).any()
        ):
            return self._by_route(events, gave_up)
        flips = self._no_flips(len(events))
        for shots, explain in ((rejected, self._whole._explain), (~rejected, self._by_route)):
            if shots.any():
                cut = gave_up[shots]
                flips[shots] = explain(events[shots], cut)
                gave_up[shots] = cut
        return flips

    def _by_route(self, events: Packed, gave_up: Bits) -> Packed:
        route = self.route
        if route.shortcut is None:
            answers = self._search.solve(events, route.budget)
            if route.referee and len(cut := np.flatnonzero(~answers.settled)):
                disputed = cut[(route.referee(events[cut])[0] != answers.flips[cut]).any(axis=1)]
                again = self._search.solve(events[disputed], route.second_budget)
                for first, second in zip(answers, again, strict=True):
                    first[disputed] = second
            gave_up |= ~answers.settled
            self._by_belief(events, answers.flips, np.flatnonzero(~answers.explained))
            return answers.flips

        flips, left = self._no_flips(len(events)), count_fired(events) > route.light
        if len(light := np.flatnonzero(~left)):
            answers = self._search.solve(events.take(light, axis=0), route.budget)
            flips[light], left[light] = answers.flips, ~answers.settled
        if len(heavy := np.flatnonzero(left)):
            flips[heavy], sure = route.shortcut(events.take(heavy, axis=0))
            if len(unsure := heavy[~sure]):
                answers = self._search.solve(events[unsure], route.second_budget)
                flips[unsure[answers.settled]] = answers.flips[answers.settled]
                gave_up[unsure] = ~answers.settled
        return flips

    def _by_belief(self, events: Packed, flips: Packed, shots: Indices) -> None:
        """BP-OSD explains any shot that can be explained."""
        for shot in shots:
            errors = self._belief.solve(unpack_rows(events[shot], self.num_detectors))
            flips[shot] = np.bitwise_xor.reduce(self._model.flips[errors])
