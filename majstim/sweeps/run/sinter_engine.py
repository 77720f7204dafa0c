"""Samples in sinter's worker processes on this machine, and starts them again if one is killed."""

from __future__ import annotations

import contextlib
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Generator, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from majstim.errors import MajstimError
from majstim.progress import note
from majstim.sweeps.run.jobs import MAX_BATCH_SHOTS, Deadline, Order

if TYPE_CHECKING:
    import sinter

MAX_WORKERS = 1024
MAX_RESTARTS = 5

# The exit codes of a process that was ended from outside: SIGHUP, SIGKILL and SIGTERM.
_KILLED = (-1, -9, -15)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_workers(workers: int) -> None:
    if not 1 <= workers <= MAX_WORKERS:
        raise MajstimError(f"workers must be from 1 to {MAX_WORKERS}, but is {workers}.")


def sample_locally(
    orders: Sequence[Order], deadline: Deadline, *, workers: int
) -> Generator[tuple[str, sinter.AnonTaskStats], None, None]:
    """Yields task ids with new counts, until every order is filled or the clock says so."""
    left = {order.job.strong_id: order for order in orders}
    for restarts in range(MAX_RESTARTS + 1):
        status = None
        with contextlib.closing(_collect(list(left.values()), workers)) as replies:
            for kind, content in replies:
                if kind == "counts":
                    key, counts = content
                    left[key] = left[key].after(counts)
                    yield key, counts
                elif kind == "tick":
                    deadline.moment += content
                    if deadline.seconds_left <= 0:
                        return
                elif kind == "done":
                    return
                elif kind == "error":
                    error, description = content
                    if isinstance(error, MajstimError | OSError | MemoryError):
                        raise error
                    raise RuntimeError(description) from error
                else:
                    status = content
                    break
        left = {key: order for key, order in left.items() if not order.filled}
        if not left:
            return
        # A crash may depend on the shot. Sampling on would leave out the hardest shots unseen.
        if status not in _KILLED:
            raise MajstimError(
                f"a worker crashed ({_cause(status)}). The counts so far are kept. If it happens "
                "again, use another decoder: rates without the shots that crash would be too low."
            )
        if restarts < MAX_RESTARTS:
            note(f"a worker was killed ({_cause(status)}). Starting the workers again.")
    raise MajstimError(
        f"workers were killed {MAX_RESTARTS + 1} times, perhaps for lack of memory. The counts so "
        "far are kept. Run the sweep again with fewer workers."
    )


def _collect(orders: Sequence[Order], workers: int) -> Generator[tuple[str, Any], None, None]:
    """The replies of one collector, and last its exit code."""
    tickets = [(job.strong_id, pickle.dumps(job), *limits) for job, *limits in orders]
    script = Path(__file__).with_name("_collector.py")
    # Every core has a worker, so a library's own threads would only compete.
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    collector = subprocess.Popen(
        [sys.executable, "-P", "-W", "ignore:resource_tracker", script],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**threads, **os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
    )
    assert collector.stdin is not None
    assert collector.stdout is not None
    try:
        with contextlib.suppress(OSError), collector.stdin:
            pickle.dump((workers, MAX_BATCH_SHOTS, tickets), collector.stdin)
        del tickets
        yield from _unpickled(collector.stdout)
        yield "lost", collector.wait()
    finally:
        collector.stdout.close()
        try:
            collector.wait(10)
        except subprocess.TimeoutExpired:
            collector.kill()
            collector.wait()


def _unpickled(stream: Any) -> Iterator[tuple[str, Any]]:
    with contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            yield pickle.load(stream)


def _cause(status: int | None) -> str:
    if status is None:
        return "as it started"
    return (
        f"exit code {status}" if status >= 0 else f"signal {-status}, {signal.strsignal(-status)}"
    )
