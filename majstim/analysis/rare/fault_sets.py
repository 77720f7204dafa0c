"""Sets of a fixed number of independent faults: their probability, samples, and all of them.

With odds o = q/(1 − q), a set has probability Π(1 − q) · Π o. So w faults have probability
Π(1 − q) · e_w(o), where e_w is the elementary symmetric polynomial.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from majstim.decoders.base import Floats, Indices

# Listing the sets of w faults holds those of w − 1 faults in memory.
MAX_PREFIXES = 5_000_000


def _suffix_polynomials(odds: Floats) -> Iterator[tuple[Floats, float]]:
    """For w = 0, 1, …: e_w(odds[i:]) for each i as a share of e_w(odds), and log e_w(odds)."""
    row, log_scale = np.ones(len(odds) + 1), 0.0
    while True:
        yield row, log_scale
        row = np.append(np.cumsum((odds * row[1:])[::-1])[::-1], 0.0)
        if row[0] == 0:
            return
        row, log_scale = row / row[0], log_scale + math.log(row[0])


def count_distribution(odds: Floats, most: int) -> tuple[Floats, float]:
    """The log probabilities of 0 to `most` faults, and an upper bound on the chance of more.

    Examples:
        >>> logs, tail = count_distribution(np.ones(3), 3)
        >>> np.exp(logs).round(9).tolist(), tail
        ([0.125, 0.375, 0.375, 0.125], 0.0)
    """
    logs = np.full(most + 2, -np.inf)
    for faults, (_, log_scale) in enumerate(itertools.islice(_suffix_polynomials(odds), most + 2)):
        logs[faults] = log_scale
    logs -= np.log1p(odds).sum()
    if logs[-1] == -np.inf:
        return logs[:-1], 0.0
    # The distribution is log-concave, so its terms fall at least as fast as they do here.
    # One minus the sum would lose a tail below 1e-16.
    ratio = math.exp(logs[-1] - logs[-2])
    return logs[:-1], min(1.0, math.exp(logs[-1]) / (1 - ratio)) if ratio < 1 else 1.0


class FixedCountSampler:
    """Draws from independent faults on the condition that exactly so many happen."""

    def __init__(self, odds: Floats, most: int) -> None:
        rows = itertools.islice(_suffix_polynomials(odds), most + 1)
        self._rising = [-row for row, _ in rows]

    def sample(self, faults: int, shots: int, rng: np.random.Generator) -> Indices:
        """A row of rising indices for each shot."""
        sets = np.empty((shots, faults), dtype=np.int64)
        start = np.zeros(shots, dtype=np.int64)
        for place in range(faults):
            # The next fault is at i or later with probability row[i] / row[start].
            row = self._rising[faults - place]
            level = row[start] * (1 - rng.random(shots))
            sets[:, place] = np.searchsorted(row, level, side="right") - 1
            start = sets[:, place] + 1
        return sets


class CancellingSets:
    """Every set of so many faults whose keys XOR to `total`, numbered from 0.

    A key stands for the post-selected detectors that a fault trips, so this skips the sets that
    are discarded anyway.

    Examples:
        >>> keys = np.array([5, 0, 5, 0], dtype=np.uint64)
        >>> sets = CancellingSets(keys, np.uint64(0), 2)
        >>> sets.between(0, sets.count).tolist()
        [[1, 3], [0, 2]]
    """

    def __init__(self, keys: NDArray[np.uint64], total: np.uint64, faults: int) -> None:
        self._order = np.argsort(keys, kind="stable")
        keys = keys[self._order]
        prefixes = np.zeros((1, 0), dtype=np.int64)
        after = np.zeros(1, dtype=np.int64)
        for _ in range(faults - 1):
            lengths = len(keys) - after
            owners = np.repeat(np.arange(len(prefixes)), lengths)
            last = np.arange(len(owners)) - (np.cumsum(lengths) - len(keys))[owners]
            prefixes, after = np.column_stack([prefixes[owners], last]), last + 1
        wanted = np.bitwise_xor.reduce(keys[prefixes], axis=1) ^ total
        self._stops = np.searchsorted(keys, wanted, side="right")
        lengths = self._stops - np.maximum(np.searchsorted(keys, wanted), after)
        self._prefixes, self._ends = prefixes, np.cumsum(np.maximum(lengths, 0))
        self.count = int(self._ends[-1])

    def between(self, start: int, stop: int) -> Indices:
        numbers = np.arange(start, stop)
        owners = np.searchsorted(self._ends, numbers, side="right")
        last = self._stops[owners] - (self._ends[owners] - numbers)
        faults: Indices = self._order[np.column_stack([self._prefixes[owners], last])]
        return faults
