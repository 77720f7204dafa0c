"""When a task ends, and how a limited time is shared among tasks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from majstim.analysis import Result
from majstim.errors import MajstimError


@dataclass(frozen=True)
class Limits:
    """The shots and the errors, at either of which a task ends."""

    shots: int
    errors: int

    @classmethod
    def checked(cls, shots: int, errors: int | None) -> Limits:
        errors = shots if errors is None else errors
        if not (1 <= shots < math.inf and 1 <= errors < math.inf):
            raise MajstimError(
                f"the limits must be at least 1 and finite, but are {shots} shots and "
                f"{errors} errors."
            )
        return cls(int(shots), int(errors))

    def fraction_done(self, result: Result) -> float:
        return min(1, max(result.shots / self.shots, result.errors / self.errors))

    def reached(self, result: Result) -> bool:
        return result.shots >= self.shots or result.errors >= self.errors

    def seconds_needed(self, result: Result) -> float:
        """At its pace so far."""
        if not (result.shots and result.seconds):
            return math.inf
        return result.seconds * (1 / self.fraction_done(result) - 1)


def time_shares(results: Sequence[Result], limits: Limits, seconds: float) -> list[float]:
    """Divides the seconds so that the tasks' total times come out as even as they can.

    A task that can finish within its share leaves the rest to the others. It is allowed twice
    what it seems to need, so that it seldom needs another turn.

    Examples:
        >>> def task(shots, seconds):
        ...     return Result(metadata={}, decoder="", strong_id="", shots=shots, seconds=seconds)
        >>> tasks = [task(0, 0), task(1, 4), task(50, 1), task(1, 30)]
        >>> [round(share, 3) for share in time_shares(tasks, Limits(100, 100), 17)]
        [10.0, 6.0, 2.0, 0.0]
    """
    needs = [limits.seconds_needed(result) for result in results]

    def shares(level: float) -> list[float]:
        return [min(max(level - r.seconds, 0.0), n) for r, n in zip(results, needs, strict=True)]

    low, high = 0.0, seconds + max(result.seconds for result in results)
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if sum(shares(middle)) < seconds else (low, middle)
    return [2 * s if s == need else s for s, need in zip(shares(high), needs, strict=True)]
