"""Samples an error model on the condition that every ancilla passes its verification.

The errors that trip an ancilla's detectors trip no other ancilla's, and all errors are
independent. So the conditional distribution is a product, and each factor is drawn by rejection.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse
import stim
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components

from majstim.backends.error_model import Errors
from majstim.decoders.base import Floats, Indices, Packed, packed_width
from majstim.errors import MajstimError
from majstim.kernels import kernel

# An ancilla is hopeless if a trial of so many attempts has fewer than so many accepted.
TRIAL_ATTEMPTS = 100_000
TRIAL_ACCEPTED = 10

# Stands in for the infinite hazard of a certain error. It is beyond any exponential variate.
_CERTAIN = 50.0


class Shots(NamedTuple):
    """Packed detection events and observable flips, and the ancillas tried for each shot."""

    events: Packed
    flips: Packed
    attempts: Indices


class _Groups(NamedTuple):
    """The errors in order of group. Group 0 holds those that trip no ancilla's detector."""

    starts: Indices
    # The running sum of −log(1 − p). One exponential variate then skips to the next fault.
    hazards: Floats
    # For each error, the post-selected detectors that it trips, as bits within its group.
    trips: NDArray[np.uint64]
    # Error e flips the bits `bits[bit_starts[e] : bit_starts[e + 1]]` of a shot.
    bit_starts: Indices
    bits: Indices


class AcceptedSampler:
    """Draws shots in which each ancilla is made again until it is accepted.

    Args:
        runs: For each detector, the number of the factory run that it verifies, or −1.
            Runs that share an error are redrawn together, and count as one ancilla.

    Raises:
        MajstimError: Some ancilla is almost never accepted.

    Examples:
        >>> model = stim.DetectorErrorModel("error(0.5) D0 L0\\nerror(1) D1")
        >>> shots = AcceptedSampler(model, np.array([0, -1])).sample(3)
        >>> shots.events.tolist(), shots.flips.tolist()
        ([[2], [2], [2]], [[0], [0], [0]])
    """

    def __init__(
        self, model: stim.DetectorErrorModel, runs: Indices, *, seed: int | None = None
    ) -> None:
        self._event_bytes = packed_width(model.num_detectors)
        self._shot_bytes = self._event_bytes + packed_width(model.num_observables)
        self._groups = _grouped(*_errors(model), runs)
        self._rng = np.random.default_rng(seed)
        self.num_ancillas = len(self._groups.starts) - 2
        # A fixed seed, so that a point is refused either every time or never.
        accepted = _trial(self._groups, np.random.default_rng(0))
        if accepted < TRIAL_ACCEPTED:
            raise MajstimError(
                f"an ancilla passed its verification in {accepted} of {TRIAL_ATTEMPTS:,} attempts, "
                "which is too seldom to sample. Use a lower p, a smaller code, or measured "
                "ancillas."
            )

    def sample(self, shots: int, *, seed: int | None = None) -> Shots:
        """With a seed, the shots do not depend on earlier calls."""
        rows = np.zeros((shots, self._shot_bytes), dtype=np.uint8)
        rng = self._rng if seed is None else np.random.default_rng(seed)
        attempts = _fill(self._groups, rng, rows)
        events, flips = np.hsplit(rows, [self._event_bytes])
        return Shots(np.ascontiguousarray(events), flips, attempts)


def _errors(model: stim.DetectorErrorModel) -> tuple[Floats, scipy.sparse.csr_matrix]:
    """Each error's probability, and the bits of a shot that it flips: detectors, then flips."""
    errors, detectors = Errors.from_dem(model), model.num_detectors
    flips, first_flip = errors.flips, 8 * packed_width(detectors)
    bits = flips.indices + (first_flip - detectors) * (flips.indices >= detectors)
    shape = (flips.shape[0], first_flip + model.num_observables)
    return errors.probabilities, scipy.sparse.csr_matrix((flips.data, bits, flips.indptr), shape)


def _grouped(probabilities: Floats, matrix: scipy.sparse.csr_matrix, runs: Indices) -> _Groups:
    checks = np.flatnonzero(runs >= 0)
    names, run_of_check = np.unique(runs[checks], return_inverse=True)
    errors, tripped = matrix[:, checks].nonzero()
    touches = scipy.sparse.csr_matrix(
        (np.ones(len(errors)), (errors, run_of_check[tripped])), (len(probabilities), len(names))
    )
    count, group_of_run = connected_components(touches.T @ touches, directed=False)
    group_of_check = group_of_run[run_of_check] + 1
    group_of_error = np.zeros(len(probabilities), dtype=np.int64)
    group_of_error[errors] = group_of_check[tripped]

    by_group = np.argsort(group_of_check, kind="stable")
    ordered = group_of_check[by_group]
    places = np.empty(len(checks), dtype=np.int64)
    places[by_group] = np.arange(len(checks)) - np.searchsorted(ordered, ordered)
    trips = np.zeros((len(probabilities), places.max(initial=0) // 64 + 1), dtype=np.uint64)
    masks = np.uint64(1) << (places % 64).astype(np.uint64)
    np.bitwise_or.at(trips, (errors, places[tripped] // 64), masks[tripped])

    order = np.argsort(group_of_error, kind="stable")
    starts = np.searchsorted(group_of_error[order], np.arange(count + 2))
    with np.errstate(divide="ignore"):
        hazards = np.minimum(-np.log1p(-probabilities[order]), _CERTAIN)
    # Each group's sum starts afresh, which keeps the digits of its small terms.
    sums = np.concatenate([np.cumsum(part) for part in np.split(hazards, starts[1:-1])])
    rows = matrix[order]
    return _Groups(
        starts, sums, trips[order], rows.indptr.astype(np.int64), rows.indices.astype(np.int64)
    )


@kernel(inline="always")
def _attempt(
    hazards: Floats,
    trips: NDArray[np.uint64],
    span: tuple[int, int],
    rng: np.random.Generator,
    faults: Indices,
) -> int:
    """Draws one group's faults into `faults`. Returns their number, or −1 if they are rejected."""
    low, stop = span
    count, level = 0, 0.0
    while low < stop:
        level += rng.standard_exponential()
        if level >= hazards[stop - 1]:
            break
        high = stop - 1
        while low < high:
            middle = (low + high) >> 1
            if hazards[middle] > level:
                high = middle
            else:
                low = middle + 1
        faults[count] = low
        count, level, low = count + 1, hazards[low], low + 1
    for word in range(trips.shape[1]):
        tripped = np.uint64(0)
        for index in range(count):
            tripped ^= trips[faults[index], word]
        if tripped:
            return -1
    return count


@kernel()
def _fill(groups: _Groups, rng: np.random.Generator, rows: Packed) -> Indices:
    """Adds an accepted draw of every group to each row. Returns each one's attempts at ancillas."""
    starts, hazards, trips, bit_starts, bits = groups
    faults = np.empty(len(hazards), dtype=np.int64)
    attempts = np.zeros(len(rows), dtype=np.int64)
    # One group at a time keeps its tables in the cache.
    for group in range(len(starts) - 1):
        span = (starts[group], starts[group + 1])
        for shot in range(len(rows)):
            count = -1
            while count < 0:
                count = _attempt(hazards, trips, span, rng, faults)
                attempts[shot] += group > 0
            for index in range(count):
                for at in range(bit_starts[faults[index]], bit_starts[faults[index] + 1]):
                    rows[shot, bits[at] >> 3] ^= 1 << (bits[at] & 7)
    return attempts


@kernel()
def _trial(groups: _Groups, rng: np.random.Generator) -> int:
    """The acceptances of the first hopeless ancilla, or `TRIAL_ACCEPTED` if there is none."""
    starts, hazards, trips, _, _ = groups
    faults = np.empty(len(hazards), dtype=np.int64)
    for group in range(1, len(starts) - 1):
        span = (starts[group], starts[group + 1])
        accepted = attempts = 0
        while accepted < TRIAL_ACCEPTED:
            if attempts == TRIAL_ATTEMPTS:
                return accepted
            accepted += _attempt(hazards, trips, span, rng, faults) >= 0
            attempts += 1
    return TRIAL_ACCEPTED
