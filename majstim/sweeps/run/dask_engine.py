"""Samples on a Dask cluster. Only this process writes the result file."""

from __future__ import annotations

import contextlib
import math
import threading
import time
from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from majstim.errors import MajstimError, quoted
from majstim.kernels import compile_seconds
from majstim.progress import note
from majstim.sweeps.run.jobs import Deadline, Job, JobSampler, Order

if TYPE_CHECKING:
    import sinter

CONNECT_SECONDS = 15
NO_WORKER_SECONDS = 300

_BATCH_SECONDS = 2
_FIRST_BATCH_SHOTS = 16
_POLL_SECONDS = 0.5

# In a worker: the samplers that it used last. There are several, as sweeps can share a cluster.
_KEPT_SAMPLERS = 3
_samplers: dict[tuple[str, int | None], JobSampler] = {}
_sampling = threading.Lock()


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


def sample_batch(job: Job, shots: int) -> sinter.AnonTaskStats:
    """Runs in a worker. Its threads take turns, as a decoder serves one at a time."""
    with _sampling:
        key = (job.strong_id, job.revision)
        sampler = _samplers.pop(key) if key in _samplers else job.sampler()
        _samplers[key] = sampler
        if len(_samplers) > _KEPT_SAMPLERS:
            del _samplers[next(iter(_samplers))]
        return sampler.sample(shots)


@dataclass
class _Account:
    """An order, with the shots that are under way and those that have come back."""

    order: Order
    under_way: int = 0
    shots: int = 0
    errors: int = 0
    seconds: float = 0.0

    def next_batch(self) -> int:
        """Batches grow to a few seconds, and shrink as the limit on errors comes near."""
        if self.order.filled:
            return 0
        size: float = _FIRST_BATCH_SHOTS
        if self.shots:
            needed = self.order.errors * self.shots / (self.errors + 1) - self.under_way
            if needed <= 0:
                return 0
            seconds = min(_BATCH_SECONDS, self.order.seconds)
            in_time = seconds * self.shots / max(self.seconds, 1e-6)
            size = min(8 * self.shots, in_time, max(needed, size))
        return min(math.ceil(size), self.order.shots - self.under_way)

    def settle(self, counts: sinter.AnonTaskStats) -> None:
        self.order = self.order.after(counts)
        self.under_way -= counts.shots
        self.shots += counts.shots
        self.errors += counts.errors
        self.seconds += counts.seconds


class _Batch(NamedTuple):
    worker: str
    key: str


def sample_on_cluster(
    orders: Sequence[Order], deadline: Deadline, *, client: Any
) -> Generator[tuple[str, sinter.AnonTaskStats], None, None]:
    """Yields task ids with new counts, until every order is filled or the clock says so.

    Each batch is one future. Dask runs a lost worker's batch again, and its result is read once.
    """
    accounts = {order.job.strong_id: _Account(order) for order in orders}
    batches: dict[Any, _Batch] = {}
    job_of: dict[str, str] = {}
    roster = _Roster(client)
    arrived = threading.Event()
    compiled: dict[str, float] = {}
    try:
        if math.isfinite(deadline.moment):
            compiled = client.run(compile_seconds, on_error="ignore")
        while accounts and _has_time(deadline, client, compiled):
            arrived.clear()
            workers = roster.workers()
            job_of = {worker: key for worker, key in job_of.items() if worker in workers}
            for worker in workers - {batch.worker for batch in batches.values()}:
                if (key := _next_job(worker, job_of, accounts)) is None:
                    continue
                account, job_of[worker] = accounts[key], key
                shots = account.next_batch()
                account.under_way += shots
                future = client.submit(
                    sample_batch,
                    account.order.job,
                    shots,
                    # Equal calls would otherwise share one result.
                    pure=False,
                    workers=[worker],
                    allow_other_workers=True,
                )
                batches[future] = _Batch(worker, key)
                future.add_done_callback(lambda _: arrived.set())
            if not any(future.done() for future in batches):
                arrived.wait(_POLL_SECONDS)
            for future in [future for future in batches if future.done()]:
                key = batches[future].key
                if (counts := _result(future, accounts[key].order.job)) is None:
                    continue
                del batches[future]
                future.release()
                accounts[key].settle(counts)
                if accounts[key].order.filled and not accounts[key].under_way:
                    del accounts[key]
                yield key, counts
    except MajstimError:
        raise
    except Exception as error:
        if isinstance(error, OSError) or client.status != "running":
            raise _scheduler_lost() from None
        raise
    finally:
        for future in batches:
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
    if own in accounts and accounts[own].next_batch():
        return own
    staff = Counter(job_of.values())
    wanting = (key for key, account in accounts.items() if account.next_batch())
    return min(wanting, key=staff.__getitem__, default=None)


def _result(future: Any, job: Job) -> sinter.AnonTaskStats | None:
    """None if the result was lost with its worker, and is being computed again."""
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    try:
        return future.result(timeout=CONNECT_SECONDS)
    except TimeoutError:
        return None
    except (MajstimError, MemoryError):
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
