"""Logical CNOTs for even and odd codes (arXiv:2508.09928, section 6).

Block a is the control and b the target. Each acts on all k logicals of the blocks at once.
"""

from collections.abc import Mapping, Sequence

from majstim.algebra import MajoranaString
from majstim.errors import MajstimError
from majstim.gadgets.ancillas.kinds import Workshop
from majstim.gadgets.core.ancilla_circuit import Assistant, AssistedCircuit
from majstim.gadgets.core.blocks import Block
from majstim.gadgets.core.flows import Flow, encoded
from majstim.gadgets.core.gadget import Gadget
from majstim.gadgets.core.transversal import Layer, transversal
from majstim.gadgets.library.gates import data_blocks, gate_gadget

# Logical modes 0 1 are Γ and Γ̄ of block a, 2 3 of b, and 4 5 of the reference. The reference
# flips along with b, which conserves the total parity.
_CNOT_ON_OCCUPATIONS = {"0*1": "0*1", "2*3": "0*1*2*3", "4*5": "0*1*4*5"}
_ODD_CNOT = {**_CNOT_ON_OCCUPATIONS, "0": "0*2*5", "2": "2*4*5", "4": "0*1*2*3*4"}
_REFERENCE_CNOT = {**_CNOT_ON_OCCUPATIONS, "0": "0*2*4", "2": "0*1*2", "4": "0*1*4"}


def even_cnot(workshop: Workshop) -> Gadget:
    """Two ancilla blocks start in Z and are read in X."""
    a, b, one, two = data_blocks(workshop, "a", "b", "1", "2")
    if not all(map(a.is_qubit, a.logicals)):
        raise MajstimError(
            f"even-cnot acts on logical qubits, but {a.code.name} holds logical fermions. "
            "Use odd-cnot or reference-cnot, or an even code such as rm:1:4."
        )
    layers = [_across(a, b, one, two), _across(a, two), _across(a, b), _across(b, one)]
    flows = []
    for xa, za, xb, zb in _by_logical([a, b]):
        flows += [Flow(xa, xa * xb), Flow(za, za), Flow(xb, xb), Flow(zb, za * zb)]
    assistants = [Assistant(c, c.logicals[1::2], c.logicals[::2]) for c in (one, two)]
    write = AssistedCircuit(workshop, assistants, layers).steered([a, b], flows)
    return gate_gadget("even-cnot", workshop, [a, b], flows, write)


def odd_cnot(workshop: Workshop) -> Gadget:
    """Two ancilla blocks start in logical 0, are braided with the reference, and are read."""
    a, b, r, one, two = data_blocks(workshop, "a", "b", "r", "1", "2")
    gamma, bar = r.fermion_lanes()
    layers = [
        transversal([one.fermion_lanes()[1], gamma]) + transversal([two.fermion_lanes()[1], bar]),
        _across(a, b, one, two),
        _across(b, two),
        _across(a, b),
    ]
    flows = _flows([a, b, r], _ODD_CNOT)
    assistants = [Assistant(block, block.parities, block.parities) for block in (one, two)]
    write = AssistedCircuit(workshop, assistants, layers).steered([a, b, r], flows)
    return gate_gadget("odd-cnot", workshop, [a, b, r], flows, write)


def reference_cnot(workshop: Workshop) -> Gadget:
    """Applies −iΓ_bΓ_r if block a is occupied. It needs no ancilla."""
    blocks = data_blocks(workshop, "a", "b", "r")
    control, target, reference = (block.fermion_lanes() for block in blocks)
    flipped = (target[0], reference[0])
    layers = [
        transversal([*control, *flipped], inverse=True),
        transversal(control) + transversal(flipped),
    ]
    flows = _flows(blocks, _REFERENCE_CNOT)
    return gate_gadget("reference-cnot", workshop, blocks, flows, lambda b: b.layers(layers))


def _across(*blocks: Block) -> Layer:
    return transversal([block.as_lane() for block in blocks])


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
