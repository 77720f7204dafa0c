"""Prepares any stabilizer state with one wide rotation per stabilizer. Not fault tolerant."""

from collections.abc import Sequence

from majstim.algebra import MajoranaString, gf2
from majstim.circuit import Instruction, Product
from majstim.codes.code import occupation_parity


def stabilizer_state(
    stabilizers: Sequence[MajoranaString], sites: Sequence[int]
) -> tuple[Instruction, Instruction]:
    """An `R` and an `SPP` that leave `sites` in a state where every stabilizer is +1.

    The stabilizers must be even, commuting and consistent. The state is a projection of an
    occupation state, so whatever commutes with all of them and is diagonal is fixed as well.
    """
    gammas = sum(1 << 2 * site for site in sites)

    def flipped(string: MajoranaString) -> int:
        return (string.mask ^ string.mask >> 1) & gammas

    # Row reduce until each stabilizer flips a site that no other one does, or flips none.
    flipping: dict[int, MajoranaString] = {}
    diagonal: list[MajoranaString] = []
    pivots = seen = 0
    for stabilizer in stabilizers:
        for pivot in gf2.bits(flipped(stabilizer) & pivots):
            stabilizer *= flipping[pivot]
        if not flipped(stabilizer):
            diagonal.append(stabilizer)
            continue
        new = flipped(stabilizer).bit_length() - 1
        if seen >> new & 1:
            site = 3 << new
            for pivot, other in flipping.items():
                if (other.mask & site).bit_count() == 1:
                    flipping[pivot] = other * stabilizer
        seen |= flipped(stabilizer)
        flipping[new] = stabilizer
        pivots |= 1 << new

    filled = gf2.solve([s.mask & gammas for s in diagonal], [int(s.sign < 0) for s in diagonal])
    assert filled is not None, "the stabilizers generate −1"
    resets = [(2 * s + 1, 2 * s) if filled >> 2 * s & 1 else (2 * s, 2 * s + 1) for s in sites]
    # On a state with Z = +1, exp(πSZ/4) acts as the projector (1 + S)/√2.
    axes = [
        (stabilizer * occupation_parity([pivot // 2])).times_i(-1 if filled >> pivot & 1 else 1)
        for pivot, stabilizer in flipping.items()
    ]
    return (
        Instruction("R", tuple(map(Product, resets))),
        Instruction("SPP", tuple(map(Product.from_string, axes))),
    )
