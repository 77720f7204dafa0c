"""Layers of the same gate at every position of some lanes."""

from collections.abc import Iterable, Sequence

from majstim.algebra import MajoranaString, gf2
from majstim.circuit import Instruction, Product
from majstim.gadgets.blocks import Lane


def transversal(lanes: Sequence[Lane]) -> list[Instruction]:
    """BRAID2 across two lanes or BRAID4 across four, such that it preserves the code space.

    Plain BRAID4 negates every check of weight 2 mod 4. So its inverse is used on a set of
    positions that meets exactly those checks an odd number of times.
    """
    inverted = 0
    if len(lanes) == 4:
        checks = lanes[0].checks
        supports = [gf2.pack(lanes[0].positions(check)) for check in checks]
        inverted = gf2.solve(supports, [check.weight // 2 % 2 for check in checks]) or 0
    groups = [Product(modes) for modes in zip(*(lane.modes for lane in lanes), strict=True)]
    return [
        Instruction(f"BRAID{len(lanes)}{suffix}", chosen)
        for side, suffix in enumerate(("", "_DAG"))
        if (chosen := tuple(g for j, g in enumerate(groups) if inverted >> j & 1 == side))
    ]


def pulled_back(operator: MajoranaString, gates: Iterable[Instruction]) -> MajoranaString:
    """The operator that these gates turn into `operator`."""
    for instruction in reversed(list(gates)):
        for product in reversed(instruction.products):
            if gf2.pack(product.modes) & operator.mask:
                operator = operator.rotated(
                    product.to_string(), -instruction.gate.eighth_turns // 2
                )
    return operator
