"""The script in which sinter collects, and which its workers run in place of the user's script.

sinter waits for ever for a dead worker, and its workers outlive it. In a process of its own it can
be ended from outside. The request arrives on standard input, and replies leave on standard output,
whose closing ends the collection. No thread waits for input, since on Windows that can hang
imports. Only the workers import majstim, which keeps this process small.
"""

import ctypes
import multiprocessing
import multiprocessing.connection
import os
import pickle
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from typing import Any, NoReturn

if __name__ in ("__main__", "__mp_main__"):
    # Ctrl-C reaches every process. The sweep ends the others, which so print no traceback.
    signal.signal(signal.SIGINT, signal.SIG_IGN)

import sinter
import stim

# A worker reports at least this often.
_REPORT_SECONDS = 5
_START_SECONDS = 120
_TICK_SECONDS = 0.05
_PR_SET_PDEATHSIG = 1
# sinter has no limit on time. It is told to count this in place of the errors.
_PROGRESS = "progress"


class _Ticket(sinter.Task):
    """Stands in for a task, so that sinter neither holds nor sends its error model."""

    def __init__(self, strong_id: str, job: bytes, shots: int, errors: int, seconds: float) -> None:
        super().__init__(
            circuit=stim.Circuit(),
            detector_error_model=stim.DetectorErrorModel(),
            decoder="job",
            collection_options=sinter.CollectionOptions(max_shots=shots, max_errors=errors),
        )
        self.job_id, self.job, self.seconds = strong_id, job, seconds

    def strong_id(self) -> str:
        return self.job_id


class _TicketSampler(sinter.Sampler):
    """`compiling` is shared by all processes, and counts the workers that are compiling kernels."""

    def __init__(self) -> None:
        self.compiling = multiprocessing.get_context("spawn").Value("i")

    def compiled_sampler_for_task(self, task: _Ticket) -> Any:
        from majstim.kernels import compiler_clock

        compiler_clock.on_change = self._count
        return _TimedSampler(task)

    def _count(self, change: int) -> None:
        with self.compiling.get_lock():
            self.compiling.value += change


class _TimedSampler(sinter.CompiledSampler):
    """Reports its errors as progress, and full progress once the ticket's time is used up."""

    def __init__(self, ticket: _Ticket) -> None:
        self._sampler = pickle.loads(ticket.job).sampler()
        self._seconds, self._errors = ticket.seconds, ticket.collection_options.max_errors

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        counts = self._sampler.sample(suggested_shots)
        self._seconds -= counts.seconds
        counts.custom_counts[_PROGRESS] = counts.errors if self._seconds > 0 else self._errors
        return counts


class _Collector:
    def __init__(self) -> None:
        # What a library prints must not mix with the replies.
        self._replies = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)
        self._replying = threading.Lock()
        self._scratch: str | None = None

    def run(self) -> NoReturn:
        try:
            workers, batch_shots, orders = pickle.load(sys.stdin.buffer)
            self._scratch = tempfile.tempdir = tempfile.mkdtemp(prefix="majstim-")
            sampler = _TicketSampler()
            _in_background(lambda: self._tick(sampler.compiling.get_obj()))
            _in_background(lambda: self._watch_workers(workers))
            for update in sinter.iter_collect(
                num_workers=workers,
                tasks=[_Ticket(*order) for order in orders],
                custom_decoders={"job": sampler},
                custom_error_count_key=_PROGRESS,
                max_batch_seconds=_REPORT_SECONDS,
                max_batch_size=batch_shots,
                # No pinning: two sweeps at once would both be pinned to the first cores.
                allowed_cpu_affinity_ids=[],
            ):
                for stats in update.new_stats:
                    counts = stats.to_anon_stats()
                    del counts.custom_counts[_PROGRESS]
                    self._reply("counts", (stats.strong_id, counts))
            self._reply("done", None)
        except Exception as error:
            # sinter wraps what a worker raised, and adds the worker's traceback.
            self._reply("error", (error.__cause__ or error, str(error)))
        finally:
            self._end()

    def _reply(self, kind: str, content: object) -> None:
        try:
            with self._replying:
                self._replies.write(pickle.dumps((kind, content)))
                self._replies.flush()
        except OSError:
            self._end()

    def _tick(self, compiling: Any) -> None:
        """Lets the sweep watch its clock, and finds out if the sweep has gone."""
        while True:
            start = time.monotonic()
            time.sleep(_TICK_SECONDS)
            self._reply("tick", time.monotonic() - start if compiling.value else 0.0)

    def _watch_workers(self, count: int) -> None:
        workers: dict[int, multiprocessing.process.BaseProcess] = {}
        deadline = time.monotonic() + _START_SECONDS
        ended: list[Any] = []
        # A worker that ends as soon as it starts may never be seen.
        while not ended and (len(workers) >= count or time.monotonic() < deadline):
            if len(workers) < count:
                time.sleep(0.02)
                workers |= {child.sentinel: child for child in multiprocessing.active_children()}
            if workers:
                ended = multiprocessing.connection.wait(workers, 0 if len(workers) < count else 60)
        # Workers also end when sinter is done or has an error to report, which then comes first.
        time.sleep(0.5)
        self._reply("lost", workers[ended[0]].exitcode if ended else None)
        self._end()

    def _end(self) -> NoReturn:
        try:
            for worker in (workers := multiprocessing.active_children()):
                worker.kill()
            for worker in workers:
                worker.join(5)
            if self._scratch:
                shutil.rmtree(self._scratch, ignore_errors=True)
        finally:
            os._exit(0)


def _in_background(function: Callable[[], None]) -> None:
    threading.Thread(target=function, daemon=True).start()


def _end_with_collector() -> None:
    while (collector := multiprocessing.parent_process()) is None:
        time.sleep(0.05)
    collector.join()
    os._exit(1)


if __name__ == "__main__":
    _Collector().run()
elif __name__ == "__mp_main__":
    _in_background(_end_with_collector)
    if sys.platform == "linux":
        # Unlike the thread, this also works while a decoder holds the interpreter's lock.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
