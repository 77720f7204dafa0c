"""Layers of the same gate at every position of some lanes."""

from collections.abc import Sequence

from majstim.algebra import MajoranaString, gf2
from majstim.algebra.strings import product
from majstim.circuit import Instruction, Product
from majstim.gadgets.core.blocks import Lane

Layer = list[Instruction]


def transversal(lanes: Sequence[Lane], *, inverse: bool = False, logical: bool = True) -> Layer:
    """BRAID2 across two lanes or BRAID4 across four, with the signs repaired.

    The plain gate can negate checks: BRAID4 negates each one of weight 2 mod 4. Inverting the gate
    at one position negates the image of whatever includes that position, so a linear system gives
    the positions at which to invert it.

    Args:
        inverse: Whether the logical gate is the inverse one.
        logical: Whether the first lane's logicals must go to their `braided` images too.
    """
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
    """
    if copies[index].is_even:
        return product(copy for other, copy in enumerate(copies) if other != index)
    axis = product(copies).times_i(-(len(copies) // 2))
    return copies[index].rotated(axis, -1 if inverse else 1)


def pair_parities(first: Sequence[int], second: Sequence[int]) -> list[MajoranaString]:
    """The two-mode parities that join two lists of modes, position by position."""
    return [MajoranaString(pair) for pair in zip(first, second, strict=True)]
