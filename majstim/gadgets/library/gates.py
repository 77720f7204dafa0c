"""Transversal gates across blocks (arXiv:2508.09928, section 5), and the frame of every gate."""

from collections.abc import Iterable, Sequence

from majstim.gadgets.ancillas.kinds import Workshop
from majstim.gadgets.core.blocks import Block
from majstim.gadgets.core.flows import Flow
from majstim.gadgets.core.gadget import Gadget, Writer
from majstim.gadgets.core.limits import check_gadget_size
from majstim.gadgets.core.transversal import braided, transversal
from majstim.gadgets.library.steane import SteaneCorrection


def data_blocks(workshop: Workshop, *names: str) -> list[Block]:
    check_gadget_size(workshop.code, workshop.ancilla, len(names))
    return [workshop.register.block(name, workshop.code) for name in names]


def gate_gadget(
    name: str, workshop: Workshop, blocks: Sequence[Block], flows: Iterable[Flow], write: Writer
) -> Gadget:
    """A gate whose experiment has Steane error correction on every encoded block."""
    correct = SteaneCorrection(workshop, [b for b in blocks if b.code is workshop.code])
    return Gadget(
        name, workshop.register, tuple(blocks), tuple(flows), write, workshop.ancilla, correct
    )


def braid2(workshop: Workshop) -> Gadget:
    return _braid("braid2", workshop, data_blocks(workshop, "a", "b"))


def braid4(workshop: Workshop) -> Gadget:
    return _braid("braid4", workshop, data_blocks(workshop, "a", "b", "c", "d"))


def _braid(name: str, workshop: Workshop, blocks: Sequence[Block]) -> Gadget:
    layer = transversal([block.as_lane() for block in blocks])
    copies = list(zip(*(block.logicals for block in blocks), strict=True))
    flows = [Flow(own[i], braided(own, i)) for i in range(len(blocks)) for own in copies]
    return gate_gadget(name, workshop, blocks, flows, lambda builder: builder.gates(layer))
