"""Runs jobs on a Dask cluster. Only this process writes the result file."""

from __future__ import annotations

import contextlib
import hashlib
import math
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from majstim.errors import MajstimError, quoted
from majstim.kernels import compile_seconds
from majstim.progress import note
from majstim.sweeps.run.jobs import Arrivals, Batch, Deadline, Job, Order, Pace, Sequencer
from majstim.sweeps.run.shipping import received, shipped

CONNECT_SECONDS = 15
NO_WORKER_SECONDS = 300

_BATCH_SECONDS = 2
_POLL_SECONDS = 0.5

# In a worker: the jobs that it started last. There are several, as sweeps can share a cluster.
_KEPT_JOBS = 3
_started: dict[str, Callable[[range], Batch]] = {}
_working = threading.Lock()


@contextlib.contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler at this address."""
    try:
        from distributed import Client
    except ModuleNotFoundError:
        raise MajstimError(
            "a scheduler needs Dask. Install it with: pip install 'majstim[dask]'"
        ) from None
    if not address.strip():
        raise MajstimError("the scheduler's address is empty. It looks like tcp://HOST:8786.")
    try:
        client = Client(address.strip(), timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise MajstimError(
            f"cannot reach a Dask scheduler at {quoted(address)}: {str(error).rstrip('.')}. "
            "Use the address that dask scheduler prints, such as tcp://HOST:8786."
        ) from None
    try:
        yield client
    finally:
        with contextlib.suppress(OSError):
            client.close(timeout=5)


def run_batch(digest: str, job: bytes | None, units: range) -> Batch | None:
    """Runs in a worker, whose threads take turns. None asks for the job, which may be large."""
    with _working:
        if digest in _started:
            work = _started.pop(digest)
        elif job is None:
            return None
        else:
            work = received(job).start()
        _started[digest] = work
        if len(_started) > _KEPT_JOBS:
            del _started[next(iter(_started))]
        return work(units)


@dataclass
class _Account:
    """An order, with the units that are under way and those that have come back."""

    order: Order
    under_way: int = 0
    pace: Pace = field(default_factory=Pace)

    def __post_init__(self) -> None:
        self.pickled = shipped(self.order.job)
        self.digest = hashlib.sha256(self.pickled).hexdigest()

    def next_size(self) -> int:
        order = self.order
        if order.filled:
            return 0
        size = self.pace.next_size(min(_BATCH_SECONDS, order.seconds), order.errors, self.under_way)
        return min(size, order.units - self.under_way)

    def take(self) -> range:
        first, size = self.order.first + self.under_way, self.next_size()
        self.under_way += size
        return range(first, first + size)

    def settle(self, batch: Batch) -> None:
        self.order = self.order.after(batch)
        self.under_way -= len(batch.units)
        self.pace.add(batch)


class _Request(NamedTuple):
    worker: str
    account: _Account
    units: range


def run_on_cluster(orders: Sequence[Order], deadline: Deadline, *, client: Any) -> Arrivals:
    """Each batch is one future. Dask runs a lost worker's batch again, and it is read once."""
    accounts = {order.job.key: _Account(order) for order in orders}
    requests: dict[Any, _Request] = {}
    job_of: dict[str, str] = {}
    roster, sequencer = _Roster(client), Sequencer(orders)
    arrived = threading.Event()
    compiled: dict[str, float] = {}

    def submit(request: _Request, *, with_job: bool) -> None:
        future = client.submit(
            run_batch,
            request.account.digest,
            request.account.pickled if with_job else None,
            request.units,
            # Equal calls would otherwise share one result.
            pure=False,
            workers=[request.worker],
            allow_other_workers=True,
        )
        requests[future] = request
        future.add_done_callback(lambda _: arrived.set())

    try:
        if math.isfinite(deadline.moment):
            compiled = client.run(compile_seconds, on_error="ignore")
        while accounts and _has_time(deadline, client, compiled):
            arrived.clear()
            workers = roster.workers()
            job_of = {worker: key for worker, key in job_of.items() if worker in workers}
            for worker in workers - {request.worker for request in requests.values()}:
                if (key := _next_job(worker, job_of, accounts)) is None:
                    continue
                # A worker takes no units while it builds, or all later ones would wait for it.
                is_new, job_of[worker] = job_of.get(worker) != key, key
                units = range(0) if is_new else accounts[key].take()
                submit(_Request(worker, accounts[key], units), with_job=is_new)
            if not any(future.done() for future in requests):
                arrived.wait(_POLL_SECONDS)
            for future in [future for future in requests if future.done()]:
                _, account, units = requests[future]
                try:
                    batch = _result(future, account.order.job)
                except TimeoutError:  # It was lost with its worker, and is being computed again.
                    continue
                request = requests.pop(future)
                future.release()
                if batch is None:
                    submit(request, with_job=True)
                elif units:
                    account.settle(batch)
                    if account.order.filled and not account.under_way:
                        del accounts[account.order.job.key]
                    yield from sequencer.released(account.order.job.key, batch)
    except MajstimError:
        raise
    except Exception as error:
        if isinstance(error, OSError) or client.status != "running":
            raise _scheduler_lost() from None
        raise
    finally:
        for future in requests:
            future.release()


def _has_time(deadline: Deadline, client: Any, compiled: dict[str, float]) -> bool:
    """Before it says no, gives back what the workers spent in compiling since `compiled`."""
    if deadline.seconds_left <= 0:
        now = client.run(compile_seconds, on_error="ignore")
        deadline.moment += max(
            (s - compiled.get(worker, 0) for worker, s in now.items()), default=0
        )
        compiled.update(now)
        # A worker that is still compiling leaves the deadline only just behind.
        return deadline.seconds_left > 0 or now != client.run(compile_seconds, on_error="ignore")
    return True


def _next_job(worker: str, job_of: dict[str, str], accounts: dict[str, _Account]) -> str | None:
    """A worker stays with its job to the end, so that it builds each decoder once."""
    own = job_of.get(worker)
    if own in accounts and accounts[own].next_size():
        return own
    staff = Counter(job_of.values())
    wanting = (key for key, account in accounts.items() if account.next_size())
    return min(wanting, key=staff.__getitem__, default=None)


def _result(future: Any, job: Job) -> Any:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    try:
        return future.result(timeout=CONNECT_SECONDS)
    except (MajstimError, MemoryError, TimeoutError):
        raise
    except KilledWorker:
        raise MajstimError(
            f"several workers died while they sampled {job.name}, perhaps for lack of memory. "
            "The counts so far are kept. Look at the workers' logs."
        ) from None
    except CancelledError:
        raise _scheduler_lost() from None
    except Exception as error:
        if future.status != "error":
            raise
        cause = f"{type(error).__name__}: {' '.join(str(error).split()).rstrip('.')}"
        raise MajstimError(
            f"the cluster could not sample {job.name}: {cause}. The scheduler and every worker "
            "need this version of majstim."
        ) from None


def _scheduler_lost() -> MajstimError:
    return MajstimError(
        "the Dask scheduler has gone or was restarted. The counts so far are kept: "
        "run the sweep again to resume."
    )


class _Roster:
    """The workers of the moment. They may come and go, but a sweep does not wait for ever."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._workers: set[str] = set()
        self._asked = -math.inf
        self._empty_since: float | None = None

    def workers(self) -> set[str]:
        now = time.monotonic()
        if self._client.status != "running":
            raise _scheduler_lost()
        if now - self._asked < _POLL_SECONDS:
            return self._workers
        before, self._asked = self._workers, now
        self._workers = set(self._client.nthreads(callback_timeout=4 * CONNECT_SECONDS))
        for worker in sorted(before - self._workers):
            note(f"the worker {worker} has gone. Any batch that it had is sampled again.")
        if self._workers:
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = now
            note(f"the cluster has no workers. Waiting up to {NO_WORKER_SECONDS} seconds for one.")
        elif now - self._empty_since > NO_WORKER_SECONDS:
            raise MajstimError(
                f"the cluster had no workers for {NO_WORKER_SECONDS} seconds. The counts so far "
                "are kept. Start some with dask worker, and run the sweep again."
            )
        return self._workers
