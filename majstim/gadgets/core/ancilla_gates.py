"""The shape that gadgets with measurements share: prepare blocks, entangle them, read them."""

from collections.abc import Sequence
from typing import NamedTuple

from majstim.algebra import MajoranaString
from majstim.circuit import tags
from majstim.circuit.propagation import Unitary
from majstim.gadgets.core.ancilla_state import AncillaState
from majstim.gadgets.core.blocks import Block, checks_of
from majstim.gadgets.core.builder import Builder, Readout, Writer
from majstim.gadgets.core.flows import Flow
from majstim.gadgets.core.kit import Ancillas, Kit
from majstim.gadgets.core.logical_readout import LogicalReadout
from majstim.gadgets.core.steering import Steering
from majstim.gadgets.core.transversal import Layer


class AncillaBlock(NamedTuple):
    """An ancilla block, the k logical operators that start at +1, and the k that are read.

    Examples:
        >>> from majstim.codes import color_code
        >>> b = Kit(color_code(3)).block("b")
        >>> AncillaBlock(b, prepared=b.parities, read=b.parities).block.name
        'b'
    """

    block: Block
    prepared: Sequence[MajoranaString]
    read: Sequence[MajoranaString]


class AncillaGates:
    """Prepares ancilla blocks, runs layers of gates, and reads the blocks out.

    Examples:
        >>> from majstim.codes import color_code
        >>> kit = Kit(color_code(3))
        >>> b = kit.block("b")
        >>> builder = Builder([])
        >>> readout = AncillaGates(kit, [AncillaBlock(b, b.parities, b.parities)], []).run(builder)
        >>> len(readout.operators), builder.circuit.num_detectors
        (7, 3)
    """

    def __init__(
        self, kit: Kit, ancilla_blocks: Sequence[AncillaBlock], layers: Sequence[Layer]
    ) -> None:
        self.readouts = [LogicalReadout(kit, a.block, a.read) for a in ancilla_blocks]
        self._layers = layers
        self._parities = [parity for readout in self.readouts for parity in readout.parities]
        states = [AncillaState.of_block(a.block, a.prepared) for a in ancilla_blocks]
        self._early = Ancillas(kit, states)
        # Blocks that only serve a readout are prepared as late as they can be.
        late = [state for readout in self.readouts for state in readout.states]
        self._late = [Ancillas(kit, late)] if late else []

    def run(self, builder: Builder) -> Readout:
        self._early.prepare(builder)
        builder.tick()
        builder.layers(self._layers)
        for ancillas in self._late:
            ancillas.prepare(builder)
        builder.tick()
        readout = builder.measure(self._parities, tag=tags.DESTRUCTIVE)
        for part in self.readouts:
            part.detect(builder, readout)
        return readout

    def steered(self, blocks: Sequence[Block], flows: Sequence[Flow]) -> Writer:
        """The circuit followed by the corrections that make these flows of the data hold."""
        known = [s for group in (self._early, *self._late) for s in group.stabilizers]
        steering = Steering(flows, known + checks_of(blocks), Unitary(self._layers), self._parities)
        return lambda builder: steering.apply(builder, self.run(builder))
