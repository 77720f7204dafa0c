"""Carries operators through Clifford gates.

One rule underlies it all: a quarter turn about an even product multiplies that product into the
operators that overlap it oddly. Without signs, the turn is its own inverse.

- `Unitary` carries one signed string through rotations, and `Rotations` one mask of modes.
- `Frame` carries many unsigned operators at once. `ForwardFrame` and `BackwardFrame` also take them
  through measurements, resets and feedback.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, MutableSequence, Sequence

from majstim.algebra import MajoranaString, gf2
from majstim.circuit.instruction import Instruction
from majstim.circuit.table import Kind

Modes = Sequence[int]


class Unitary:
    """Layers of Clifford rotations, through which signed operators can be followed.

    Examples:
        >>> from majstim import Circuit
        >>> braid = Unitary([Circuit("BRAID2 0 1").instructions()])
        >>> braid.pushed(MajoranaString("1")), braid.pulled_back(MajoranaString("1"))
        (MajoranaString('!0'), MajoranaString('0'))
    """

    def __init__(self, layers: Iterable[Iterable[Instruction]]) -> None:
        self._rotations = [
            (group.to_string(), instruction.gate.eighth_turns // 2)
            for layer in layers
            for instruction in layer
            for group in instruction.products
        ]

    def pushed(self, operator: MajoranaString) -> MajoranaString:
        """What the gates turn an operator into."""
        for axis, turns in self._rotations:
            if axis.mask & operator.mask:
                operator = operator.rotated(axis, turns)
        return operator

    def pulled_back(self, operator: MajoranaString) -> MajoranaString:
        """The operator that the gates turn into this one."""
        for axis, turns in reversed(self._rotations):
            if axis.mask & operator.mask:
                operator = operator.rotated(axis, -turns)
        return operator


class Rotations:
    """A quarter turn about each even product of modes in turn, acting on masks of modes.

    Examples:
        >>> turns = Rotations([(0, 1), (1, 2)])
        >>> bin(turns.pushed(0b001)), bin(turns.pulled_back(0b001))
        ('0b100', '0b10')
    """

    def __init__(self, axes: Iterable[Modes]) -> None:
        # Disjoint turns act together, so a mask costs only as much as the modes that it has.
        batches: list[dict[int, int]] = [{}]
        for modes in axes:
            if not batches[-1].keys().isdisjoint(modes):
                batches.append({})
            batches[-1].update(dict.fromkeys(modes, gf2.pack(modes)))
        self._batches = [(gf2.pack(axis_of), axis_of) for axis_of in batches]

    def pushed(self, mask: int) -> int:
        """What the turns make of an operator."""
        return _turned(mask, self._batches)

    def pulled_back(self, mask: int) -> int:
        """The operator that the turns make into this one."""
        return _turned(mask, reversed(self._batches))


def _turned(mask: int, batches: Iterable[tuple[int, dict[int, int]]]) -> int:
    for support, axis_of in batches:
        for mode in gf2.bits(mask & support):
            mask ^= axis_of[mode]
    return mask


class Frame:
    """Many unsigned operators, each with a bit of its own.

    Attributes:
        modes: For each mode, the bits of the operators that contain it.

    Examples:
        >>> frame = Frame.from_masks([0b011, 0b001])
        >>> frame.rotate([(1, 2)])
        >>> bin(frame.modes[2]), bin(frame.overlap((0, 2)))
        ('0b1', '0b10')
    """

    def __init__(self) -> None:
        self.modes: dict[int, int] = defaultdict(int)

    @staticmethod
    def from_masks(masks: Sequence[int]) -> "Frame":
        """The frame in which bit i stands for `masks[i]`."""
        frame, width = Frame(), max(masks, default=0).bit_length()
        frame.modes.update(enumerate(gf2.transpose(masks, width)))
        return frame

    def overlap(self, modes: Modes) -> int:
        """The operators that overlap a product oddly."""
        table, operators = self.modes, 0
        for mode in modes:
            operators ^= table[mode]
        return operators

    def multiply(self, modes: Modes, operators: int) -> None:
        """Multiplies a product into these operators."""
        if operators:
            table = self.modes
            for mode in modes:
                table[mode] ^= operators

    def rotate(self, axes: Iterable[Modes]) -> None:
        """Follows a quarter turn about each product in turn, forwards or backwards in time."""
        table = self.modes
        for modes in axes:
            operators = 0
            for mode in modes:
                operators ^= table[mode]
            if operators:
                for mode in modes:
                    table[mode] ^= operators


class ForwardFrame(Frame):
    """Faults, followed from the start of a circuit to the records that they flip.

    Args:
        stabilizer_bits: Called for each product that is prepared or measured. It gives the
            operators into which that product is multiplied. By default there are none.
        lookback: How many of the latest records to keep. By default, all.

    Attributes:
        records: For each record, the bits of the faults that flip it.
    """

    def __init__(
        self, stabilizer_bits: Callable[[], int] = int, *, lookback: int | None = None
    ) -> None:
        super().__init__()
        self._stabilizer_bits = stabilizer_bits
        self.records: MutableSequence[int] = [] if lookback is None else deque(maxlen=lookback)

    def reset(self, pair: Modes) -> None:
        """Prepares a pair of modes afresh, which removes the faults on it."""
        first, second = pair
        self.modes[first] = self.modes[second] = self._stabilizer_bits()

    def flipping(self, offsets: Iterable[int]) -> int:
        """The faults that flip a parity of records, given as negative offsets."""
        operators = 0
        for offset in offsets:
            operators ^= self.records[offset]
        return operators

    def step(self, instruction: Instruction, after: Callable[[Modes], None] | None = None) -> None:
        """Follows a Clifford instruction on modes, and calls `after` with each group once it acts.

        Noise channels add no faults: that is for the caller to do.
        """
        gate = instruction.gate
        kind, turns, writes = gate.kind, is_quarter_turn(instruction), gate.writes_records
        if turns and not after:
            self.rotate([product.modes for product in instruction.products])
            return
        if not (after or writes or gate.is_operation):
            return
        measures, resets = kind is Kind.MEASUREMENT, kind is Kind.RESET
        for index, (modes, _, _) in enumerate(instruction.products):
            if turns:
                self.rotate((modes,))
            elif measures:
                self.records.append(self.overlap(modes))
                self.multiply(modes, self._stabilizer_bits())
            elif writes:
                self.records.append(0)
            elif resets:
                self.reset(modes)
            elif kind is Kind.FEEDBACK:
                self.multiply(modes, self.records[instruction.records[index]])
            if after:
                after(modes)


class BackwardFrame(Frame):
    """Parities of records, followed from the end of a circuit to its start.

    At each point, `overlap` gives the parities that a fault there would flip.

    Attributes:
        num_records: How many records are written before the present point.
        records: For each of those, the bits of the parities that flipping it would flip.
    """

    def __init__(self, num_records: int) -> None:
        super().__init__()
        self.num_records = num_records
        self.records: dict[int, int] = defaultdict(int)

    def include(self, offsets: Iterable[int], parities: int) -> None:
        """Adds records, given as negative offsets, to these parities."""
        for offset in offsets:
            self.records[self.num_records + offset] ^= parities

    def step(self, instruction: Instruction, before: Callable[[int], None] | None = None) -> None:
        """Undoes a Clifford instruction on modes. Each group's index first goes to `before`."""
        gate, products = instruction.gate, instruction.products
        kind, turns, writes = gate.kind, is_quarter_turn(instruction), gate.writes_records
        measures, resets, feeds = (kind is k for k in (Kind.MEASUREMENT, Kind.RESET, Kind.FEEDBACK))
        for index in reversed(range(len(products))):
            if before:
                before(index)
            modes = products[index].modes
            if turns:
                self.rotate((modes,))
            elif writes:
                self.num_records -= 1
                parities = self.records.pop(self.num_records, 0)
                # A herald says that a fault happened. It does not measure the modes.
                self.multiply(modes, parities if measures else 0)
            elif resets:
                self.modes.update(dict.fromkeys(modes, 0))
            elif feeds:
                self.include([instruction.records[index]], self.overlap(modes))


def is_quarter_turn(instruction: Instruction) -> bool:
    """Whether a Clifford instruction is a rotation that changes more than signs."""
    gate = instruction.gate
    return gate.kind is Kind.ROTATION and gate.eighth_turns % 4 != 0
