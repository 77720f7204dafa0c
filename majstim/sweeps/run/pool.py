"""Runs a fixed list of jobs, in this process or in several."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any, TypeVar

from majstim.errors import MajstimError
from majstim.sweeps.run.sinter_engine import check_workers

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")
Runner = Callable[[Iterable[Job]], Iterator[tuple[Job, Outcome]]]

_work: Callable[[Any], Any]


@contextmanager
def worker_pool(work: Callable[[Job], Outcome], workers: int) -> Iterator[Runner[Job, Outcome]]:
    """A function that gives each job with its outcome, in the jobs' order.

    Args:
        work: Each worker gets one copy, so it can keep a decoder from job to job.
    """
    check_workers(workers)
    if workers == 1:
        yield lambda jobs: ((job, work(job)) for job in jobs)
        return

    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, context, _start, (work, lifeline))

    def run(jobs: Iterable[Job]) -> Iterator[tuple[Job, Outcome]]:
        pending: deque[Future[tuple[Job, Outcome]]] = deque()
        for job in jobs:
            pending.append(pool.submit(_run, job))
            if len(pending) > 8 * workers:
                yield pending.popleft().result()
        yield from (future.result() for future in pending)

    with lifeline, held:
        try:
            yield run
        except BrokenProcessPool:
            raise MajstimError(
                "a worker died. It may have run out of memory: try fewer workers. A script that "
                'uses workers needs the guard if __name__ == "__main__".'
            ) from None
        except BaseException:
            held.close()  # Nobody waits for the jobs in hand.
            raise
        finally:
            pool.shutdown(cancel_futures=True)


def _start(work: Callable[[Any], Any], lifeline: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    from tqdm import tqdm

    global _work
    _work = work
    # tqdm's own lock is a semaphore, which a worker that ends abruptly would leak, with a warning.
    tqdm.set_lock(threading.RLock())
    threading.Thread(target=_end_with, args=(lifeline,), daemon=True).start()


def _end_with(lifeline: Any) -> None:
    """Ends this worker once the parent has closed its end of the pipe, or has died."""
    try:
        lifeline.poll(None)
    finally:
        os._exit(1)


def _run(job: Any) -> tuple[Any, Any]:
    return job, _work(job)
