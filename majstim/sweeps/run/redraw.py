"""Samples an error model on the condition that every ancilla passes its verification.

The errors that trip an ancilla's detectors trip no other ancilla's, and all errors are
independent. So the conditional distribution is a product, and each factor is drawn by rejection.

An error of probability p happens as often as a Poisson count of mean −log(1 − 2p)/2 is odd. So an
attempt draws its number of faults, and then each fault, from alias tables in constant time.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse
import stim
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components
from scipy.special import gammaln, xlogy

from majstim.backends.error_model import Errors
from majstim.decoders.base import Floats, Indices, Packed, packed_width
from majstim.errors import MajstimError
from majstim.kernels import kernel

# An ancilla is hopeless if a trial of so many attempts has fewer than so many accepted.
TRIAL_ATTEMPTS = 100_000
TRIAL_ACCEPTED = 10

# Stands in for the infinite mean of an error of probability 1/2, which it misses by 1e-17.
_MAX_MEAN = 19.0


class Shots(NamedTuple):
    """Packed detection events and observable flips, and the ancillas tried for each shot."""

    events: Packed
    flips: Packed
    attempts: Indices


class _Groups(NamedTuple):
    """The errors in order of group. Group 0 holds those that trip no ancilla's detector."""

    starts: Indices
    # The alias tables of the errors, and then of each group's number of faults from 0.
    cuts: Floats
    aliases: Indices
    count_starts: Indices
    # By group, the errors likelier than not. They always happen, and their absence is drawn.
    sure_starts: Indices
    sure: Indices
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
    chances, rows = probabilities[order], matrix[order]
    with np.errstate(divide="ignore"):
        means = np.minimum(-np.log1p(-2 * np.minimum(chances, 1 - chances)) / 2, _MAX_MEAN)
    tables = np.split(means, starts[1:-1])
    tables += [_poisson(table.sum()) for table in tables]
    ends = np.cumsum([0, *map(len, tables)])
    cuts, aliases = np.ones(ends[-1]), np.arange(ends[-1])
    _alias_tables(np.concatenate(tables), ends, cuts, aliases)
    sure = np.flatnonzero(chances > 0.5)
    return _Groups(
        starts,
        cuts,
        aliases,
        ends[count + 1 :],
        np.searchsorted(sure, starts),
        sure,
        trips[order],
        rows.indptr.astype(np.int64),
        rows.indices.astype(np.int64),
    )


def _poisson(mean: float) -> Floats:
    """The chance of each count, up to where the rest is below the precision of a float."""
    counts = np.arange(int(mean + 10 * mean**0.5 + 20) if mean else 1)
    return np.asarray(np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1)))


@kernel(_nrt=False)
def _alias_tables(weights: Floats, ends: Indices, cuts: Floats, aliases: Indices) -> None:
    """Walker's tables: an entry that is picked stands with the chance `cuts`, or else its alias."""
    for table in range(len(ends) - 1):
        first, end = ends[table], ends[table + 1]
        total = 0.0
        for entry in range(first, end):
            total += weights[entry]
        for entry in range(first, end if total > 0 else first):
            cuts[entry] = weights[entry] * (end - first) / total
        heavy = first
        for light in range(first, end):
            # An entry that has given too much is topped up now if this loop has passed it.
            entry = light
            while entry <= light and cuts[entry] < 1 and aliases[entry] == entry:
                while heavy < end and cuts[heavy] < 1:
                    heavy += 1
                if heavy == end:
                    break
                aliases[entry] = heavy
                cuts[heavy] -= 1 - cuts[entry]
                entry = heavy


@kernel(inline="always")
def _pick(cuts: Floats, aliases: Indices, first: int, end: int, rng: np.random.Generator) -> int:
    place = rng.random() * (end - first)
    entry = np.uint64(first + min(int(place), end - first - 1))
    return np.int64(entry) if place - int(place) < cuts[entry] else aliases[entry]  # type: ignore[return-value]


@kernel(_nrt=False)
def _accepted(
    groups: _Groups, group: int, rng: np.random.Generator, faults: Indices, limit: int
) -> tuple[int, int]:
    """Draws a group's faults until they pass. Returns their number, or −1, and the attempts."""
    starts, cuts, aliases, count_starts, sure_starts, sure, trips = groups[:7]
    first, end, counts = starts[group], starts[group + 1], count_starts[group]
    fixed = sure_starts[group + 1] - sure_starts[group]
    for index in range(fixed):
        faults[index] = sure[sure_starts[group] + index]
    for attempt in range(limit):
        count = fixed + _pick(cuts, aliases, counts, count_starts[group + 1], rng) - counts
        for index in range(fixed, count):
            faults[index] = _pick(cuts, aliases, first, end, rng)
        tripped = np.uint64(0)
        for word in range(trips.shape[1]):
            for index in range(count):
                tripped ^= trips[np.uint64(faults[index]), word]
            if tripped:
                break
        if not tripped:
            return count, attempt + 1
    return -1, limit


@kernel()
def _fill(groups: _Groups, rng: np.random.Generator, rows: Packed) -> Indices:
    """Adds an accepted draw of every group to each row. Returns each one's attempts at ancillas."""
    bit_starts, bits = groups.bit_starts, groups.bits
    faults = np.empty(len(groups.cuts), dtype=np.int64)
    attempts = np.zeros(len(rows), dtype=np.int64)
    # One group at a time keeps its tables in the cache.
    for group in range(len(groups.starts) - 1):
        for shot in range(len(rows)):
            count, tries = _accepted(groups, group, rng, faults, np.int64(2**62))
            attempts[shot] += tries if group else 0
            for index in range(count):
                for at in range(bit_starts[faults[index]], bit_starts[faults[index] + 1]):
                    rows[shot, bits[at] >> 3] ^= 1 << (bits[at] & 7)
    return attempts


def _trial(groups: _Groups, rng: np.random.Generator) -> int:
    """The acceptances of the first hopeless ancilla, or `TRIAL_ACCEPTED` if there is none."""
    faults = np.empty(len(groups.cuts), dtype=np.int64)
    for group in range(1, len(groups.starts) - 1):
        left = TRIAL_ATTEMPTS
        for accepted in range(TRIAL_ACCEPTED):
            count, tries = _accepted(groups, group, rng, faults, left)
            if count < 0:
                return accepted
            left -= tries
    return TRIAL_ACCEPTED
