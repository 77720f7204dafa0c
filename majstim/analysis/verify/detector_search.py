"""A sparse basis of the parities of records that are fixed without noise.

One pass follows two things through the circuit. Random bits, as in `backends.determinism`, show
which parities are fixed. Trial faults, on each mode after each operation and on each record, give a
parity's region: the faults that flip it. A good detector has a short and small region.

Stim's `Circuit.missing_detectors` finds the same space, but promises nothing about the basis.
"""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from majstim.algebra import gf2
from majstim.circuit import Instruction, tags
from majstim.circuit.propagation import ForwardFrame, Modes, is_quarter_turn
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


def missing_detectors(
    stretches: Sequence[Sequence[Instruction]], on_step: Callable[[], object]
) -> tuple[list[list[int]], bool]:
    """The records of each parity that completes the declared detectors and observables to a basis.

    A parity is never simplified with one from a later stretch, so that the passes of a loop, each
    a stretch of its own, come out alike.

    Returns:
        The parities, and whether one of them may as well be logical: it lasts as long as a logical
        parity does, so that time cannot tell it from its sum with that one.
    """
    trace = _Trace(_present_from_start(itertools.chain.from_iterable(stretches)))
    for stretch in stretches:
        trace.run(stretch)
        on_step()
    candidates = []
    for records, region in _shortest_basis(trace):
        start, end = trace.lifetime(region)
        candidates.append(_Candidate(end - start, start, end, records, region))
        on_step()
    new, logical = _split(sorted(candidates), trace)
    in_doubt = any(c.start <= other.start and other.end <= c.end for other in logical for c in new)
    old = [(records, gf2.combine(trace.regions, records)) for records in trace.detectors if records]
    parities = [
        _Parity(_ones(records), _ones(region), trace.stretches[records.bit_length() - 1], is_new)
        for is_new, group in ((False, old), (True, [(c.records, c.region) for c in new]))
        for records, region in group
    ]
    parities.sort(key=lambda parity: max(parity.records))
    _shrink(parities, on_step)
    return [sorted(parity.records) for parity in parities if parity.is_new], in_doubt


def _split(
    shortest_first: Sequence[_Candidate], trace: _Trace
) -> tuple[list[_Candidate], list[_Candidate]]:
    """The parities to add, and the longest ones, which the observables displace as logical."""
    checks = gf2.Span(trace.detectors)
    everything = gf2.Span([*trace.detectors, *trace.observables.values()])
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


class _Trace:
    """Which random bits and trial faults flip each record. Faults are numbered in order of time."""

    def __init__(self, sites: Iterable[int]) -> None:
        counter = itertools.count()
        self._random = ForwardFrame(lambda: 1 << next(counter))
        self._faults = ForwardFrame()
        self.randomness, self.regions = self._random.records, self._faults.records
        self.stretches: list[int] = []
        self.detectors: list[int] = []
        self.observables: dict[float, int] = defaultdict(int)
        # Modes that were changed without noise, and get their faults before the next operation.
        self._waiting: set[int] = set()
        self._fault_times: list[int] = []
        self._time = self._stretch = 0
        for site in sites:
            self._bring_in(site)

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
        return self._fault_times[first - 1], self._fault_times[region.bit_length() - 1]

    def _records(self, instruction: Instruction) -> int:
        return gf2.pack(len(self.regions) + offset for offset in instruction.records)

    def _operate(self, instruction: Instruction) -> None:
        gate = instruction.gate
        if not gate.is_clifford:
            raise instruction.error(f"cannot find detectors across {gate.name}: not Clifford.")
        # Faults inside a noiseless encoder never occur, so they must not shape the detectors.
        is_noisy = gate.kind is Kind.MEASUREMENT or (
            gate.kind is Kind.ROTATION and not tags.has(instruction, tags.NOISELESS)
        )
        touched = [mode for product in instruction.products for mode in product.modes]
        for mode in touched if gate.is_operation else ():
            if mode not in self._random.modes:
                self._bring_in(mode // 2)
        if is_noisy:
            self._add_faults(sorted(self._waiting), self._time - 1)
            self._waiting.clear()
        elif gate.kind is Kind.RESET or is_quarter_turn(instruction):
            self._waiting.update(touched)
        writes = gate.writes_records

        def after(modes: Modes) -> None:
            if writes:
                self.regions[-1] ^= self._new_fault(self._time)
                self.stretches.append(self._stretch)
            if is_noisy:
                self._add_faults(modes, self._time)

        self._random.step(instruction)
        self._faults.step(instruction, after if writes or is_noisy else None)

    def _bring_in(self, site: int) -> None:
        pair = 2 * site, 2 * site + 1
        self._random.reset(pair)
        self._faults.reset(pair)
        self._waiting.update(pair)

    def _add_faults(self, modes: Iterable[int], time: int) -> None:
        for mode in modes:
            self._faults.modes[mode] ^= self._new_fault(time)

    def _new_fault(self, time: int) -> int:
        self._fault_times.append(time)
        return 1 << len(self._fault_times) - 1


def _shortest_basis(trace: _Trace) -> Iterator[tuple[int, int]]:
    """For each record that earlier ones fix, the parity that ends there and starts latest."""
    span = gf2.Span()
    by_start: dict[int, tuple[int, int]] = {}
    starts = 0
    for index, bits in enumerate(trace.randomness):
        earlier = span.solve(bits)
        span.add(bits)
        if earlier is None:
            continue
        records = earlier | 1 << index
        region = gf2.combine(trace.regions, records)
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
        overlaps = Counter(itertools.chain.from_iterable(watchers[fault] for fault in region))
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
            for fault in parities[other].region:
                watchers[fault] ^= {index}
        return bool(others)

    for _, group in itertools.groupby(range(len(parities)), key=lambda i: parities[i].stretch):
        members = list(group)
        for index in members:
            for fault in parities[index].region:
                watchers[fault].add(index)
        changed = True
        while changed:
            changed = False
            for index in members:
                while parities[index].is_new and improve(index):
                    changed = True
                on_step()
