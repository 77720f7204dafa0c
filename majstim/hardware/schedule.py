"""Spreads the work of one layer over as many layers as the hardware needs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from majstim.algebra.strings import MAX_MODES
from majstim.circuit import Product
from majstim.circuit.instruction import Origin
from majstim.errors import MajstimError
from majstim.hardware.recipes import Clock

# Detectors keep their order, among themselves and with SHIFT_COORDS, by all holding this key.
ANNOTATIONS = "annotations"


class Op(NamedTuple):
    """An instruction whose records have names, so that it can be moved.

    The source's records are named by number, from 0 for the first of the layer. The modes of a
    job's k-th helper site are ~2k and ~(2k + 1) until the job is given its sites.
    """

    name: str
    products: tuple[Product, ...] = ()
    args: tuple[float, ...] = ()
    tag: str = ""
    origin: Origin | None = None
    reads: tuple[Hashable, ...] = ()
    writes: tuple[Hashable, ...] = ()


@dataclass
class Job:
    """Operations that are scheduled as one.

    Attributes:
        source: The place of its instruction. Within a step, jobs run in this order.
        ops: Each with its step, counted from the job's start.
        keys: What it holds from start to end: modes, and perhaps `ANNOTATIONS`.
        duration: In steps; 0 for what takes no time.
        prepares: Whether it starts its modes afresh, and so should run as late as it can.
        spends: Whether it reads its modes destructively, so that a reset may share its last step.
    """

    source: int
    ops: list[tuple[int, Op]]
    keys: set[Hashable]
    duration: int = 0
    helpers: int = 0
    prepares: bool = False
    spends: bool = False
    reads: set[Hashable] = field(init=False)
    writes: set[Hashable] = field(init=False)

    def __post_init__(self) -> None:
        self.reads = {record for _, op in self.ops for record in op.reads}
        self.writes = {record for _, op in self.ops for record in op.writes}


class Helpers:
    """The helper sites, in named pools that share none."""

    def __init__(self, first_site: int) -> None:
        self._next = first_site
        self.pools: dict[str, list[int]] = defaultdict(list)

    def site(self, pool: str, index: int) -> int:
        sites = self.pools[pool]
        while len(sites) <= index:
            if 2 * self._next >= MAX_MODES:
                raise MajstimError(
                    f"helper modes go above the circuit's own, and would pass the limit of "
                    f"{MAX_MODES} modes. Number the modes from 0."
                )
            sites.append(self._next)
            self._next += 1
        return sites[index]


def schedule(jobs: Sequence[Job], helpers: Helpers, pool: str) -> list[list[Op]]:
    """The operations of each step. There is at least one step."""
    starts = _starts(jobs, {})
    depth = max((s + max(job.duration, 1) for s, job in zip(starts, jobs, strict=True)), default=1)
    starts = _starts(jobs, {i: depth - max(jobs[i].duration, 1) for i in _last_preparations(jobs)})
    steps: list[list[tuple[int, int, int, Op]]] = [[] for _ in range(depth)]
    returned: dict[int, list[int]] = defaultdict(list)
    free: list[int] = []
    taken = now = 0
    for index in sorted(range(len(jobs)), key=starts.__getitem__):
        job, start = jobs[index], starts[index]
        while now <= start:
            free += reversed(returned.pop(now, ()))
            now += 1
        sites = []
        for _ in range(job.helpers):
            slot = free.pop() if free else taken
            taken = max(taken, slot + 1)
            returned[start + job.duration].append(slot)
            sites.append(helpers.site(pool, slot))
        for place, (step, op) in enumerate(job.ops):
            # Like moves of one instruction's groups end up side by side, and so on one line.
            steps[start + step].append((job.source, place, index, with_helpers(op, sites)))
    return [[entry[3] for entry in sorted(step, key=lambda e: e[:3])] for step in steps]


def with_helpers(op: Op, sites: Sequence[int]) -> Op:
    if not sites:
        return op
    products = (
        p._replace(modes=tuple(m if m >= 0 else 2 * sites[~m // 2] + ~m % 2 for m in p.modes))
        for p in op.products
    )
    return op._replace(products=tuple(products))


def _starts(jobs: Sequence[Job], not_before: dict[int, int]) -> list[int]:
    clock, written = Clock(), Clock()
    spent: set[Hashable] = set()
    starts = []
    for index, job in enumerate(jobs):
        awaited = job.keys - spent if job.prepares else job.keys
        start = max(
            not_before.get(index, 0),
            written.earliest(job.reads, waits=False),
            clock.earliest(job.keys, waits=False),
            clock.earliest(awaited, waits=True) if job.duration else 0,
        )
        clock.book(job.keys, start, job.duration)
        written.book(job.writes, start, job.duration)
        if job.spends:
            spent |= job.keys
        elif job.duration:
            spent -= job.keys
        starts.append(start)
    return starts


def _last_preparations(jobs: Sequence[Job]) -> list[int]:
    """The preparations that nothing which takes time is waiting for."""
    keys: set[Hashable] = set()
    records: set[Hashable] = set()
    found = []
    for index, job in reversed(list(enumerate(jobs))):
        awaited = not (keys.isdisjoint(job.keys) and records.isdisjoint(job.writes))
        if job.prepares and not awaited:
            found.append(index)
        if job.duration or awaited:
            keys |= job.keys
            records |= job.reads
    return found
