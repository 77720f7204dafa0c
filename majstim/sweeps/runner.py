"""Runs a sweep: works out what is left to sample, and keeps the counts as they arrive."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from majstim.analysis import Result
from majstim.errors import MajstimError
from majstim.sweeps.local import MAX_WORKERS, sample_locally, usable_cores
from majstim.sweeps.points import Point
from majstim.sweeps.progress import progress_bar
from majstim.sweeps.store import ResultFile
from majstim.sweeps.tasks import decoder_names, factory_runs, point_tasks, verify_decoder

if TYPE_CHECKING:
    import sinter

    from majstim.decoders.base import Indices

_BAR_FORMAT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}{postfix}"


@dataclass(frozen=True)
class _Limits:
    shots: int
    errors: int

    def fraction_done(self, result: Result) -> float:
        return min(1, max(result.shots / self.shots, result.errors / self.errors))

    def reached(self, result: Result) -> bool:
        return result.shots >= self.shots or result.errors >= self.errors


def run_sweep(
    points: Sequence[Point],
    *,
    max_shots: int,
    max_errors: int | None = None,
    decoders: Sequence[str] = ("majstim",),
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    mapping: str = "css",
    whole_shots: bool = False,
    progress: bool = False,
) -> list[Result]:
    """Samples and decodes each point with each decoder, and returns the totals in that order.

    A shot is discarded if a detector with a non-zero fifth coordinate fires. A verified ancilla
    that is rejected is instead made again, which gives the kept shots the same distribution.

    Args:
        points: What to sample, as from `sweep_points`.
        max_shots: A task ends at this many shots, counting those already in `out`.
        max_errors: It also ends once it has this many errors.
        decoders: Names from `sinter_decoders`, or `pymatching`, `pymatching-correlated`, `vacuous`.
        out: A sinter CSV file to resume from and add to.
        workers: The number of processes; one per core by default.
        mapping: The mapping to Stim, `css` or `jw`.
        whole_shots: Whether a rejected ancilla discards its shot, as in `sinter collect`.
        progress: Whether to show progress on standard error.
    """
    import sinter

    limits = _Limits(max_shots, max_shots if max_errors is None else max_errors)
    if min(limits.shots, limits.errors) < 1:
        raise MajstimError(
            f"the limits must be at least 1, but are {max_shots} shots and {limits.errors} errors."
        )
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise MajstimError(f"workers must be from 1 to {MAX_WORKERS}, but is {workers}.")
    names = decoder_names(decoders)
    file = None if out is None else ResultFile(out)
    earlier = file.earlier if file else {}

    totals: dict[str, Result] = {}
    pending = []
    verified = set()
    redrawn: dict[str, Indices] = {}
    with progress_bar(
        "Building error models", show=progress, total=len(points), unit="point"
    ) as bar:
        for point in points:
            runs = None if whole_shots else factory_runs(point)
            for task in point_tasks(point, names, mapping, runs):
                key = task.strong_id()
                if key in totals:
                    continue
                empty = Result(metadata=task.json_metadata, decoder=task.decoder, strong_id=key)
                old = earlier.get(key, empty)
                totals[key] = _sum(empty, old)
                if limits.reached(old):
                    continue
                # A model has the same shape at every p above 0, so one check serves a curve.
                curve = (task.decoder, *(item for item in point.metadata.items() if item[0] != "p"))
                _verify(task, point, runs, decoder=curve not in verified)
                if task.detector_error_model.num_errors:
                    verified.add(curve)
                if runs is not None:
                    redrawn[key] = runs
                task.collection_options = sinter.CollectionOptions(
                    max_shots=limits.shots - old.shots, max_errors=limits.errors - old.errors
                )
                pending.append(task)
            bar.update()

    if pending:
        with contextlib.closing(_sample(pending, redrawn, workers or usable_cores())) as new:
            _record(new, totals, file, limits, progress)
    return list(totals.values())


def _sample(
    tasks: Sequence[sinter.Task], redrawn: Mapping[str, Indices], workers: int
) -> Generator[sinter.TaskStats, None, None]:
    """sinter picks a sampler by the decoder's name alone, so the two kinds of task take turns."""
    if plain := [task for task in tasks if task.strong_id() not in redrawn]:
        yield from sample_locally(plain, workers=workers)
    if others := [task for task in tasks if task.strong_id() in redrawn]:
        yield from sample_locally(others, workers=workers, runs=redrawn)


def _verify(task: sinter.Task, point: Point, runs: Indices | None, *, decoder: bool) -> None:
    """Refuses hopeless ancillas, and if asked an unfit decoder, before any sampling starts."""
    try:
        if runs is not None:
            from majstim.sweeps.rejection import AcceptedSampler

            AcceptedSampler(task.detector_error_model, runs)
        if decoder:
            verify_decoder(task)
    except MajstimError as error:
        raise MajstimError(f"{point.name}: {error}") from None


def _record(
    counts: Iterator[sinter.TaskStats],
    totals: dict[str, Result],
    file: ResultFile | None,
    limits: _Limits,
    progress: bool,
) -> None:
    def done() -> float:
        return sum(map(limits.fraction_done, totals.values()))

    with progress_bar(
        "Sampling",
        show=progress,
        total=len(totals),
        initial=done(),
        delay=0,
        bar_format=_BAR_FORMAT,
    ) as bar:
        for stats in counts:
            if file:
                file.add(stats)
            totals[stats.strong_id] = _sum(totals[stats.strong_id], stats)
            if progress:
                finished = sum(map(limits.reached, totals.values()))
                shots = sum(result.shots for result in totals.values())
                status = f"{finished}/{len(totals)} tasks done, {shots:,} shots"
                bar.set_postfix_str(status, refresh=False)
                bar.n = done()
                bar.update(0)


def _sum(result: Result, more: Result | sinter.TaskStats) -> Result:
    return result.with_more(
        shots=int(more.shots),
        errors=int(more.errors),
        discards=int(more.discards),
        seconds=more.seconds,
        custom_counts=more.custom_counts,
    )
