"""The combination sweep of ordered statistics, in memory that is linear in the errors.

ldpc stores a dense vector for each candidate, which takes the square of their number in bytes.
This tries the same candidates in the same order, and so gives the same answer.
"""

import itertools
import math
from typing import Any

import numpy as np

from majstim.decoders.base import Bits, Floats, Indices
from majstim.kernels import kernel

# Candidates this close to the lightest are weighed again, in the order in which ldpc adds.
_ROUNDING = 1e-8


class CombinationSweep:
    """Solves on the likeliest independent errors, and then tries adding one or two others."""

    def __init__(self, checks: Any, probabilities: Floats, *, order: int) -> None:
        columns = checks.tocsc()
        self._starts = columns.indptr.astype(np.int64)
        self._rows = columns.indices.astype(np.int64)
        self._weights = np.array([math.log(1 / p) for p in probabilities])
        self._order = order

    def solve(self, syndrome: Bits, log_odds: Floats) -> Indices:
        """The lightest errors found that give the syndrome. Likely errors have low `log_odds`."""
        ranked = np.argsort(log_odds, kind="stable")
        inverse, pivots = _eliminate(self._starts, self._rows, ranked, len(syndrome))
        free = ranked[~np.isin(ranked, pivots)]
        pairs = list(itertools.combinations(free[: self._order].tolist(), 2))
        # Each candidate adds up to two errors, and −1 stands for none.
        singles = np.column_stack([np.r_[-1, free], np.full(len(free) + 1, -1)])
        candidates = np.vstack([singles, np.array(pairs, dtype=np.int64).reshape(-1, 2)])
        base = np.bitwise_xor.reduce(inverse[syndrome], axis=0)
        system = (self._starts, self._rows, inverse, pivots, base)
        totals = _weigh(system, candidates, self._weights)
        close = (_errors(system, c) for c in candidates[totals <= totals.min() + _ROUNDING])
        best: Indices = min(close, key=lambda errors: np.r_[0, self._weights[errors]].cumsum()[-1])
        return best


@kernel()
def _add_column(vector: Any, column: int, starts: Indices, rows: Indices, inverse: Any) -> None:
    for entry in range(starts[column], starts[column + 1]):
        for word in range(len(vector)):
            vector[word] ^= inverse[rows[entry], word]


@kernel()
def _has(vector: Any, bit: int) -> bool:
    return bool(vector[bit >> 6] >> (bit & 63) & 1)


@kernel()
def _eliminate(starts: Indices, rows: Indices, ranked: Indices, height: int) -> tuple[Any, Indices]:
    """What the row operations make of each detector, and each row's pivot column or −1."""
    inverse = np.zeros((height, (height + 63) >> 6), dtype=np.int64)
    for row in range(height):
        inverse[row, row >> 6] = 1 << (row & 63)
    pivots = np.full(height, -1, dtype=np.int64)
    taken, vector = np.zeros_like(inverse[0]), np.zeros_like(inverse[0])
    for column in ranked:
        vector[:] = 0
        _add_column(vector, column, starts, rows, inverse)
        if not (vector & ~taken).any():
            continue
        pivot = 0
        while pivots[pivot] >= 0 or not _has(vector, pivot):
            pivot += 1
        pivots[pivot] = column
        taken[pivot >> 6] |= 1 << (pivot & 63)
        vector[pivot >> 6] ^= 1 << (pivot & 63)
        for row in range(height):
            if _has(inverse[row], pivot):
                inverse[row] ^= vector
    return inverse, pivots


@kernel()
def _errors(system: Any, added: Indices) -> Indices:
    """The added errors and the pivots that complete them, in rising order."""
    starts, rows, inverse, pivots, base = system
    vector, found = base.copy(), [column for column in added if column >= 0]
    for column in found:
        _add_column(vector, column, starts, rows, inverse)
    for word in range(len(vector)):
        for row in range(word << 6, min((word + 1) << 6, len(pivots)) if vector[word] else 0):
            if pivots[row] >= 0 and _has(vector, row):
                found.append(pivots[row])
    return np.sort(np.array(found))


@kernel()
def _weigh(system: Any, candidates: Indices, weights: Floats) -> Floats:
    return np.array([weights[_errors(system, added)].sum() for added in candidates])
