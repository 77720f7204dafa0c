"""The minimal trellis of a linear code, for a given order of its columns."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from majstim.algebra.gf2 import bits, transpose


class Shape:
    """Each column is a step. A path takes some steps, and its columns sum to zero.

    The checks are combined until no two start, and no two end, at the same step. A state holds
    the parities of the checks that have started and not ended, and there can be no fewer states.

    Attributes:
        sizes: The number of states before each step, and after the last.
    """

    def __init__(self, columns: Sequence[int]) -> None:
        self._steps = len(columns)
        self._height = max(column.bit_length() for column in columns)
        # Each check carries which of the given ones it is the sum of.
        self._by_start: dict[int, tuple[int, int]] = {}
        for index, row in enumerate(transpose(columns, self._height)):
            source = 1 << index
            while row and (other := self._by_start.get(_lowest(row))):
                row, source = row ^ other[0], source ^ other[1]
            if row:
                self._by_start[_lowest(row)] = (row, source)
        self._by_end: dict[int, tuple[int, int]] = {}
        for start in sorted(self._by_start, reverse=True):
            row, source = self._by_start[start]
            while other := self._by_end.get(row.bit_length() - 1):
                row, source = row ^ other[0], source ^ other[1]
            self._by_start[start] = self._by_end[row.bit_length() - 1] = (row, source)
        width, self.sizes = 0, [1]
        for step in range(self._steps):
            width += (step in self._by_start) - (step in self._by_end)
            self.sizes.append(1 << width)

    def solutions(self) -> list[int]:
        """Steps for each check, whose sum over the fired checks has that syndrome, if any has."""
        sources = [0] * self._steps
        for end, (row, source) in sorted(self._by_end.items()):
            for step in bits(row ^ 1 << end):
                source ^= sources[step]
            sources[end] = source
        return transpose(sources, self._height)

    def postponed(self, steps: int) -> int:
        """The set of steps that starts latest, of those with the same parity on every path."""
        while steps and (other := self._by_start.get(_lowest(steps))):
            steps ^= other[0]
        return steps

    def links(self) -> list[tuple[NDArray[np.uint32], NDArray[np.uint32]]]:
        """For each step, the states before each later state, and those after each earlier one.

        Each has a column for leaving the step out and one for taking it. States count from 1,
        and 0 stands for no state.
        """
        rows: list[int] = []
        links = []
        for step in range(self._steps):
            if step in self._by_start:
                rows.append(self._by_start[step][0])
            toggle = sum((row >> step & 1) << place for place, row in enumerate(rows))
            states = np.arange(self.sizes[step])
            after = np.stack([states, states ^ toggle], axis=1)
            allowed = np.ones(after.shape, dtype=np.bool_)
            if step in self._by_end:
                place = rows.index(self._by_end[step][0])
                del rows[place]
                allowed = after >> place & 1 == 0
                after = after >> place + 1 << place | after & (1 << place) - 1
            following = np.where(allowed, after + 1, 0).astype(np.uint32)
            preceding = np.zeros((self.sizes[step + 1] + 1, 2), dtype=np.uint32)
            preceding[following, [0, 1]] = states[:, None] + 1
            links.append((preceding[1:], following))
        return links


def _lowest(vector: int) -> int:
    return (vector & -vector).bit_length() - 1
