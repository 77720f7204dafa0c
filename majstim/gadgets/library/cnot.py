"""Logical CNOTs for even and odd codes (arXiv:2508.09928, section 6).

Block a is the control and b the target. Each acts on all k logicals of the blocks at once.
"""

from collections.abc import Mapping, Sequence

from majstim.algebra import MajoranaString
from majstim.errors import MajstimError
from majstim.gadgets.kit import (
    AncillaBlock,
    AncillaGates,
    Block,
    Flow,
    Gadget,
    GadgetKind,
    Kit,
    KnownDistance,
    Layer,
    encoded,
    gate,
    transversal,
)

# Logical modes 0 1 are Γ and Γ̄ of block a, 2 3 of b, and 4 5 of the reference. The reference
# flips along with b, which conserves the total parity.
_CNOT_ON_OCCUPATIONS = {"0*1": "0*1", "2*3": "0*1*2*3", "4*5": "0*1*4*5"}
_ODD_CNOT = {**_CNOT_ON_OCCUPATIONS, "0": "0*2*5", "2": "2*4*5", "4": "0*1*2*3*4"}
_REFERENCE_CNOT = {**_CNOT_ON_OCCUPATIONS, "0": "0*2*4", "2": "0*1*2", "4": "0*1*4"}


def even_cnot(kit: Kit) -> Gadget:
    """Two ancilla blocks start in Z and are read in X."""
    a, b, one, two = kit.blocks("a", "b", "1", "2")
    if not all(map(a.is_qubit, a.logicals)):
        raise MajstimError(
            f"even-cnot acts on logical qubits, but {a.code.name} holds logical fermions. "
            "Use odd-cnot or reference-cnot, or an even code such as rm:1:4."
        )
    layers = [_across(a, b, one, two), _across(a, two), _across(a, b), _across(b, one)]
    flows = []
    for xa, za, xb, zb in _by_logical([a, b]):
        flows += [Flow(xa, xa * xb), Flow(za, za), Flow(xb, xb), Flow(zb, za * zb)]
    ancilla_blocks = [AncillaBlock(c, c.logicals[1::2], c.logicals[::2]) for c in (one, two)]
    write = AncillaGates(kit, ancilla_blocks, layers).steered([a, b], flows)
    return gate(kit, [a, b], flows, write)


def odd_cnot(kit: Kit) -> Gadget:
    """Two ancilla blocks start in logical 0, are braided with the reference, and are read."""
    a, b, r, one, two = kit.blocks("a", "b", "r", "1", "2")
    gamma, bar = r.fermion_lanes()
    layers = [
        transversal([one.fermion_lanes()[1], gamma]) + transversal([two.fermion_lanes()[1], bar]),
        _across(a, b, one, two),
        _across(b, two),
        _across(a, b),
    ]
    flows = _flows([a, b, r], _ODD_CNOT)
    ancilla_blocks = [AncillaBlock(block, block.parities, block.parities) for block in (one, two)]
    write = AncillaGates(kit, ancilla_blocks, layers).steered([a, b, r], flows)
    return gate(kit, [a, b, r], flows, write)


def reference_cnot(kit: Kit) -> Gadget:
    """Applies −iΓ_bΓ_r if block a is occupied. It needs no ancilla."""
    blocks = kit.blocks("a", "b", "r")
    control, target, reference = (block.fermion_lanes() for block in blocks)
    flipped = (target[0], reference[0])
    layers = [
        transversal([*control, *flipped], inverse=True),
        transversal(control) + transversal(flipped),
    ]
    flows = _flows(blocks, _REFERENCE_CNOT)
    return gate(kit, blocks, flows, lambda b: b.layers(layers))


def _across(*blocks: Block) -> Layer:
    return transversal(blocks)


def _by_logical(blocks: Sequence[Block]) -> list[list[MajoranaString]]:
    """For each of the k logicals, its two operators in each block."""
    return [
        [operator for block in blocks for operator in block.logicals[index : index + 2]]
        for index in range(0, len(blocks[0].logicals), 2)
    ]


def _flows(blocks: Sequence[Block], table: Mapping[str, str]) -> list[Flow]:
    return [
        Flow(encoded(MajoranaString(before), modes), encoded(MajoranaString(after), modes))
        for modes in _by_logical(blocks)
        for before, after in table.items()
    ]


EVEN_CNOT = GadgetKind(
    name="even-cnot",
    summary="CNOT between logical qubits, with two ancilla blocks",
    rank=80,
    build=even_cnot,
    example="rm:1:4",
    observables_per_logical=4,
)


ODD_CNOT = GadgetKind(
    name="odd-cnot",
    summary="CNOT between logical fermions, with a reference and two ancilla blocks",
    rank=90,
    build=odd_cnot,
    distances=(KnownDistance("ideal", ("color:3",)),),
    observables_per_logical=6,
)


REFERENCE_CNOT = GadgetKind(
    name="reference-cnot",
    summary="CNOT between logical fermions, with a reference alone",
    rank=100,
    build=reference_cnot,
    distances=(KnownDistance("ideal", ("color:3",)),),
    observables_per_logical=6,
)
