"""Divides the faults among factors: one for each syndrome, and one for each position.

A factor is a linear code over steps. A step is the XOR of a fault of its own and of variables,
which it shares with other factors. A syndrome has a step for each set of its checks that a fault
fires. A position has a step for each of its faults, and shares a variable with each syndrome.
A fault that belongs to no position is itself a variable, shared by its syndromes.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from majstim.algebra.gf2 import bits
from majstim.circuit.coordinates import Coordinate
from majstim.decoders.layered.faults import Coordinates, Effect, Faults
from majstim.decoders.layered.ordering import narrowest_order

# A position's trellis forgets a syndrome, and meets it anew, rather than hold more bits than this.
POSITION_WIDTH = 6

# A syndrome, and a packed set of its detectors.
Slot = tuple[int, int]


@dataclass(slots=True)
class Step:
    column: int
    flips: int = 0
    fault: Effect | None = None
    variables: list[int] = field(default_factory=list)


@dataclass
class Factor:
    """Steps in the trellis's order, whose columns sum to the detectors' values, or else to 0."""

    steps: list[Step]
    detectors: Sequence[int] = ()


class Factors:
    """The factors in the order of their updates, and for each variable the fault that it is."""

    def __init__(self, faults: Faults, coordinates: Coordinates) -> None:
        self.factors: list[Factor] = []
        self.variables: list[Effect | None] = []
        # The sum of the probabilities of the faults that join syndromes at no one position.
        self.loose = 0.0
        self._faults, self._coordinates = faults, coordinates
        self._steps: list[dict[tuple[int, int], Step]] = [{} for _ in faults.syndromes]
        self._flips: dict[Slot, int] = {}
        self._checks: dict[Slot, tuple[float, ...]] = {}
        self._slots = _slots_of(faults)

        by_position = defaultdict(list)
        for fault, slots in sorted(self._slots.items(), key=lambda item: len(item[1])):
            rest = self._share_flips(fault[1], slots)
            if len(slots) == 1 and self._step(slots[0], rest).fault is None:
                self._step(slots[0], rest).fault = fault
            elif not rest and (position := self._position(slots)) is not None:
                by_position[position].append(fault)
            else:
                self._add_variable(fault, slots, rest)
                self.loose += faults.probabilities[fault]
        for members in by_position.values():
            self._add_position(members)
        for index, (detectors, steps) in enumerate(zip(faults.syndromes, self._steps, strict=True)):
            whole = index < faults.whole_syndromes
            places = tuple(tuple(coordinates[d][: Coordinate.Y + 1]) for d in detectors if whole)
            ordered = [steps[key] for key in sorted(steps)]
            order = _order(tuple(step.column for step in ordered), places)
            self.factors.append(Factor([ordered[step] for step in order], detectors))

    def _share_flips(self, flips: int, slots: list[Slot]) -> int:
        """Gives new slots the observables that make a fault's sum right. Returns what is left."""
        for slot in slots:
            flips ^= self._flips.get(slot, 0)
        for slot in slots:
            if slot not in self._flips:
                self._flips[slot], flips = flips, 0
        return flips

    def _step(self, slot: Slot, further_flips: int = 0) -> Step:
        steps, key = self._steps[slot[0]], (slot[1], self._flips[slot] ^ further_flips)
        if key not in steps:
            steps[key] = Step(*key)
        return steps[key]

    def _position(self, slots: list[Slot]) -> tuple[float, ...] | None:
        """The checks that the fault fires, if they are the same in each of its whole syndromes.

        Negative checks do not count, since only some of the syndromes have them.
        """
        found = set()
        for slot in slots:
            if slot[0] < self._faults.whole_syndromes:
                if slot not in self._checks:
                    detectors = map(self._faults.syndromes[slot[0]].__getitem__, bits(slot[1]))
                    checks = (self._coordinates[d][Coordinate.CHECK] for d in detectors)
                    self._checks[slot] = tuple(check for check in checks if check >= 0)
                found.add(self._checks[slot])
        found.discard(())
        return found.pop() if len(found) == 1 else None

    def _add_variable(self, fault: Effect | None, slots: list[Slot], rest: int = 0) -> int:
        for slot in slots:
            self._step(slot, rest).variables.append(len(self.variables))
            rest = 0
        self.variables.append(fault)
        return len(self.variables) - 1

    def _add_position(self, members: list[Effect]) -> None:
        for faults in _connected(members, self._slots):
            slots = sorted({slot for fault in faults for slot in self._slots[fault]})
            if sum(len(self._slots[fault]) - 1 for fault in faults) < len(slots):
                # On a tree, plain variables are exact too, and cheaper.
                for fault in faults:
                    self._add_variable(fault, self._slots[fault])
                continue
            bit = {slot: 1 << index for index, slot in enumerate(slots)}
            by_column = {sum(bit[slot] for slot in self._slots[fault]): fault for fault in faults}
            steps = [
                Step(column, fault=by_column[source])
                if is_fault
                else Step(column, variables=[self._add_variable(None, [slots[source]])])
                for column, is_fault, source in _position_steps(tuple(sorted(by_column)))
            ]
            self.factors.append(Factor(steps))


def _slots_of(faults: Faults) -> dict[Effect, list[Slot]]:
    place = {
        detector: (syndrome, 1 << index)
        for syndrome, detectors in enumerate(faults.syndromes)
        for index, detector in enumerate(detectors)
    }
    slots = {}
    for fault in faults.probabilities:
        columns: dict[int, int] = {}
        for syndrome, bit in map(place.__getitem__, fault[0]):
            columns[syndrome] = columns.get(syndrome, 0) | bit
        slots[fault] = sorted(columns.items())
    return slots


def _connected(faults: list[Effect], slots: dict[Effect, list[Slot]]) -> list[list[Effect]]:
    users = defaultdict(list)
    for fault in faults:
        for slot in slots[fault]:
            users[slot].append(fault)
    groups, seen = [], set()
    for first in faults:
        if first not in seen:
            seen.add(first)
            group = [first]
            for fault in group:
                for slot in slots[fault]:
                    new = [other for other in users.pop(slot, ()) if other not in seen]
                    seen.update(new)
                    group += new
            groups.append(group)
    return groups


@lru_cache(maxsize=256)
def _order(columns: tuple[int, ...], places: tuple[tuple[float, ...], ...]) -> list[int]:
    return narrowest_order(columns, places)


@lru_cache(maxsize=256)
def _position_steps(columns: tuple[int, ...]) -> list[tuple[int, bool, int]]:
    """Each step's column, whether it is a fault, and that fault's given column or else its slot."""
    ordered = [columns[index] for index in narrowest_order(columns)]
    uses = defaultdict(list)
    for index in reversed(range(len(ordered))):
        for slot in bits(ordered[index]):
            uses[slot].append(index)
    steps: list[tuple[int, bool, int]] = []
    held: dict[int, int] = {}
    checks = 0
    for column in ordered:
        for slot in bits(column):
            if slot not in held:
                idle = [other for other in held if not column >> other & 1]
                if len(held) >= POSITION_WIDTH and idle:
                    last_needed = max(idle, key=lambda other: uses[other][-1])
                    steps.append((held.pop(last_needed), False, last_needed))
                held[slot], checks = 1 << checks, checks + 1
        steps.append((sum(held[slot] for slot in bits(column)), True, column))
        for slot in bits(column):
            uses[slot].pop()
            if not uses[slot]:
                steps.append((held.pop(slot), False, slot))
    return steps
