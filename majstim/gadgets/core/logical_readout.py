"""Reads logical operators from ancilla blocks, destructively and with two-mode parities only."""

from collections.abc import Sequence

from majstim.algebra import MajoranaString
from majstim.algebra.strings import product
from majstim.codes.code import occupation_parity
from majstim.gadgets.core.ancilla_state import AncillaState
from majstim.gadgets.core.blocks import Block, Lane
from majstim.gadgets.core.builder import Builder, Readout
from majstim.gadgets.core.kit import Kit
from majstim.gadgets.core.pairing import compatible_pairs


class LogicalReadout:
    """The measurement of k commuting logical operators of a block.

    Pairs of the block's own modes serve if they show every check that guards the outcome.
    Otherwise each mode is measured jointly with one of a further block, in which the operators
    are +1.

    Attributes:
        parities: What to measure.
        states: The further block, if one must be prepared.
        readings: For each operator, the product of `parities` that has its value.
        fixed: Products of readings that do not depend on the data. Each becomes a detector.
    """

    def __init__(self, kit: Kit, block: Block, operators: Sequence[MajoranaString]) -> None:
        self.states: list[AncillaState] = []
        self.readings = list(operators)
        self.fixed: list[MajoranaString] = []
        self._syndromes: list[tuple[Lane, Sequence[MajoranaString]]]
        pairs: Sequence[tuple[int, int]] | None
        if len(block.lanes) == 2 and all(map(_is_on_whole_sites, operators)):
            pairs = [(2 * site, 2 * site + 1) for site in block.sites]
            halves = zip(*(lane.checks for lane in block.lanes), strict=True)
            self._syndromes = [(block.lanes[0], list(map(product, halves)))]
        elif pairs := compatible_pairs(block.modes, [*operators, *block.checks]):
            self._syndromes = [(lane, lane.checks) for lane in block.lanes]
        else:
            other = kit.block(f"{block.name}/readout", block.code)
            across = dict(zip(block.modes, other.modes, strict=True))
            copies = [operator.relabelled(across) for operator in operators]
            self.states = [AncillaState.of_block(other, copies)]
            self.readings = list(map(product, zip(operators, copies, strict=True)))
            self._syndromes = [
                (lane, [check * check.relabelled(across) for check in lane.checks])
                for lane in block.lanes
            ]
            pairs = list(across.items())
        self.parities = list(map(MajoranaString, pairs))

    def detect(self, builder: Builder, readout: Readout) -> None:
        for lane, checks in self._syndromes:
            builder.detect(readout, lane, enumerate(checks), refresh=False)
        lane = self._syndromes[0][0]
        builder.detect_logicals(readout, lane, ((parity, lane.amid()) for parity in self.fixed))
        builder.next_syndrome()


def _is_on_whole_sites(operator: MajoranaString) -> bool:
    return operator.mask == occupation_parity({mode // 2 for mode in operator.modes}).mask
