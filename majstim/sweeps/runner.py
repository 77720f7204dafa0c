"""Runs a sweep: works out what is left to sample, and keeps the counts as they arrive."""

from __future__ import annotations

import contextlib
import functools
import json
import os
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from majstim.analysis import Result
from majstim.errors import MajstimError
from majstim.sweeps.cluster import connected, sample_on_cluster
from majstim.sweeps.jobs import Job, Order
from majstim.sweeps.local import MAX_WORKERS, sample_locally, usable_cores
from majstim.sweeps.points import Point
from majstim.sweeps.progress import note, progress_bar
from majstim.sweeps.store import ResultFile
from majstim.sweeps.tasks import decoder_names, factory_runs, point_tasks, verify_decoder

if TYPE_CHECKING:
    import sinter

    from majstim.decoders.base import Indices

    _Counts = Generator[tuple[str, sinter.AnonTaskStats], None, None]

_BAR_FORMAT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}{postfix}"


def run_sweep(
    points: Sequence[Point],
    *,
    max_shots: int,
    max_errors: int | None = None,
    decoders: Sequence[str] = ("majstim",),
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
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
        workers: The number of processes on this machine; one per core by default.
        scheduler: The address of a Dask scheduler, whose workers then do the sampling.
        mapping: The mapping to Stim, `css` or `jw`.
        whole_shots: Whether a rejected ancilla discards its shot, as in `sinter collect`.
        progress: Whether to show progress on standard error.
    """
    limits = Limits.checked(max_shots, max_errors)
    names = decoder_names(decoders)
    with open_sweep(
        names,
        out=out,
        workers=workers,
        scheduler=scheduler,
        mapping=mapping,
        whole_shots=whole_shots,
        progress=progress,
    ) as sweep:
        return sweep.sample(sweep.jobs(points, names), limits)


@dataclass(frozen=True)
class Limits:
    """The shots and the errors, at either of which a task ends."""

    shots: int
    errors: int

    @classmethod
    def checked(cls, shots: int, errors: int | None) -> Limits:
        errors = shots if errors is None else errors
        if not (shots >= 1 and errors >= 1):
            raise MajstimError(
                f"the limits must be at least 1, but are {shots} shots and {errors} errors."
            )
        return cls(int(shots), int(errors))

    def fraction_done(self, result: Result) -> float:
        return min(1, max(result.shots / self.shots, result.errors / self.errors))

    def reached(self, result: Result) -> bool:
        return result.shots >= self.shots or result.errors >= self.errors


@contextlib.contextmanager
def open_sweep(
    decoders: Sequence[str],
    *,
    out: str | os.PathLike[str] | None,
    workers: int | None,
    scheduler: str | None,
    mapping: str,
    whole_shots: bool,
    progress: bool,
) -> Iterator[Sweep]:
    """Connects to any scheduler and locks the result file. The arguments are `run_sweep`'s."""
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise MajstimError(f"workers must be from 1 to {MAX_WORKERS}, but is {workers}.")
    if workers is not None and scheduler is not None:
        raise MajstimError("a sweep uses all of a scheduler's workers, so give no number of them.")
    with contextlib.ExitStack() as stack:
        if scheduler is None:
            sample = functools.partial(sample_locally, workers=workers or usable_cores())
        else:
            client = stack.enter_context(connected(scheduler))
            sample = functools.partial(sample_on_cluster, client=client)
        file = None
        if out is not None:
            file = stack.enter_context(contextlib.closing(ResultFile(out)))
            file.verify_revisions(decoders)
        yield Sweep(sample, file, mapping=mapping, whole_shots=whole_shots, progress=progress)


class Sweep:
    """The totals of a result file, and the means to add to them.

    Attributes:
        totals: By task id, the file's results and those of every job made since.
    """

    def __init__(
        self,
        sample: Callable[[Sequence[Order]], _Counts],
        file: ResultFile | None,
        *,
        mapping: str,
        whole_shots: bool,
        progress: bool,
    ) -> None:
        self.totals = dict(file.earlier) if file else {}
        self._sample, self._file = sample, file
        self._mapping, self._whole_shots, self._progress = mapping, whole_shots, progress
        self._labels = set(map(_label, self.totals.values()))
        self._fit_curves: set[str] = set()

    def jobs(self, points: Sequence[Point], decoders: Sequence[str]) -> list[Job]:
        """Each point's job for each decoder. Only one point's error model is held at a time."""
        jobs: dict[str, Job] = {}
        changed = []
        with progress_bar(
            "Building error models", show=self._progress, total=len(points), unit="point"
        ) as bar:
            for point in points:
                runs = None if self._whole_shots else factory_runs(point)
                for task in point_tasks(point, decoders, self._mapping, runs):
                    key = task.strong_id()
                    empty = Result(metadata=task.json_metadata, decoder=task.decoder, strong_id=key)
                    if key not in self.totals:
                        self._verify(task, point, runs)
                        changed += [point.name] if _label(empty) in self._labels else []
                    # The file has the keys in alphabetical order; the point has them in its own.
                    self.totals[key] = _sum(empty, self.totals.get(key, empty))
                    jobs[key] = Job.from_task(task, point.name, runs)
                bar.update()
        if changed and self._file:
            note(
                f"for {len(changed)} of the tasks, such as {changed[0]}, {self._file.name} has "
                "counts from another circuit or error model. These tasks start afresh beside them."
            )
        return list(jobs.values())

    def sample(self, jobs: Sequence[Job], limits: Limits, title: str = "Sampling") -> list[Result]:
        """Samples each job up to the limits, and returns their totals."""
        before = [self.totals[job.strong_id] for job in jobs]
        orders = [
            Order(job, limits.shots - old.shots, limits.errors - old.errors)
            for job, old in zip(jobs, before, strict=True)
            if not limits.reached(old)
        ]
        if not orders:
            return before
        finished, shots = len(jobs) - len(orders), sum(old.shots for old in before)
        with (
            progress_bar(
                title,
                show=self._progress,
                total=len(jobs),
                initial=sum(map(limits.fraction_done, before)),
                delay=0,
                bar_format=_BAR_FORMAT,
            ) as bar,
            contextlib.closing(self._sample(orders)) as arrivals,
        ):
            for key, counts in arrivals:
                old = self.totals[key]
                new = self.totals[key] = _sum(old, counts)
                self._store(new, counts, at_once=limits.reached(new))
                if self._progress:
                    finished += limits.reached(new) - limits.reached(old)
                    shots += counts.shots
                    status = f"{finished}/{len(jobs)} tasks done, {shots:,} shots"
                    bar.set_postfix_str(status, refresh=False)
                    step = limits.fraction_done(new) - limits.fraction_done(old)
                    bar.n = min(len(jobs), bar.n + step)
                    bar.update(0)
        return [self.totals[job.strong_id] for job in jobs]

    def _store(self, task: Result, counts: sinter.AnonTaskStats, *, at_once: bool) -> None:
        import sinter

        if self._file is None:
            return
        self._file.add(
            sinter.TaskStats(
                strong_id=task.strong_id,
                decoder=task.decoder,
                json_metadata=task.metadata,
                shots=counts.shots,
                errors=counts.errors,
                discards=counts.discards,
                seconds=counts.seconds,
                custom_counts=counts.custom_counts,
            )
        )
        if at_once:
            self._file.save()

    def _verify(self, task: sinter.Task, point: Point, runs: Indices | None) -> None:
        """Refuses hopeless ancillas and unfit decoders now, and not hours into the sweep."""
        # A model has the same shape at every p above 0, so one check of a decoder serves a curve.
        curve = repr((task.decoder, {**point.metadata, "p": None}))
        try:
            if runs is not None:
                from majstim.sweeps.rejection import AcceptedSampler

                AcceptedSampler(task.detector_error_model, runs)
            if curve not in self._fit_curves:
                verify_decoder(task)
        except MajstimError as error:
            raise MajstimError(f"{point.name}: {error}") from None
        if task.detector_error_model.num_errors:
            self._fit_curves.add(curve)


def _label(result: Result) -> str:
    return json.dumps([result.decoder, result.metadata], sort_keys=True)


def _sum(result: Result, more: Result | sinter.AnonTaskStats) -> Result:
    return result.with_more(
        shots=int(more.shots),
        errors=int(more.errors),
        discards=int(more.discards),
        seconds=more.seconds,
        custom_counts=more.custom_counts,
    )
