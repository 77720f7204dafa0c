"""A sparse basis of the parities of records that are fixed without noise.

One pass follows two things through the circuit. Coins, as in `backends.determinism`, show which
parities are fixed. Probes, a fault on each mode after each operation and a flip of each record,
give a parity's region: the faults that flip it. A good detector has a short and small region.

Stim's `missing_detectors` finds the same space, but promises nothing about the basis.
"""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from majstim.algebra import gf2
from majstim.circuit import Instruction, tags
from majstim.circuit.table import Kind

# How many additions that gain nothing are tried, in the hope of a second that makes up for it.
_DETOURS = 4


class _Candidate(NamedTuple):
    duration: int
    start: int
    end: int
    records: int
    region: int


@dataclass(eq=False)
class _Parity:
    records: set[int]
    region: set[int]
    stretch: int
    is_new: bool


def missing_parities(
    stretches: Sequence[Sequence[Instruction]], on_step: Callable[[], object]
) -> tuple[list[list[int]], bool]:
    """The records of each parity that completes the declared detectors and observables to a basis.

    A parity is never simplified with one from a later stretch, so that the passes of a loop, each
    a stretch of its own, come out alike.

    Returns:
        The parities, and whether one of them may as well be logical: it lasts as long as a logical
        parity does, so that time cannot tell it from its sum with that one.
    """
    frame = _Frame(_present_from_start(itertools.chain.from_iterable(stretches)))
    for stretch in stretches:
        frame.run(stretch)
        on_step()
    candidates = []
    for records, region in _shortest_basis(frame):
        start, end = frame.lifetime(region)
        candidates.append(_Candidate(end - start, start, end, records, region))
        on_step()
    new, logical = _split(sorted(candidates), frame)
    in_doubt = any(c.start <= other.start and other.end <= c.end for other in logical for c in new)
    old = [(records, gf2.combine(frame.regions, records)) for records in frame.detectors if records]
    parities = [
        _Parity(_ones(records), _ones(region), frame.stretches[records.bit_length() - 1], is_new)
        for is_new, group in ((False, old), (True, [(c.records, c.region) for c in new]))
        for records, region in group
    ]
    parities.sort(key=lambda parity: max(parity.records))
    _shrink(parities, on_step)
    return [sorted(parity.records) for parity in parities if parity.is_new], in_doubt


def _split(
    shortest_first: Sequence[_Candidate], frame: _Frame
) -> tuple[list[_Candidate], list[_Candidate]]:
    """The parities to add, and the longest ones, which the observables displace as logical."""
    checks = gf2.Span(frame.detectors)
    everything = gf2.Span([*frame.detectors, *frame.observables.values()])
    new: list[_Candidate] = []
    logical: list[_Candidate] = []
    for candidate in shortest_first:
        if checks.add(candidate.records):
            (new if everything.add(candidate.records) else logical).append(candidate)
    return new, logical


def _present_from_start(run: Iterable[Instruction]) -> list[int]:
    """The sites that hold data from the start, and do not come in later as fresh ancillas.

    No reset marks the start of either. Data stays in use for longer than it waited for its turn.
    """
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    for time, instruction in enumerate(i for i in run if i.gate.is_operation):
        for site in {mode // 2 for product in instruction.products for mode in product.modes}:
            first.setdefault(site, time)
            last[site] = time
    return sorted(site for site, wait in first.items() if last[site] - wait >= wait)


class _Frame:
    """Which coins and which probes flip each record. Probes are numbered in order of time."""

    def __init__(self, sites: Iterable[int]) -> None:
        self.coins: list[int] = []
        self.regions: list[int] = []
        self.stretches: list[int] = []
        self.detectors: list[int] = []
        self.observables: dict[float, int] = defaultdict(int)
        self._mode_coins: dict[int, int] = {}
        self._mode_probes: dict[int, int] = {}
        self._unprobed: set[int] = set()
        self._probe_times: list[int] = []
        self._tosses = self._time = self._stretch = 0
        for site in sites:
            self._empty((2 * site, 2 * site + 1))

    def run(self, stretch: Sequence[Instruction]) -> None:
        self._stretch += 1
        last_kind = None
        for instruction in stretch:
            gate = instruction.gate
            if instruction.name == "TICK":
                last_kind = None
            elif gate.is_operation and gate.kind is not last_kind:
                self._time += 1
                last_kind = gate.kind
            if gate.is_operation or gate.writes_records:
                self._operate(instruction)
            elif instruction.name == "DETECTOR":
                self.detectors.append(self._records(instruction))
            elif instruction.name == "OBSERVABLE_INCLUDE":
                self.observables[instruction.args[0]] ^= self._records(instruction)

    def lifetime(self, region: int) -> tuple[int, int]:
        """A region's first and last layer. A tick or a new kind of operation starts a layer."""
        first = (region & -region).bit_length()
        return self._probe_times[first - 1], self._probe_times[region.bit_length() - 1]

    def _records(self, instruction: Instruction) -> int:
        return gf2.pack(len(self.coins) + offset for offset in instruction.records)

    def _operate(self, instruction: Instruction) -> None:
        gate = instruction.gate
        if not gate.is_clifford:
            raise instruction.error(f"cannot find detectors across {gate.name}: not Clifford.")
        # Probes inside a noiseless encoder would shape the detectors to faults that never occur.
        is_probed = gate.kind is Kind.MEASUREMENT or (
            gate.kind is Kind.ROTATION and not tags.has(instruction, tags.NOISELESS)
        )
        if gate.is_operation:
            for mode in (mode for product in instruction.products for mode in product.modes):
                if mode not in self._mode_coins:
                    self._empty((mode & ~1, mode | 1))
        if is_probed:
            self._probe_modes(sorted(self._unprobed), self._time - 1)
            self._unprobed.clear()
        for index, product in enumerate(instruction.products):
            modes = product.modes
            if not gate.is_operation:
                self._record(0, 0)
            elif gate.kind is Kind.MEASUREMENT:
                self._record(*self._overlap(modes))
                self._apply(modes, self._toss(), 0)
            elif gate.kind is Kind.RESET:
                self._empty(modes)
            elif gate.kind is Kind.FEEDBACK:
                record = instruction.records[index]
                self._apply(modes, self.coins[record], self.regions[record])
            elif gate.eighth_turns % 4:
                self._apply(modes, *self._overlap(modes))
            if is_probed:
                self._probe_modes(modes, self._time)
            elif gate.kind is Kind.ROTATION and gate.eighth_turns % 4:
                self._unprobed.update(modes)

    def _record(self, coins: int, probes: int) -> None:
        self.coins.append(coins)
        self.regions.append(probes ^ self._probe(self._time))
        self.stretches.append(self._stretch)

    def _empty(self, modes: tuple[int, ...]) -> None:
        coin = self._toss()
        self._unprobed.update(modes)
        for mode in modes:
            self._mode_coins[mode], self._mode_probes[mode] = coin, 0

    def _overlap(self, modes: tuple[int, ...]) -> tuple[int, int]:
        coins = probes = 0
        for mode in modes:
            coins ^= self._mode_coins[mode]
            probes ^= self._mode_probes[mode]
        return coins, probes

    def _apply(self, modes: tuple[int, ...], coins: int, probes: int) -> None:
        for mode in modes:
            self._mode_coins[mode] ^= coins
            self._mode_probes[mode] ^= probes

    def _toss(self) -> int:
        self._tosses += 1
        return 1 << self._tosses - 1

    def _probe_modes(self, modes: Iterable[int], time: int) -> None:
        for mode in modes:
            self._mode_probes[mode] ^= self._probe(time)

    def _probe(self, time: int) -> int:
        self._probe_times.append(time)
        return 1 << len(self._probe_times) - 1


def _shortest_basis(frame: _Frame) -> Iterator[tuple[int, int]]:
    """For each record that earlier ones fix, the parity that ends there and starts latest."""
    span = gf2.Span()
    by_start: dict[int, tuple[int, int]] = {}
    starts = 0
    for index, coins in enumerate(frame.coins):
        earlier = span.solve(coins)
        span.add(coins)
        if earlier is None:
            continue
        records = earlier | 1 << index
        region = gf2.combine(frame.regions, records)
        # Clearing every other start makes the choice unique, and so the same in each round.
        while shared := region & starts:
            other_records, other_region = by_start[(shared & -shared).bit_length()]
            records ^= other_records
            region ^= other_region
        starts |= region & -region
        by_start[(region & -region).bit_length()] = (records, region)
        yield records, region


def _ones(vector: int) -> set[int]:
    """As `gf2.bits`, but quick for a short run of entries far along a long vector."""
    start = max((vector & -vector).bit_length() - 1, 0)
    return {start + index for index in gf2.bits(vector >> start)}


def _shrink(parities: Sequence[_Parity], on_step: Callable[[], object]) -> None:
    """Adds other parities to each new one for as long as that makes its region smaller."""
    watchers: dict[int, set[int]] = defaultdict(set)

    def moves(region: set[int], *, without: set[int]) -> list[tuple[int, int]]:
        """How much smaller each overlapping parity would make the region, best first."""
        overlaps = Counter(itertools.chain.from_iterable(watchers[probe] for probe in region))
        gains = (
            (2 * n - len(parities[i].region), i) for i, n in overlaps.items() if i not in without
        )
        return sorted(gains, reverse=True)

    def best_sum(index: int) -> list[int]:
        region = parities[index].region
        firsts = moves(region, without={index})
        if firsts and firsts[0][0] > 0:
            return [firsts[0][1]]
        for gain, first in firsts[:_DETOURS]:
            seconds = moves(region ^ parities[first].region, without={index, first})
            if seconds and gain + seconds[0][0] > 0:
                return [first, seconds[0][1]]
        return []

    def improve(index: int) -> bool:
        others = best_sum(index)
        for other in others:
            parities[index].records ^= parities[other].records
            parities[index].region ^= parities[other].region
            for probe in parities[other].region:
                watchers[probe] ^= {index}
        return bool(others)

    for _, group in itertools.groupby(range(len(parities)), key=lambda i: parities[i].stretch):
        members = list(group)
        for index in members:
            for probe in parities[index].region:
                watchers[probe].add(index)
        changed = True
        while changed:
            changed = False
            for index in members:
                while parities[index].is_new and improve(index):
                    changed = True
                on_step()
