"""The encoded states that gadgets consume."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from majstim.algebra import MajoranaString
from majstim.circuit.propagation import Unitary
from majstim.gadgets.core.blocks import Block, Lane


@dataclass(frozen=True)
class AncillaState:
    """A pure state in which the lanes' checks and some logical operators are +1.

    Most are a *lane pair*: two lanes that are a Bell pair in every logical operator. Where they
    are the two halves of a block, that is logical 0, the sum over the classical code.

    Examples:
        >>> from majstim.codes import color_code
        >>> a = Block("a", color_code(3), range(7))
        >>> len(AncillaState.of_block(a, a.parities).stabilizers)
        7
    """

    lanes: tuple[Lane, ...]
    logicals: tuple[MajoranaString, ...]

    @classmethod
    def of_block(cls, block: Block, logicals: Sequence[MajoranaString]) -> AncillaState:
        return cls(block.lanes, tuple(logicals))

    @property
    def sites(self) -> list[int]:
        return sorted({mode // 2 for lane in self.lanes for mode in lane.modes})

    @property
    def checks(self) -> list[MajoranaString]:
        return [check for lane in self.lanes for check in lane.checks]

    @property
    def stabilizers(self) -> list[MajoranaString]:
        return [*self.checks, *self.logicals]

    def before(self, braids: Unitary) -> AncillaState:
        """The state that some BRAID2 gates turn into this one. Its lanes are numbered anew."""
        lanes = (
            replace(
                lane,
                index=index,
                modes=tuple(braids.pulled_back(MajoranaString([m])).modes[0] for m in lane.modes),
                checks=tuple(map(braids.pulled_back, lane.checks)),
                logicals=tuple(map(braids.pulled_back, lane.logicals)),
            )
            for index, lane in enumerate(self.lanes)
        )
        return AncillaState(tuple(lanes), tuple(map(braids.pulled_back, self.logicals)))
