"""Finds where curves cross with few shots, and then samples around the crossing.

Every p lies on one fixed lattice. The search takes its even steps and the final sweep its odd
ones, so that a search which is run again sees the same counts and takes the same way.
"""

from __future__ import annotations

import enum
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from majstim.analysis import Result
from majstim.analysis.fit.families import UNKNOWN, families
from majstim.errors import MajstimError
from majstim.progress import note
from majstim.sweeps.points.gadget_points import Point
from majstim.sweeps.run.decoding import CustomDecoders, Decoder, chosen_decoders
from majstim.sweeps.run.limits import Limits
from majstim.sweeps.run.sweep import Sweep, open_sweep

_STEPS_PER_DECADE = 96
_STRIDE = _STEPS_PER_DECADE // 3
_START, _LOWEST, _HIGHEST = -3 * _STEPS_PER_DECADE, -6 * _STEPS_PER_DECADE, -_STRIDE
# The final values of p, in steps from the crossing: up to a third of it to either side.
_WINDOW = (-12, -8, -4, -2, 0, 2, 4, 8, 12)
_SCOUT_ERRORS = 400
_SIGMAS = 3


def search_threshold(
    points_at: Callable[..., Sequence[Point]],
    *,
    max_shots: int,
    max_errors: int | None = None,
    max_seconds: float | None = None,
    decoders: Sequence[str] = ("majstim",),
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    mapping: str = "css",
    whole_shots: bool = False,
    progress: bool = False,
    custom_decoders: CustomDecoders = None,
    seed: int | None = None,
) -> list[Result]:
    """A sweep that chooses its own values of p. `fit_thresholds` takes the results.

    Each decoder and each family of curves has a search of its own. Where the curves do not cross
    between p = 1e-6 and 0.46, the results are those of the search alone. Where each code has
    several numbers of rounds, it is the rates per round that cross: fit them with `per_round=True`.

    Args:
        points_at: Gives the points when called with `ps`, as does
            `functools.partial(sweep_points, "steane", ["color:3", "color:5"], noise="uniform")`.
            The other arguments are those of `run_sweep`.

    Examples:
        >>> from functools import partial
        >>> from majstim.sweeps import sweep_points
        >>> codes = ["color:3", "color:5"]
        >>> points_at = partial(sweep_points, "direct", codes, noise="capacity", rounds=1)
        >>> results = search_threshold(points_at, max_shots=1000, max_seconds=0.01, workers=1)
        >>> [(result.metadata["d"], result.metadata["p"]) for result in results]
        [(3, 0.001), (5, 0.001)]
    """
    limits = Limits.checked(max_shots, max_errors)
    chosen = chosen_decoders(decoders, custom_decoders)
    groups = _families(points_at(ps=[_strength(_START)]))
    results: dict[str, Result] = {}
    with open_sweep(
        chosen,
        seed=seed,
        max_seconds=max_seconds,
        out=out,
        workers=workers,
        scheduler=scheduler,
        mapping=mapping,
        whole_shots=whole_shots,
        progress=progress,
    ) as sweep:
        for decoder in chosen:
            for group in groups:
                search = _Search(sweep, points_at, group, decoder, limits)
                try:
                    search.run()
                except _OutOfTimeError:
                    note(f"the time is up, and the search with {decoder.name} is not finished.")
                results |= {result.strong_id: result for result in search.results()}
    return list(results.values())


def _strength(step: int) -> float:
    return float(f"{10 ** (step / _STEPS_PER_DECADE):.3g}")


def has_several_lengths(metadata: Iterable[Mapping[str, Any]]) -> bool:
    """Whether some points differ only in their rounds, so that a fit can find a rate per round."""
    rounds: dict[str, set[object]] = {}
    for keys in metadata:
        rounds.setdefault(str(_without_rounds(keys)), set()).add(keys.get("r"))
    return any(len(lengths) > 1 for lengths in rounds.values())


def _without_rounds(metadata: Mapping[str, Any]) -> dict[str, Any]:
    # A circuit's variant changes with its rounds.
    return {key: value for key, value in metadata.items() if key not in ("r", "variant")}


class _Group(NamedTuple):
    """One family, by the places of its points in order of distance.

    Attributes:
        scouts: Among the members, the least and the greatest distance, to be compared.
    """

    members: list[int]
    scouts: tuple[int, int]
    per_round: bool


def _families(points: Sequence[Point]) -> list[_Group]:
    if any(point.metadata.get("p") != _strength(_START) for point in points):
        raise MajstimError("a search for the threshold needs a noise model that depends on p.")
    per_round = has_several_lengths(point.metadata for point in points)
    found = families(
        Result(
            metadata=_without_rounds(point.metadata) if per_round else point.metadata,
            decoder="",
            strong_id=str(index),
        )
        for index, point in enumerate(points)
        if point.metadata.get("d", UNKNOWN) != UNKNOWN
    )
    if not found or any(len({c.metadata["d"] for c in family.curves}) < 2 for family in found):
        raise MajstimError(
            "a search for the threshold needs two known distances or more of each family of "
            "codes, such as color:3 color:5. A circuit's file can give its own, as in c=x,d=3.maj."
        )
    groups = []
    for family in found:
        members = [int(result.strong_id) for result in family.results]
        scouts = _equally_long([points[index] for index in members]) if per_round else (0, -1)
        groups.append(_Group(members, scouts, per_round))
    return groups


def _equally_long(points: Sequence[Point]) -> tuple[int, int]:
    """The least and the greatest distance at one number of rounds.

    Their rates per shot cross near where their rates per round do. One round is mostly boundary,
    and many rounds saturate, so the fewest above one are best.
    """
    small, large = (
        {p.metadata["r"]: i for i, p in enumerate(points) if p.metadata["d"] == end.metadata["d"]}
        for end in (points[0], points[-1])
    )
    if not (shared := small.keys() & large.keys()):
        raise MajstimError(
            "with several numbers of rounds, a search for the threshold compares the least and the "
            "greatest distance at equal rounds. Give them one in common, as with --rounds 1 2 3."
        )
    rounds = min(shared, key=lambda r: (r == 1, r))
    return small[rounds], large[rounds]


class _OutOfTimeError(Exception):
    pass


class _Verdict(enum.Enum):
    BELOW = enum.auto()
    ABOVE = enum.auto()
    UNCLEAR = enum.auto()
    # The shots are coin tosses, or the point cannot be sampled.
    TOO_NOISY = enum.auto()


class _Reading(NamedTuple):
    """How the largest distance does against the smallest. The gap is one of log odds."""

    verdict: _Verdict
    gap: float = math.inf
    errors: int = 0


def _compare(small: Result, large: Result, observables: int) -> _Reading:
    if min(small.kept, large.kept) == 0:
        return _Reading(_Verdict.TOO_NOISY)
    a, b, c, d = (n + 0.5 for r in (large, small) for n in (r.errors, r.kept - r.errors))
    gap = math.log(a / b * d / c)
    sigmas = gap / math.sqrt(1 / a + 1 / b + 1 / c + 1 / d)
    verdict = _Verdict.BELOW if gap < 0 else _Verdict.ABOVE
    if abs(sigmas) < _SIGMAS:
        if min(small.rate, large.rate) > 0.9 * (1 - 0.5**observables):
            return _Reading(_Verdict.TOO_NOISY)
        verdict = _Verdict.UNCLEAR
    return _Reading(verdict, gap, small.errors + large.errors)


class _Search:
    def __init__(
        self,
        sweep: Sweep,
        points_at: Callable[..., Sequence[Point]],
        group: _Group,
        decoder: Decoder,
        limits: Limits,
    ) -> None:
        self._sweep, self._points_at, self._group = sweep, points_at, group
        self._decoder, self._limits = decoder, limits
        self._readings: dict[int, _Reading] = {}
        self._ids: dict[int, list[str]] = {}
        self._observables = 1

    def results(self) -> list[Result]:
        by_p = [self._ids[step] for step in sorted(self._ids)]
        return [self._sweep.totals[key] for curve in zip(*by_p, strict=True) for key in curve]

    def run(self) -> None:
        # Readings that are each unclear can still show a crossing together.
        if (centre := self._bracket() or self._fitted_step()) is None:
            return
        self._sample([centre + offset for offset in _WINDOW], self._limits, "Sampling")
        # Few shots or the boundaries can misplace the crossing, and a fit needs both its sides.
        better = self._fitted_step()
        if better is not None and abs(better - centre) > _WINDOW[-3]:
            self._sample([better + offset for offset in _WINDOW], self._limits, "Sampling")

    def _fitted_step(self) -> int | None:
        """The odd step nearest to where the counts so far cross, if they do."""
        from majstim.analysis.fit.thresholds import fit_thresholds

        results = self.results()
        if not any(result.kept for result in results):
            return None
        found = fit_thresholds(results, per_round=self._group.per_round, resamples=100)[0].threshold
        if found is None:
            return None
        return 2 * math.floor(math.log10(found) * _STEPS_PER_DECADE / 2) + 1

    def _bracket(self) -> int | None:
        """An odd step near the crossing."""
        high = _START
        # Far below the crossing there are no errors to count, so the climb takes fewer shots.
        climbing = min(self._limits.shots, max(2000, self._limits.shots // 20))
        while self._read(high, climbing).verdict in (_Verdict.BELOW, _Verdict.UNCLEAR):
            if high >= _HIGHEST:
                return None
            high += _STRIDE
        low = high - _STRIDE
        while (reading := self._read(low)).verdict is not _Verdict.BELOW:
            silent = reading.verdict is _Verdict.UNCLEAR and not reading.errors
            if low <= _LOWEST or (silent and low < _START):
                return None
            if reading.verdict is not _Verdict.UNCLEAR:
                high = low
            low -= _STRIDE
        while high - low > 2:
            middle = (low + high) // 4 * 2
            low, high = (middle, high) if self._read(middle).gap <= 0 else (low, middle)
        # Curves that only merge as they saturate do not cross.
        return low + 1 if math.isfinite(self._readings[high].gap) else None

    def _read(self, step: int, shots: int | None = None) -> _Reading:
        if step not in self._readings:
            limits = Limits(shots or self._limits.shots, min(self._limits.errors, _SCOUT_ERRORS))
            results = self._sample([step], limits, f"Trying p = {_strength(step)}")
            small, large = self._group.scouts
            self._readings[step] = (
                _compare(results[small], results[large], self._observables)
                if results
                else _Reading(_Verdict.TOO_NOISY)
            )
        return self._readings[step]

    def _sample(self, steps: Sequence[int], limits: Limits, title: str) -> list[Result]:
        jobs = []
        for step in steps:
            try:
                everything = self._points_at(ps=[_strength(step)])
                points = [everything[index] for index in self._group.members]
                made = self._sweep.jobs(points, [self._decoder])
            except MajstimError as error:
                if step <= _START:
                    raise
                note(f"the search leaves out p = {_strength(step)}: {error}")
                continue
            self._observables = points[0].circuit.num_observables
            self._ids[step] = [job.key for job in made]
            jobs += made
        results = self._sweep.sample(jobs, limits, title)
        if not all(map(limits.reached, results)):
            raise _OutOfTimeError
        return results
