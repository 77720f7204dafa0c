"""What a detector's coordinates mean. Sweeps and decoders read them from the error model."""

from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum

from majstim.circuit.instruction import Instruction
from majstim.errors import MajstimError


class Coordinate(IntEnum):
    """The index of each coordinate.

    Examples:
        >>> detector_coordinates(syndrome=4, check=2)[Coordinate.CHECK]
        2
    """

    X = 0
    Y = 1
    ROUND = 2
    # Chromobius's label: 0 to 2 for γ checks, 3 to 5 for γ̄ checks, −1 if there is none.
    COLOR = 3
    POSTSELECT = 4
    # Which whole syndrome of a code it belongs to. Syndromes are numbered in order of time.
    SYNDROME = 5
    # Which of that code's checks this is. It is the same check in every syndrome of the code.
    # A negative one is a logical parity, which only some of the syndromes have.
    CHECK = 6
    ROLE = 7
    # Which lane of the data the syndrome belongs to: 0 for γ, or for all modes; 1 for γ̄.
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


def detector_coordinates(
    *,
    x: float = 0,
    y: float = 0,
    round: int = 0,
    color: int = -1,
    postselect: bool = False,
    syndrome: int | None = None,
    check: int | None = None,
    lane: int = 0,
) -> tuple[float, ...]:
    """The arguments of a `DETECTOR`, by name.

    Args:
        color: Chromobius's label, or −1 for none.
        postselect: Whether a shot is discarded if the detector fires.
        syndrome: Which reading of all of a code's checks this belongs to, counted in order of time.
        check: Which check it is. A check has the same number in every syndrome.
        lane: 1 for the γ̄ half of a block, and otherwise 0.

    Examples:
        >>> detector_coordinates(x=1.5, postselect=True)
        (1.5, 0, 0, -1, 1)
        >>> detector_coordinates(syndrome=4, check=2)
        (0, 0, 0, -1, 0, 4, 2, 0, 0)
    """
    first = (x, y, round, color, int(postselect))
    if syndrome is None and check is None:
        return first
    if syndrome is None or check is None:
        raise MajstimError("a detector needs both its syndrome and its check, or neither.")
    return (*first, syndrome, check, Role.NONE.value, lane)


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
