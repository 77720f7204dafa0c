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
from collections import Counter
from collections.abc import Callable
from typing import Any, NoReturn

if __name__ in ("__main__", "__mp_main__"):
    # Ctrl-C reaches every process. The sweep ends the others, which so print no traceback.
    signal.signal(signal.SIGINT, signal.SIG_IGN)

import sinter
import stim

# A worker reports at least this often.
_REPORT_SECONDS = 1
_BATCH_SECONDS = 0.5
_START_SECONDS = 120
_TICK_SECONDS = 0.05
_PR_SET_PDEATHSIG = 1
# sinter has no limit on time. It is told to count this in place of the errors.
_PROGRESS = "progress"
# sinter carries only counts. So a pickled batch travels as the name of one, in this encoding.
_BYTES_AS_TEXT = "latin-1"


class _Ticket(sinter.Task):
    """Stands in for a task. Its shots are the units of a pickled job."""

    def __init__(
        self, place: int, key: str, job: bytes, units: int, errors: int, seconds: float, first: int
    ) -> None:
        super().__init__(
            circuit=stim.Circuit(),
            detector_error_model=stim.DetectorErrorModel(),
            decoder="job",
            collection_options=sinter.CollectionOptions(max_shots=units, max_errors=errors),
        )
        self.place, self.key, self.job, self.seconds, self.first = place, key, job, seconds, first

    def strong_id(self) -> str:
        return self.key


class _TicketSampler(sinter.Sampler):
    """Holds what all processes share.

    Attributes:
        compiling: The number of workers that are compiling kernels.
        taken, errors: For each ticket, the units that workers have taken, and their errors.
    """

    def __init__(self, tickets: int, workers: int) -> None:
        context = multiprocessing.get_context("spawn")
        self.compiling = context.Value("i")
        self.taken, self.errors = context.Array("q", tickets), context.Array("q", tickets)
        self.workers = workers

    def compiled_sampler_for_task(self, task: _Ticket) -> Any:
        from majstim.kernels import compiler_clock

        compiler_clock.on_change = self._count
        return _TicketWorker(task, self)

    def _count(self, change: int) -> None:
        with self.compiling.get_lock():
            self.compiling.value += change


class _TicketWorker(sinter.CompiledSampler):
    """Reports its errors as progress, and full progress once the ticket's time is used up."""

    def __init__(self, ticket: _Ticket, shared: _TicketSampler) -> None:
        from majstim.sweeps.run.jobs import Pace
        from majstim.sweeps.run.shipping import received

        self._ticket, self._shared, self._pace = ticket, shared, Pace()
        self._work = received(ticket.job).start()

    def handles_throttling(self) -> bool:
        return True

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        ticket, shared, pace = self._ticket, self._shared, self._pace
        errors = ticket.collection_options.max_errors
        share = (errors - shared.errors[ticket.place]) / shared.workers
        size = pace.next_size(min(_BATCH_SECONDS, ticket.seconds), share)
        size = min(max(size, 1), suggested_shots)
        with shared.taken.get_lock():
            first = ticket.first + shared.taken[ticket.place]
            shared.taken[ticket.place] += size
        pace.add(batch := self._work(range(first, first + size)))
        with shared.errors.get_lock():
            shared.errors[ticket.place] += batch.errors
        progress = batch.errors if pace.seconds < ticket.seconds else errors
        counts = Counter({_PROGRESS: progress, pickle.dumps(batch).decode(_BYTES_AS_TEXT): 1})
        return sinter.AnonTaskStats(shots=size, custom_counts=counts)


class _Collector:
    def __init__(self) -> None:
        # What a library prints must not mix with the replies.
        self._replies = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)
        self._replying = threading.Lock()
        self._scratch: str | None = None

    def run(self) -> NoReturn:
        try:
            workers, orders = pickle.load(sys.stdin.buffer)
            self._scratch = tempfile.tempdir = tempfile.mkdtemp(prefix="majstim-")
            sampler = _TicketSampler(len(orders), workers)
            _in_background(lambda: self._tick(sampler.compiling.get_obj()))
            _in_background(lambda: self._watch_workers(workers))
            for update in sinter.iter_collect(
                num_workers=workers,
                tasks=[_Ticket(place, *order) for place, order in enumerate(orders)],
                custom_decoders={"job": sampler},
                custom_error_count_key=_PROGRESS,
                max_batch_seconds=_REPORT_SECONDS,
                # No pinning: two sweeps at once would both be pinned to the first cores.
                allowed_cpu_affinity_ids=[],
            ):
                for stats in update.new_stats:
                    for text in (name for name in stats.custom_counts if name != _PROGRESS):
                        self._reply("batch", (stats.strong_id, text.encode(_BYTES_AS_TEXT)))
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
