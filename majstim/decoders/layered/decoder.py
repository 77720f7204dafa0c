"""The layered decoder, alone and as a stage of the default."""

import numpy as np

from majstim.decoders.base import Floats, Packed, packed_width
from majstim.decoders.layered.factors import Factors
from majstim.decoders.layered.faults import Coordinates, Faults
from majstim.decoders.layered.graph import SIZE, build_graph
from majstim.decoders.layered.kernel import Workspace
from majstim.decoders.layered.schedule import Schedule, decode_shots
from majstim.decoders.layered.vectors import SHOTS, aligned_rows
from majstim.decoders.model import ErrorModel, ModelDecoder, packed_sets


class LayeredSolver:
    """Raises `MajstimError` if the model has no syndromes, or if a trellis is too large.

    Attributes:
        is_exact: Whether no fault joins two syndromes, so that each class found is the likeliest.
        work: The number of states that a sweep visits.
        num_detectors: How many detectors the syndromes hold.
        postselected: The packed detectors that are taken to be 0.
    """

    def __init__(self, model: ErrorModel, coordinates: Coordinates) -> None:
        faults = Faults.from_model(model, coordinates)
        factors = Factors(faults, coordinates)
        self._graph = build_graph(faults, factors, model.num_detectors, model.num_observables)
        self._space = Workspace.for_graph(self._graph)
        self._width = packed_width(model.num_observables)
        self.is_exact = not factors.variables
        self.work = int(self._graph.steps[:, SIZE].sum())
        self.num_detectors = sum(map(len, faults.syndromes))
        self.postselected = packed_sets([sorted(faults.postselected)], model.num_detectors)
        self.schedule = Schedule()
        if self.is_exact:
            self.schedule = Schedule(max_sweeps=1)
        elif all(factor.detectors for factor in factors.factors):
            # Syndromes joined only by single faults, such as wrong records, are slow to agree.
            self.schedule = Schedule(max_sweeps=60, sure=0.02)

    def solve(self, events: Packed) -> tuple[Packed, Floats]:
        """Each shot's flips, and its doubt: near 0 if all the syndromes are sure and agree."""
        flips = np.zeros((len(events), self._width), dtype=np.uint8)
        doubts = np.zeros(len(events))
        scratch = np.zeros((2, SHOTS), dtype=np.int64), aligned_rows(3)
        events = np.ascontiguousarray(events)
        decode_shots(self._graph, self._space, self.schedule, *scratch, events, flips, doubts)
        return flips, doubts


class LayeredDecoder(ModelDecoder):
    """Message passing between syndromes on every shot."""

    def __init__(self, model: ErrorModel, coordinates: Coordinates) -> None:
        super().__init__(model)
        self._solver = LayeredSolver(model, coordinates)

    def _explain(self, events: Packed) -> Packed:
        return self._solver.solve(events)[0]
