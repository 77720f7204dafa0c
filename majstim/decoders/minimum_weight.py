"""Exact minimum-weight decoding of one classical code."""

from collections.abc import Callable, Sequence

import numpy as np

from majstim.algebra.gf2 import transpose
from majstim.decoders.base import Bits, Packed

# From syndromes [shots, checks] to the flips of the fewest positions that give each.
MinimumWeight = Callable[[Bits], Packed]

MAX_TABLE_CHECKS = 20


def minimum_weight_decoder(checks: Sequence[int], flips: Packed) -> MinimumWeight:
    """A table of all syndromes if that is small, and otherwise a trellis.

    Args:
        checks: Independent checks, each a packed set of positions.
        flips: A row for each position: the observables that it flips.
    """
    if len(checks) <= MAX_TABLE_CHECKS:
        return SyndromeTable(checks, flips)
    from majstim.decoders.trellis import Trellis

    return Trellis(checks, flips)


class SyndromeTable:
    """Every syndrome's answer, found breadth first from the empty syndrome."""

    def __init__(self, checks: Sequence[int], flips: Packed) -> None:
        self._place_values = 1 << np.arange(len(checks), dtype=np.int32)
        self._table = np.zeros((1 << len(checks), flips.shape[1]), dtype=np.uint8)
        reached = np.zeros(len(self._table), dtype=np.bool_)
        reached[0] = True
        columns = transpose(checks, len(flips))
        frontier = np.zeros(1, dtype=np.int64)
        while len(frontier):
            found = []
            for column, flip in zip(columns, flips, strict=True):
                sources = frontier[~reached[frontier ^ column]]
                found.append(sources ^ column)
                reached[found[-1]] = True
                self._table[found[-1]] = self._table[sources] ^ flip
            frontier = np.concatenate(found)

    def __call__(self, syndromes: Bits) -> Packed:
        flips: Packed = self._table[syndromes @ self._place_values]
        return flips
