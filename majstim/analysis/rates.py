"""Logical error rates per shot and per round, with their intervals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from majstim.analysis.families import is_number
from majstim.analysis.results import Result
from majstim.errors import MajstimError

Floats = NDArray[np.floating[Any]]

# A gadget's experiment watches two logical operators for each of the k logicals in each block.
_OBSERVABLES_PER_LOGICAL = {
    "steane": 2,
    "knill": 2,
    "direct": 2,
    "permutation": 2,
    "measure": 2,
    "switch": 2,
    "tetron-h": 2,
    "braid2": 4,
    "even-cnot": 4,
    "reference-x": 4,
    "reference-h": 4,
    "odd-cnot": 6,
    "reference-cnot": 6,
    "reference-state": 6,
    "braid4": 8,
}

# Independent observables cannot fail more often than coin tosses, but for this much chance.
_SIGMAS_OVER_SATURATION = 5


class Estimate(NamedTuple):
    """A value with its 95% interval."""

    value: float
    low: float
    high: float


def rate_per_round(result: Result, *, observables: int | None = None) -> Estimate:
    """The chance that one round flips any observable, if all flips are independent.

    Args:
        result: Its metadata gives the rounds as `r`.
        observables: How many the circuit has. By default the metadata tells, or else 1.

    Examples:
        >>> counts = Result(metadata={"r": 10}, decoder="", strong_id="", shots=1000, errors=600)
        >>> round(rate_per_round(counts, observables=4).value, 3)
        0.099
    """
    unit = RateUnit(per_round=True, observables=observables)
    unit.verify([result])
    return unit.estimate(result)


def observable_count(result: Result) -> int | None:
    """The number of observables: the key `observables`, or what our gadget has for this `k`."""
    stated, k = result.metadata.get("observables"), result.metadata.get("k")
    if is_number(stated) and stated >= 1:
        return int(stated)
    gadget = str(result.metadata.get("gadget")).replace("_", ":").partition(":")[0]
    if gadget in _OBSERVABLES_PER_LOGICAL and is_number(k) and k >= 1:
        return _OBSERVABLES_PER_LOGICAL[gadget] * int(k)
    return None


@dataclass(frozen=True, kw_only=True)
class RateUnit:
    """Whether rates are per shot or per round, and the number of observables if it was given."""

    per_round: bool = False
    observables: int | None = None

    def __post_init__(self) -> None:
        if self.observables is not None and self.observables < 1:
            raise MajstimError(f"observables must be at least 1, but is {self.observables}.")

    def __str__(self) -> str:
        return "per round" if self.per_round else "per shot"

    def obstacle(self, results: Sequence[Result]) -> str | None:
        """Why these results have no rates in this unit, if they have none."""
        for result in results if self.per_round else ():
            rounds, count = result.metadata.get("r"), self._observables(result)
            if not is_number(rounds) or rounds < 1:
                return "rates per round need the number of rounds in the metadata key r."
            if not result.kept:
                return "a result with no kept shot has no rate per round."
            excess = result.rate - self.saturation(result)
            if rounds > 1 and excess > _SIGMAS_OVER_SATURATION * 0.5 / result.kept**0.5:
                return (
                    f"a rate of {result.rate:.3g} per shot is too high for {count} "
                    f"observable{'s' * (count > 1)}. Give their number with --observables."
                )
        return None

    def verify(self, results: Sequence[Result]) -> None:
        if obstacle := self.obstacle(results):
            raise MajstimError(obstacle)

    def saturation(self, result: Result) -> float:
        """The rate per shot at which every observable is a coin toss."""
        return 1 - 0.5 ** self._observables(result)

    def convert(self, result: Result, per_shot: ArrayLike) -> Floats:
        """Rates per shot of this result's circuit, in this unit."""
        rates = np.asarray(per_shot, dtype=float)
        if not self.per_round or result.metadata["r"] == 1:
            return rates
        count = self._observables(result)
        with np.errstate(divide="ignore"):
            each = np.minimum(-np.expm1(np.log1p(-rates) / count), 0.5)
            each_round = -np.expm1(np.log1p(-2 * each) / result.metadata["r"]) / 2
        return np.asarray(-np.expm1(count * np.log1p(-each_round)))

    def estimate(self, result: Result) -> Estimate:
        return Estimate(*self.convert(result, [result.rate, *result.interval]).tolist())

    def assumption(self, results: Sequence[Result]) -> list[str]:
        """What rates in this unit take for granted, as at most one sentence."""
        if not self.per_round:
            return []
        counts = sorted({self._observables(result) for result in results})
        if self.observables is None and None in map(observable_count, results):
            return ["Rates per round assume one observable where the metadata gives no number."]
        subject = f"{'/'.join(map(str, counts))} observable{'s' * (counts != [1])}"
        return [f"Rates per round assume independent flips of {subject} in each round."]

    def _observables(self, result: Result) -> int:
        return self.observables or observable_count(result) or 1
