"""Bounds the work of a stage that writes out the first passes of loops.

Where a loop's first pass differs from the rest, its body is written twice. In nested loops that
doubles at every level, so a file of a hundred lines can ask for 2^30 copies.
"""

import contextlib
from collections.abc import Iterator

from majstim.circuit.instruction import Origin
from majstim.errors import MajstimError, SourceError

MAX_PEELED_PASSES = 2**20

# Fewer passes than this are no sign that the loops around them will double as well.
_ENOUGH_TO_JUDGE = 16


class Peeling:
    """Counts the passes that are written again, and foresees their doubling."""

    def __init__(self, limit: int = MAX_PEELED_PASSES) -> None:
        self._limit = limit
        self._again = 0
        # For each open loop that has several passes, whether it is past its first.
        self._open: list[bool] = []

    @contextlib.contextmanager
    def one_pass(self, index: int, count: int, origin: Origin | None = None) -> Iterator[None]:
        """Within this, pass `index` of a loop of `count` is written. Passes count from 0."""
        if count == 1:
            yield
            return
        if not (self._open or index):
            self._again = 0
        self._open.append(index > 0)
        try:
            self._again += index > 0
            if index and self._again >= _ENOUGH_TO_JUDGE:
                self._check(origin)
            yield
        finally:
            self._open.pop()

    def _check(self, origin: Origin | None) -> None:
        yet_to_double = self._open.index(True)
        if self._again << yet_to_double > self._limit:
            cause = (
                "the first passes of these loops differ from the rest, so they must be written "
                f"out, and that is heading past the limit of {self._limit:,} passes. "
                "Nest fewer REPEAT blocks, or lower their counts."
            )
            raise SourceError(*origin, cause) if origin else MajstimError(cause)
