"""Writes qubits as modes, so that whatever follows Majorana faults follows Pauli faults too.

A qubit becomes modes a, b and c above the circuit's own, with X = b*c, Y = c*a and Z = a*b. All
operations are even in these three, so γ_a acts as X would, and γ_b as Y.
"""

import dataclasses

from majstim.algebra.strings import MAX_MODES
from majstim.circuit.circuit import Circuit
from majstim.circuit.instruction import Instruction, Pauli, Product
from majstim.circuit.table import Kind, Targets
from majstim.errors import MajstimError

MODES_PER_QUBIT = 4

_OFFSETS = {"X": (1, 2), "Y": (2, 0), "Z": (0, 1)}
_ROTATIONS = {2: "SPP", -2: "SPP_DAG", 4: "APPLY"}
_ON_MODES = {
    Kind.MEASUREMENT: "MPP",
    Kind.RESET: "R",
    Kind.FAULT: "E",
    Kind.DEPOLARIZING: "DEPOLARIZE",
}


def qubits_as_modes(circuit: Circuit) -> Circuit:
    """A circuit on modes alone with the same records, signs included.

    Qubit q starts at mode 2·num_sites + 4q. Instructions keep their tags and origins.

    Examples:
        >>> print(qubits_as_modes(Circuit("RX 0\\nMPP 0*1*Z0")))
        R 3 4
        MPP 0*1*2*3
    """
    if not (qubits := circuit.num_qubits):
        return circuit
    first = 2 * circuit.num_sites
    if first + MODES_PER_QUBIT * qubits > MAX_MODES:
        raise MajstimError(
            f"a qubit takes the room of {MODES_PER_QUBIT} modes, and {first} modes with {qubits} "
            f"qubits are over the limit of {MAX_MODES}. Use lower numbers."
        )
    return circuit.rewritten(lambda instruction: _on_modes(instruction, first))


def _on_modes(instruction: Instruction, first: int) -> list[Instruction]:
    if not instruction.has_qubits:
        return [instruction]
    gate, name, products = instruction.gate, instruction.name, instruction.products
    if gate.kind is Kind.CLIFFORD:
        name = "SPP"
        products = tuple(_turn(word, p) for p in products for word in gate.quarter_turns)
    elif gate.targets is Targets.QUBITS:
        name = _ON_MODES.get(gate.kind) or _ROTATIONS[gate.eighth_turns]

    def image(product: Product) -> Product:
        modes = (
            first + MODES_PER_QUBIT * qubit + offset
            for letter, qubit in product.paulis
            for offset in _OFFSETS[letter]
        )
        return Product((*product.modes, *modes), product.negated)

    return [dataclasses.replace(instruction, name=name, products=tuple(map(image, products)))]


def _turn(word: str, targets: Product) -> Product:
    pairs = zip(word.removeprefix("!"), targets.qubits, strict=True)
    paulis = tuple(Pauli(letter, qubit) for letter, qubit in pairs if letter != "_")
    return Product((), word.startswith("!"), paulis)
