"""What the coordinates of a generated detector mean. Decoders read them from the error model."""

from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum

from majstim.circuit import Instruction


class Coordinate(IntEnum):
    """The index of each coordinate."""

    X = 0
    Y = 1
    ROUND = 2
    # Chromobius's label: 0 to 2 for γ checks, 3 to 5 for γ̄ checks, −1 if there is none.
    COLOR = 3
    POSTSELECT = 4
    # A layer is one whole syndrome of a code. Layers are numbered in order of time.
    LAYER = 5
    # Which of that code's checks this is. It is the same check in every layer of the code.
    CHECK = 6
    ROLE = 7
    # Which lane of the data the layer belongs to: 0 for γ, or for all modes; 1 for γ̄.
    LANE = 8
    # From here on, a CLOSING detector lists the positions in its check. Each is followed by
    # −1 − k for every observable k that a fault on the data at that position flips.
    SUPPORT = 9


class Role(IntEnum):
    """A detector's part in a Steane memory, where s2, s3 and s4 are the blocks' syndromes."""

    NONE = 0
    CLOSING = 1  # the data's noiseless last syndrome, plus the lane's last s3
    BLOCK2 = 2  # s2
    BLOCK3 = 3  # s3, plus the lane's s3 of the round before
    BLOCK4 = 4  # s4 plus s3


def is_postselected(place: Sequence[float]) -> bool:
    """Whether a detector with these coordinates discards a shot."""
    return len(place) > Coordinate.POSTSELECT and place[Coordinate.POSTSELECT] != 0


def with_postselection(run: Iterable[Instruction]) -> Iterator[tuple[Instruction, bool]]:
    """Each instruction, and whether it is a detector that is post-selected, shifts included."""
    shift = 0.0
    for instruction in run:
        flag = instruction.args[Coordinate.POSTSELECT : Coordinate.POSTSELECT + 1]
        if instruction.name == "SHIFT_COORDS":
            shift += sum(flag)
        yield instruction, instruction.name == "DETECTOR" and any(f + shift for f in flag)
