"""Runs jobs in sinter's workers on this machine, and starts them again if one is killed."""

from __future__ import annotations

import contextlib
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Generator, Iterator, Sequence
from pathlib import Path
from typing import Any

from majstim.errors import MajstimError
from majstim.progress import note
from majstim.sweeps.run.jobs import Arrivals, Deadline, Order, Sequencer
from majstim.sweeps.run.shipping import shipped

MAX_RESTARTS = 5

# The exit codes of a process that was ended from outside: SIGHUP, SIGKILL and SIGTERM.
_KILLED = (-1, -9, -15)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_with_sinter(orders: Sequence[Order], deadline: Deadline, *, workers: int) -> Arrivals:
    left = {order.job.key: order for order in orders}
    for restarts in range(MAX_RESTARTS + 1):
        status, sequencer = None, Sequencer(left.values())
        with contextlib.closing(_collect(list(left.values()), workers)) as replies:
            for kind, content in replies:
                if kind == "batch":
                    for key, batch in sequencer.released(content[0], pickle.loads(content[1])):
                        left[key] = left[key].after(batch)
                        yield key, batch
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
        "far are kept. Run it again with fewer workers."
    )


def _collect(orders: Sequence[Order], workers: int) -> Generator[tuple[str, Any], None, None]:
    """The replies of one collector, and last its exit code."""
    tickets = [(o.job.key, shipped(o.job), o.units, o.errors, o.seconds, o.first) for o in orders]
    paths = os.pathsep.join(map(str, [*sys.path, os.getcwd()]))
    script = Path(__file__).with_name("_collector.py")
    # Every core has a worker, so a library's own threads would only compete.
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    collector = subprocess.Popen(
        [sys.executable, "-P", "-W", "ignore:resource_tracker", script],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**threads, **os.environ, "PYTHONPATH": paths},
    )
    assert collector.stdin is not None
    assert collector.stdout is not None
    try:
        with contextlib.suppress(OSError), collector.stdin:
            pickle.dump((workers, tickets), collector.stdin)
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
