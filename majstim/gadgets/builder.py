"""Writes a gadget's circuit, with its detectors and observables found by the tracker."""

import dataclasses
from collections.abc import Callable, Hashable, Iterable, Sequence

from majstim.algebra import MajoranaString, gf2
from majstim.circuit import Circuit, Instruction, Product, Repeat, tags
from majstim.circuit.table import Kind
from majstim.codes.projection import stabilizer_state
from majstim.errors import MajstimError
from majstim.gadgets.blocks import Block, Lane
from majstim.gadgets.coordinates import Coordinate, Role
from majstim.gadgets.tracker import Symbols, Tracker


class Readout:
    """One layer of commuting measurements. Any product of them can be read from it."""

    def __init__(self, masks: Sequence[int], first_record: int) -> None:
        self._span, self._first_record = gf2.Span(masks), first_record

    def records(self, operator: MajoranaString) -> list[int]:
        selection = self._span.solve(operator.mask)
        if selection is None:
            raise MajstimError(f"{operator} is not a product of what was measured.")
        return [self._first_record + index for index in gf2.bits(selection)]


class Builder:
    """A circuit under construction. A gadget names operators, and never counts records.

    Args:
        blocks: The blocks that hold the data from one round to the next.
    """

    def __init__(self, blocks: Sequence[Block]) -> None:
        self.blocks = tuple(blocks)
        self._items: list[Instruction | Repeat] = []
        self._tracker = Tracker()
        self._partner_modes: list[int] = []
        self._spent = 0
        self._layers = 0

    @property
    def circuit(self) -> Circuit:
        return Circuit.from_items(self._items)

    def tick(self, *, starts_round: bool = False) -> None:
        data = tags.modes_word(tags.DATA, (m for block in self.blocks for m in block.modes))
        self._items.append(Instruction("TICK", tag=f"{tags.ROUND} {data}" if starts_round else ""))

    def assume(self, stabilizers: Iterable[MajoranaString]) -> None:
        """Declares operators that have fixed values now."""
        self._tracker.prepare(stabilizer.mask for stabilizer in stabilizers)

    def prepare(
        self,
        sites: Sequence[int],
        stabilizers: Sequence[MajoranaString],
        *,
        watched: Sequence[MajoranaString] = (),
        tag: str = tags.IDEAL,
    ) -> None:
        """Resets the sites and encodes, without noise, a state where the stabilizers are +1.

        Args:
            watched: Further stabilizers, whose values start observables 0, 1, ….
            tag: `ideal` has the sites hit once by preparation noise; `noiseless` does not.
        """
        reset, rotations = stabilizer_state([*stabilizers, *watched], sites)
        self._forget(_mask(reset.products))
        self._items.append(dataclasses.replace(reset, tag=tag))
        if rotations.products:
            self._items.append(dataclasses.replace(rotations, tag=tags.NOISELESS))
        self.assume(stabilizers)
        in_blocks = {mode for block in self.blocks for mode in block.modes}
        for index, operator in enumerate(watched):
            self._tracker.watch(operator.mask, index)
            self._partner_modes += [mode for mode in operator.modes if mode not in in_blocks]

    def gates(self, instructions: Iterable[Instruction]) -> None:
        """Adds Clifford rotations."""
        for instruction in instructions:
            assert instruction.gate.kind is Kind.ROTATION
            self._items.append(instruction)
            if abs(instruction.gate.eighth_turns) == 2:
                self._tracker.rotate([gf2.pack(p.modes) for p in instruction.products])

    def measure(self, operators: Sequence[MajoranaString], *, tag: str = "") -> Readout:
        """Measures commuting operators."""
        self._forget(0)
        measurement = Instruction("MPP", tuple(map(Product.from_string, operators)), tag=tag)
        if operators:
            self._items.append(measurement)
        if tags.has(measurement, tags.DESTRUCTIVE):
            self._spent = _mask(measurement.products)
        masks = [operator.mask for operator in operators]
        return Readout(masks, self._tracker.measure(masks))

    def read_occupations(self, sites: Iterable[int]) -> Readout:
        """Measures each site destructively."""
        parities = [MajoranaString.from_mask(3 << 2 * site) for site in sites]
        return self.measure(parities, tag=tags.DESTRUCTIVE)

    def detect(
        self,
        readout: Readout,
        lane: Lane,
        checks: Iterable[tuple[int, MajoranaString]],
        *,
        role: Role = Role.NONE,
        refresh: bool = True,
        trailing: Callable[[MajoranaString], Iterable[int]] = lambda check: (),
    ) -> None:
        """Compares each check's reading with the value that it should have.

        Args:
            lane: The lane whose code these are the checks of.
            checks: Each check's number in that code, and the operator that stands for it here.
            refresh: Whether later detectors should compare with these readings.
            trailing: Further coordinates for a check's detector.
        """
        relations = []
        for index, check in checks:
            relation = self._relation(readout, check)
            if min(relation) < 0:
                raise MajstimError(f"the check {check} depends on the logical state.")
            relations.append(relation)
            x, y, color = lane.places[index]
            place = (x, y, 0, color, 0, self._layers + lane.index, index, role.value, lane.index)
            records = tuple(self._tracker.records(relation))
            self._items.append(Instruction("DETECTOR", (), records, (*place, *trailing(check))))
        if refresh:
            self._tracker.refresh(relations)

    def next_layer(self) -> None:
        """Starts new layers of detectors, one for each lane."""
        self._layers += 2

    def observe(self, readout: Readout, operator: MajoranaString, index: int) -> None:
        """Ends an observable on a reading. Raises unless its start flows to that operator."""
        relation = self._relation(readout, operator)
        if {symbol for symbol in relation if symbol < 0} != {-1 - index}:
            raise MajstimError(f"logical operator {index} does not flow to {operator}.")
        self._include(index, self._tracker.records(relation))

    def repeat(self, count: int, write_round: Callable[[], None]) -> None:
        """Writes `count` rounds, and folds them into a loop once they start to repeat."""
        starts: list[int] = []
        first_seen: dict[Hashable, int] = {}
        while len(starts) < count:
            earlier = first_seen.setdefault(self._tracker.signature(), len(starts))
            if earlier < len(starts):
                passes, left_over = divmod(count - earlier, len(starts) - earlier)
                body = Circuit.from_items(self._items[starts[earlier] :])
                self._items[starts[earlier] :] = body * passes
                self.repeat(left_over, write_round)
                return
            starts.append(len(self._items))
            write_round()
            self.end_round()

    def end_round(self) -> None:
        self._forget(0)
        gathered = self._tracker.settle(
            [check.mask for block in self.blocks for check in block.checks],
            [logical.mask for block in self.blocks for logical in block.logicals]
            + [1 << mode for mode in self._partner_modes],
        )
        for index, records in sorted(gathered.items()):
            if records:
                self._include(index, records)
        shift = [0] * (Coordinate.LAYER + 1)
        shift[Coordinate.ROUND], shift[Coordinate.LAYER] = 1, self._layers
        self._items.append(Instruction("SHIFT_COORDS", args=tuple(shift)))
        self._layers = 0

    def _relation(self, readout: Readout, operator: MajoranaString) -> Symbols:
        """Symbols that sum to zero without noise: an operator's reading and its known value."""
        relation = self._tracker.new_symbol(readout.records(operator))
        relation ^= self._tracker.value(operator.mask) or frozenset()
        if min(relation) >= 0 and not self._tracker.records(relation):
            raise MajstimError(f"{operator} has no fixed value where it is measured.")
        return relation

    def _include(self, index: int, records: Sequence[int]) -> None:
        self._items.append(Instruction("OBSERVABLE_INCLUDE", (), tuple(records), (index,)))

    def _forget(self, modes: int) -> None:
        """Drops these modes, and those that the last measurement destroyed."""
        if modes | self._spent:
            self._tracker.forget(modes | self._spent)
            self._spent = 0


def _mask(products: Iterable[Product]) -> int:
    return gf2.pack({mode for product in products for mode in product.modes})
