"""The layered decoder, alone and as a route of the default."""

import numpy as np

from majstim.decoders.base import Bits, Packed, packed_width
from majstim.decoders.layered.factors import Factors
from majstim.decoders.layered.faults import Coordinates, Faults
from majstim.decoders.layered.graph import SIZE, build_graph
from majstim.decoders.layered.kernel import Workspace
from majstim.decoders.layered.schedule import Schedule, decode_shots
from majstim.decoders.layered.vectors import SHOTS, aligned_rows
from majstim.decoders.model import ErrorModel, ModelDecoder

_MAX_LOOSE = 0.03


class LayeredSolver:
    """Raises `MajstimError` if the model has no syndromes, or if a trellis is too large.

    Attributes:
        is_exact: Whether no fault joins two syndromes, so that each class found is the likeliest.
        work: About how many trellis states a shot visits.
        is_transversal: Whether faults join the syndromes at single positions of the code only.
    """

    def __init__(self, model: ErrorModel, coordinates: Coordinates) -> None:
        faults = Faults.from_model(model, coordinates)
        factors = Factors(faults, coordinates)
        self._graph = build_graph(faults, factors, model.num_detectors, model.num_observables)
        self._space = Workspace.for_graph(self._graph)
        self._width = packed_width(model.num_observables)
        self.is_exact = not factors.variables
        self.is_transversal = factors.loose <= _MAX_LOOSE * sum(faults.probabilities.values())
        self.schedule, sweeps = Schedule(), 4
        if self.is_exact:
            self.schedule, sweeps = Schedule(max_sweeps=1), 1
        elif all(factor.detectors for factor in factors.factors):
            # Syndromes joined only by single faults, such as wrong records, are slow to agree.
            self.schedule, sweeps = Schedule(max_sweeps=60, sure=0.02), 32
        self.work = sweeps * int(self._graph.steps[:, SIZE].sum())

    def solve(self, events: Packed) -> Packed:
        """Each shot's flips."""
        flips = np.zeros((len(events), self._width), dtype=np.uint8)
        scratch = np.zeros((2, SHOTS), dtype=np.int64), aligned_rows(3)
        events = np.ascontiguousarray(events)
        decode_shots(self._graph, self._space, self.schedule, *scratch, events, flips)
        return flips


class LayeredDecoder(ModelDecoder):
    """Message passing between syndromes on every shot."""

    def __init__(self, model: ErrorModel, coordinates: Coordinates) -> None:
        super().__init__(model)
        self._solver = LayeredSolver(model, coordinates)

    def _explain(self, events: Packed, gave_up: Bits) -> Packed:
        return self._solver.solve(events)
