"""Runs a sweep: works out what is left to sample, and keeps the counts as they arrive."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import json
import math
import os
import time
import zlib
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from majstim.analysis import Result
from majstim.analysis.fit.results import OBSERVABLES_PREFIX, plus
from majstim.decoders.revisions import DECODER_REVISIONS
from majstim.errors import MajstimError
from majstim.progress import note, progress_bar
from majstim.sweeps.points.gadget_points import Point
from majstim.sweeps.points.tasks import (
    decoder_names,
    factory_runs,
    point_circuit,
    point_tasks,
    postselection_mask,
    task_metadata,
    verify_decoder,
)
from majstim.sweeps.run.dask_engine import connected, sample_on_cluster
from majstim.sweeps.run.ids import IdCache, Identity, recipe_hash
from majstim.sweeps.run.jobs import Deadline, Job, Order
from majstim.sweeps.run.limits import Limits, time_shares
from majstim.sweeps.run.sinter_engine import check_workers, sample_locally, usable_cores
from majstim.sweeps.run.store import ResultFile

if TYPE_CHECKING:
    import sinter
    import stim

    from majstim.decoders.base import Indices

    _Counts = Generator[tuple[str, sinter.AnonTaskStats], None, None]

_BAR_FORMAT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}{postfix}"

MAX_SECONDS = 1e8
# Each pass over the tasks plans for this part of the time left, as decoders take time to build.
_PASS_PART = 2 / 3
# A shorter turn would go mostly into building the decoder.
_MIN_TURN_SECONDS = 1.0


def run_sweep(
    points: Sequence[Point],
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
) -> list[Result]:
    """Samples and decodes each point with each decoder, and returns the totals in that order.

    A shot is discarded if a detector with a non-zero fifth coordinate fires. A verified ancilla
    that is rejected is instead made again, which gives the kept shots the same distribution.

    Args:
        points: What to sample, as from `sweep_points`.
        max_shots: A task ends at this many shots, counting those already in `out`.
        max_errors: It also ends once it has this many errors.
        max_seconds: Sampling stops after this long. Unfinished tasks share the time, so that
            their total times in `out` stay even.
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
        max_seconds=max_seconds,
        out=out,
        workers=workers,
        scheduler=scheduler,
        mapping=mapping,
        whole_shots=whole_shots,
        progress=progress,
    ) as sweep:
        results = sweep.sample(sweep.jobs(points, names), limits)
    if left := sum(not limits.reached(result) for result in results):
        note(f"the time is up, with {left} of {len(results)} tasks short of their limits.")
    return results


@contextlib.contextmanager
def open_sweep(
    decoders: Sequence[str],
    *,
    max_seconds: float | None,
    out: str | os.PathLike[str] | None,
    workers: int | None,
    scheduler: str | None,
    mapping: str,
    whole_shots: bool,
    progress: bool,
) -> Iterator[Sweep]:
    """Connects to any scheduler and locks the result file. The arguments are `run_sweep`'s."""
    if workers is not None:
        check_workers(workers)
    if workers is not None and scheduler is not None:
        raise MajstimError("a sweep uses all of a scheduler's workers, so give no number of them.")
    if max_seconds is not None and not 0 < max_seconds <= MAX_SECONDS:
        raise MajstimError(
            f"the time limit must be above 0 and at most {MAX_SECONDS:,.0f} seconds, "
            f"but is {max_seconds}."
        )
    with contextlib.ExitStack() as stack:
        if scheduler is None:
            count = workers or usable_cores()
            pool = _Pool(functools.partial(sample_locally, workers=count), lambda: count)
        else:
            client = stack.enter_context(connected(scheduler))
            sample = functools.partial(sample_on_cluster, client=client)
            pool = _Pool(sample, lambda: max(len(client.nthreads()), 1))
        file = None
        if out is not None:
            file = stack.enter_context(contextlib.closing(ResultFile(out)))
            file.verify_revisions(decoders)
        yield Sweep(
            pool,
            file,
            seconds=max_seconds or math.inf,
            mapping=mapping,
            whole_shots=whole_shots,
            progress=progress,
        )


class _Pool(NamedTuple):
    """Workers: how to have them sample until a deadline, and how to count them."""

    sample: Callable[[Sequence[Order], Deadline], _Counts]
    size: Callable[[], int]


class Sweep:
    """The totals of a result file, and the means to add to them.

    Attributes:
        totals: By task id, the file's results and those of every job made since.
    """

    def __init__(
        self,
        pool: _Pool,
        file: ResultFile | None,
        *,
        seconds: float,
        mapping: str,
        whole_shots: bool,
        progress: bool,
    ) -> None:
        self.totals = dict(file.earlier) if file else {}
        self._pool, self._file, self._seconds_left = pool, file, seconds
        self._ids = IdCache(file.path if file else None)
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
                for job, empty in self._resumed_jobs(point, decoders):
                    key = job.strong_id
                    if key not in self.totals and _label(empty) in self._labels:
                        changed.append(point.name)
                    # The file has the keys in alphabetical order; the point has them in its own.
                    self.totals[key] = plus(empty, self.totals.get(key, empty))
                    jobs[key] = job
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
        finished, shots = sum(map(limits.reached, before)), sum(old.shots for old in before)
        if finished == len(jobs):
            return before
        with (
            progress_bar(
                title,
                show=self._progress,
                total=len(jobs),
                initial=sum(map(limits.fraction_done, before)),
                delay=0,
                bar_format=_BAR_FORMAT,
            ) as bar,
            contextlib.closing(self._arrivals(jobs, limits)) as arrivals,
        ):
            for key, counts in arrivals:
                old = self.totals[key]
                new = self.totals[key] = plus(old, counts)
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

    def _arrivals(self, jobs: Sequence[Job], limits: Limits) -> _Counts:
        deadline = Deadline(time.monotonic() + self._seconds_left)
        while self._seconds_left > 0 and (orders := self._orders(jobs, limits)):
            yield from self._pool.sample(orders, deadline)
            self._seconds_left = deadline.seconds_left

    def _orders(self, jobs: Sequence[Job], limits: Limits) -> list[Order]:
        """One pass over the unfinished jobs. Those that have had the least time come first."""
        pairs = [(job, self.totals[job.strong_id]) for job in jobs]
        pairs = [(job, old) for job, old in pairs if not limits.reached(old)]
        pairs.sort(key=lambda pair: pair[1].seconds)
        shares = [math.inf] * len(pairs)
        if len(pairs) > 1 and math.isfinite(self._seconds_left):
            seconds = _PASS_PART * self._seconds_left * self._pool.size()
            shares = time_shares([old for _, old in pairs], limits, seconds)
        turns = [share and max(share, _MIN_TURN_SECONDS) for share in shares]
        return [
            Order(job, limits.shots - old.shots, limits.errors - old.errors, turn)
            for (job, old), turn in zip(pairs, turns, strict=True)
            if turn
        ]

    def _resumed_jobs(self, point: Point, decoders: Sequence[str]) -> list[tuple[Job, Result]]:
        """The point's jobs, under its former metadata wherever only that has counts."""
        jobs = list(self._point_jobs(point, decoders))
        variant = point.former and point.former["variant"]
        if not variant or all(r.metadata.get("variant") != variant for r in self.totals.values()):
            return jobs
        former = self._point_jobs(dataclasses.replace(point, metadata=point.former or {}), decoders)
        for index, (job, empty) in enumerate(former):
            if job.strong_id in self.totals and jobs[index][0].strong_id not in self.totals:
                note(f"{point.name} resumes under the metadata of its earlier counts, {job.name}.")
                jobs[index] = job, empty
        return jobs

    def _point_jobs(self, point: Point, decoders: Sequence[str]) -> Iterator[tuple[Job, Result]]:
        """Each job, with a result that has no counts."""
        runs = None if self._whole_shots else factory_runs(point)
        circuit = point_circuit(point, self._mapping, runs)
        text, metadata = str(circuit), task_metadata(point, runs)
        checks = None if runs is None else runs.tolist()
        recipes = {name: recipe_hash(text, metadata, checks, name) for name in decoders}
        self._identify(point, circuit, runs, recipes)
        packed, mask = zlib.compress(text.encode(), 3), postselection_mask(circuit, runs)
        for decoder, recipe in recipes.items():
            key, split = self._ids.known[recipe]
            job = Job(
                strong_id=key,
                name=point.name,
                decoder=decoder,
                revision=DECODER_REVISIONS.get(decoder),
                circuit=packed,
                split=split,
                mask=mask,
                runs=runs,
                marks=(f"{OBSERVABLES_PREFIX}{circuit.num_observables}", *point.marks),
            )
            yield job, Result(metadata=metadata, decoder=decoder, strong_id=key)

    def _identify(
        self, point: Point, circuit: stim.Circuit, runs: Indices | None, recipes: dict[str, str]
    ) -> None:
        unknown = [name for name, recipe in recipes.items() if recipe not in self._ids.known]
        for task in point_tasks(point, unknown, circuit, runs):
            model = task.detector_error_model
            identity = Identity(task.strong_id(), split="^" in str(model))
            if identity.strong_id not in self.totals:
                self._verify(task, point, runs)
            self._ids.add(recipes[task.decoder], identity, num_errors=model.num_errors)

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
                from majstim.sweeps.run.rejection import AcceptedSampler

                AcceptedSampler(task.detector_error_model, runs)
            if curve not in self._fit_curves:
                verify_decoder(task)
        except MajstimError as error:
            raise MajstimError(f"{point.name}: {error}") from None
        if task.detector_error_model.num_errors:
            self._fit_curves.add(curve)


def _label(result: Result) -> str:
    return json.dumps([result.decoder, result.metadata], sort_keys=True)
