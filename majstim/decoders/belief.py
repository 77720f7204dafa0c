"""Belief propagation followed by ordered or localised statistics, by the ldpc package."""

from typing import Literal

import numpy as np

from majstim.algebra.gf2 import Span, bits
from majstim.decoders.base import Bits, Indices
from majstim.decoders.model import ErrorModel, packed_sets

ITERATIONS = 30
MIN_SUM_SCALE = 0.625
OSD_ORDER = 7
# ldpc's sweep takes the square of the number of free columns in bytes: here 1 GiB.
MAX_LDPC_COLUMNS = 2**15


class BeliefSolver:
    """Finds a likely set of errors for one shot at a time."""

    def __init__(self, model: ErrorModel, method: Literal["osd", "lsd"]) -> None:
        import ldpc

        checks = model.check_matrix.tocsr()
        self._touched = np.flatnonzero(np.diff(checks.indptr))
        checks = checks[self._touched]
        span = Span()
        self._redundant: list[tuple[int, list[int]]] = []
        for index, row in enumerate(np.split(checks.indices, checks.indptr[1:-1])):
            packed = packed_sets([row.tolist()], checks.shape[1])
            vector = int.from_bytes(packed.tobytes(), "little")
            if not span.add(vector):
                self._redundant.append((index, list(bits(span.solve(vector) or 0))))
        settings = {
            "error_channel": model.probabilities.tolist(),
            "max_iter": ITERATIONS,
            "bp_method": "minimum_sum",
            "ms_scaling_factor": MIN_SUM_SCALE,
        }
        free_columns = checks.shape[1] - len(span)
        self._sweep = None
        if method == "lsd":
            self._decoder = ldpc.BpLsdDecoder(checks, lsd_order=0, **settings)
        elif free_columns > MAX_LDPC_COLUMNS:
            from majstim.decoders.ordered import CombinationSweep

            self._decoder = ldpc.BpDecoder(checks, input_vector_type="syndrome", **settings)
            self._sweep = CombinationSweep(checks, model.probabilities, order=OSD_ORDER)
        else:
            # ldpc crashes on an order above the number of free columns.
            order = min(OSD_ORDER, free_columns)
            self._decoder = ldpc.BpOsdDecoder(
                checks, osd_method="osd_cs" if order else "osd_0", osd_order=order, **settings
            )

    def solve(self, events: Bits) -> Indices:
        """The indices of errors that together give `events`."""
        syndrome = events[self._touched].astype(np.uint8)
        # LSD never returns from an impossible syndrome. This changes no possible one.
        for index, others in self._redundant:
            syndrome[index] = syndrome[others].sum() & 1
        errors = np.flatnonzero(self._decoder.decode(syndrome))
        if self._sweep is None or self._decoder.converge or not syndrome.any():
            return errors
        return self._sweep.solve(syndrome.astype(np.bool_), self._decoder.log_prob_ratios)
