"""The one way to run jobs: in sinter's workers, on a Dask cluster, or in this process."""

import contextlib
import functools
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from majstim.errors import MajstimError
from majstim.sweeps.run.dask_engine import connected, run_on_cluster
from majstim.sweeps.run.jobs import Arrivals, Calls, Deadline, Order, Pace
from majstim.sweeps.run.sinter_engine import run_with_sinter, usable_cores

MAX_WORKERS = 1024

_BATCH_SECONDS = 0.5


class Engine(NamedTuple):
    """Workers.

    Attributes:
        run: Yields batches until every order is filled or the deadline has passed.
        size: Counts the workers.
        start_seconds: About how long each run takes to start them.
    """

    run: Callable[[Sequence[Order], Deadline], Arrivals]
    size: Callable[[], int]
    start_seconds: float = 0.0

    def map(self, function: Callable[[Any], Any], items: Sequence[Any], name: str) -> Iterator[Any]:
        """The function's values in order. Work that is over before workers could start is not sent.

        Examples:
            >>> with open_engine(1, None) as engine:
            ...     list(engine.map(abs, [-1, 2], "signs"))
            [1, 2]
        """
        order = Order(Calls(name, function, items), len(items), in_order=True)
        for run, moment in ((run_here, time.monotonic() + self.start_seconds), (self.run, None)):
            if not order.filled:
                deadline = Deadline() if moment is None else Deadline(moment)
                with contextlib.closing(run([order], deadline)) as arrivals:
                    for _, batch in arrivals:
                        order = order.after(batch)
                        yield from batch.outcome


@contextlib.contextmanager
def open_engine(
    workers: int | None, scheduler: str | None, *, apart: bool = False
) -> Iterator[Engine]:
    """The workers of a Dask scheduler, or so many on this machine: by default one for each core.

    Args:
        apart: Whether even a single worker is a process of its own, which can be cut off at a
            deadline and can die alone.
    """
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise MajstimError(f"workers must be from 1 to {MAX_WORKERS}, but is {workers}.")
    if scheduler is not None:
        if workers is not None:
            raise MajstimError("all of a scheduler's workers are used, so give no number of them.")
        with connected(scheduler) as client:
            run = functools.partial(run_on_cluster, client=client)
            yield Engine(run, lambda: max(len(client.nthreads()), 1))
    elif (count := workers or usable_cores()) > 1 or apart:
        yield Engine(functools.partial(run_with_sinter, workers=count), lambda: count, 2.0)
    else:
        yield Engine(run_here, lambda: 1)


def run_here(orders: Sequence[Order], deadline: Deadline) -> Arrivals:
    for order in orders:
        work, pace = order.job.start(), Pace()
        while not order.filled:
            if deadline.seconds_left <= 0:
                return
            size = min(pace.next_size(_BATCH_SECONDS, order.errors), order.units)
            batch = work(range(order.first, order.first + size))
            pace.add(batch)
            order = order.after(batch)
            yield order.job.key, batch
