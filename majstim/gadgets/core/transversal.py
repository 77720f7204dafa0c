"""Layers of the same gate at every position of some lanes."""

from collections.abc import Sequence

from majstim.algebra import MajoranaString, gf2
from majstim.algebra.strings import product
from majstim.circuit import Instruction, Product
from majstim.errors import MajstimError
from majstim.gadgets.core.blocks import Block, Lane

Layer = list[Instruction]


def transversal(
    across: Sequence[Block | Lane], *, inverse: bool = False, logical: bool = True
) -> Layer:
    """BRAID2 across two blocks or lanes, or BRAID4 across four, with the signs repaired.

    The plain gate can negate checks: BRAID4 negates each one of weight 2 mod 4. Inverting the gate
    at one position negates the image of whatever includes that position, so a linear system gives
    the positions at which to invert it.

    Args:
        inverse: Whether the logical gate is the inverse one.
        logical: Whether the first lane's logicals must go to their `braided` images too.

    Examples:
        >>> from majstim.codes import code_from_spec
        >>> from majstim.gadgets.kit import Kit
        >>> print(*transversal(Kit(code_from_spec("tetron")).blocks("a", "b")))
        BRAID2 0 4 1 5 2 6 3 7
    """
    lanes = [part.as_lane() if isinstance(part, Block) else part for part in across]
    if len(lanes) not in (2, 4) or len({len(lane.modes) for lane in lanes}) > 1:
        raise MajstimError(
            "a transversal gate joins two or four blocks or lanes of one size, but got sizes "
            f"{[len(lane.modes) for lane in lanes]}."
        )
    groups = [Product(modes) for modes in zip(*(lane.modes for lane in lanes), strict=True)]
    axes = [group.to_string() for group in groups]
    supports, is_wrong = [], []
    for copies in zip(*(lane.checks + lane.logicals * logical for lane in lanes), strict=True):
        image, positions = copies[0], lanes[0].positions(copies[0])
        for position in positions:
            image = image.rotated(axes[position])
        supports.append(gf2.pack(positions))
        is_wrong.append(int(image != braided(copies, 0, inverse=inverse)))
    inverted = gf2.solve(supports, is_wrong)
    assert inverted is not None, "checks and logicals are independent"
    return [
        Instruction(f"BRAID{len(lanes)}{suffix}", chosen)
        for side, suffix in enumerate(("", "_DAG"))
        if (chosen := tuple(g for j, g in enumerate(groups) if inverted >> j & 1 == side))
    ]


def braided(
    copies: Sequence[MajoranaString], index: int, *, inverse: bool = False
) -> MajoranaString:
    """The image of one of two or four copies of an operator under the logical braid across them.

    Odd copies are braided as modes are. An even one becomes the product of the others.

    Examples:
        >>> print(braided([MajoranaString("0"), MajoranaString("2")], 1))
        !0
    """
    if copies[index].is_even:
        return product(copy for other, copy in enumerate(copies) if other != index)
    axis = product(copies).times_i(-(len(copies) // 2))
    return copies[index].rotated(axis, -1 if inverse else 1)
