"""What every engine runs: jobs made of numbered units of work, such as the shots of a task."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol


class Batch(NamedTuple):
    """The outcome of consecutive units, and what they count towards an order's limits."""

    units: range
    outcome: Any
    errors: int = 0
    seconds: float = 0.0


class Job(Protocol):
    """Work that can travel to a worker. `key` tells it from the others, and `name` is for users."""

    @property
    def key(self) -> str: ...

    @property
    def name(self) -> str: ...

    def start(self) -> Callable[[range], Batch]:
        """Builds whatever is slow to build. A worker does so once, and keeps the function."""


@dataclass(frozen=True)
class Calls:
    """The job of calling a function on each item. A batch's outcome is a list of the values."""

    name: str
    function: Callable[[Any], Any]
    items: Sequence[Any]
    key: str = "calls"

    def start(self) -> Callable[[range], Batch]:
        def call(units: range) -> Batch:
            start = time.monotonic()
            values = [self.function(self.items[unit]) for unit in units]
            return Batch(units, values, seconds=time.monotonic() - start)

        return call


class Order(NamedTuple):
    """A job, and the further units, errors and seconds after any of which it ends.

    Attributes:
        first: The number of the next unit.
        in_order: Whether a batch is held back until all before it have arrived. What has arrived
            is then one unbroken stretch, wherever the work is cut off.
    """

    job: Job
    units: int
    errors: int = 2**62
    seconds: float = math.inf
    first: int = 0
    in_order: bool = False

    def after(self, batch: Batch) -> Order:
        return self._replace(
            units=self.units - len(batch.units),
            errors=self.errors - batch.errors,
            seconds=self.seconds - batch.seconds,
            first=self.first + len(batch.units),
        )

    @property
    def filled(self) -> bool:
        return min(self.units, self.errors, self.seconds) <= 0


# Each batch with its job's key.
Arrivals = Generator[tuple[str, Batch], None, None]


@dataclass
class Deadline:
    """A moment on the monotonic clock, which moves back while a worker compiles kernels."""

    moment: float = math.inf

    @property
    def seconds_left(self) -> float:
        return self.moment - time.monotonic()


@dataclass
class Pace:
    """The batches of one job so far, which tell how large the next should be."""

    units: int = 0
    errors: int = 0
    seconds: float = 0.0

    def add(self, batch: Batch) -> None:
        self.units += len(batch.units)
        self.errors += batch.errors
        self.seconds += batch.seconds

    def next_size(self, seconds: float, errors: float, under_way: int = 0) -> int:
        """Batches grow from one unit to these seconds, and shrink as these errors come near."""
        if not self.units:
            return 1
        needed = errors * self.units / (self.errors + 1) - under_way
        in_time = seconds * self.units / max(self.seconds, 1e-6)
        return math.ceil(min(8 * self.units, in_time, max(needed, 16))) if needed > 0 else 0


class Sequencer:
    """Holds back the early batches of those orders that ask for it."""

    def __init__(self, orders: Iterable[Order]) -> None:
        self._next = {order.job.key: order.first for order in orders if order.in_order}
        self._early: dict[tuple[str, int], Batch] = {}

    def released(self, key: str, batch: Batch) -> Arrivals:
        if key not in self._next:
            yield key, batch
            return
        self._early[key, batch.units.start] = batch
        while due := self._early.pop((key, self._next[key]), None):
            self._next[key] = due.units.stop
            yield key, due
