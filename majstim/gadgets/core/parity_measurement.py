"""Logical measurement through the Steane gadget (arXiv:2508.09928, section 7.1)."""

from collections.abc import Sequence

from majstim.gadgets.core.ancilla_gates import AncillaBlock, AncillaGates
from majstim.gadgets.core.blocks import Block
from majstim.gadgets.core.builder import Builder, Outcome
from majstim.gadgets.core.kit import Kit
from majstim.gadgets.core.transversal import transversal

# Of every circuit with this measurement in it.
_REVISION = 3


class ParityMeasurement:
    """Measures each logical parity of some blocks at once, and leaves them in that eigenstate.

    A block's three ancilla blocks start in logical 0, and the gates act on every mode. The signs
    are chosen so that the data's parity is copied to block 3: plain BRAID4 would invert the outcome
    and flip the data, and no detector would see it. The parities of block 2, and of blocks 3 and 4
    together, do not depend on the data, so they are detectors.

    Examples:
        >>> from majstim.codes import color_code
        >>> kit = Kit(color_code(3))
        >>> a, b = kit.blocks("a", "b")
        >>> len(ParityMeasurement(kit, [a, b])(Builder([a, b], known=a.checks + b.checks)))
        2
    """

    def __init__(self, kit: Kit, blocks: Sequence[Block]) -> None:
        ancillas, braid4, braid2 = [], [], []
        for index, data in enumerate(blocks):
            own = [kit.block(f"measure{index}/{n}", data.code) for n in (2, 3, 4)]
            ancillas += [AncillaBlock(block, block.parities, block.parities) for block in own]
            lanes = [block.as_lane(block.parities) for block in (data, *own)]
            braid4 += transversal(lanes)
            braid2 += transversal(lanes[:2])
        self._gates = AncillaGates(kit, ancillas, [braid4, braid2])
        readouts = self._gates.readouts
        for two, three, four in zip(readouts[::3], readouts[1::3], readouts[2::3], strict=True):
            two.fixed = two.readings
            four.fixed = [a * b for a, b in zip(three.readings, four.readings, strict=True)]
        kit.revisions.correction = max(kit.revisions.correction, _REVISION)

    def __call__(self, builder: Builder) -> list[Outcome]:
        readout = self._gates.run(builder)
        thirds = self._gates.readouts[1::3]
        return [builder.outcome(readout, parity) for part in thirds for parity in part.readings]
