"""Signed flows through a user's circuit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import stim

from majstim.algebra import MajoranaString
from majstim.algebra.strings import hermitian_product
from majstim.backends.jw import JordanWignerWriter
from majstim.backends.sampling import MAX_RECORD_SITES
from majstim.circuit import Circuit
from majstim.circuit.propagation import Unitary
from majstim.circuit.table import Kind
from majstim.errors import MajstimError, quoted
from majstim.interop import to_pauli_string

MAX_ACTION_SITES = 128
MAX_ACTION_STEPS = 10_000

_RECORD = re.compile(r"rec\[\s*(-?[0-9]{1,18})\s*\]", re.IGNORECASE)
_PAULI = re.compile(r"(!?)([XYZ])([0-9]{1,18})", re.IGNORECASE)


class _Side(NamedTuple):
    """A signed product of modes, and the letter on each qubit."""

    string: MajoranaString
    letters: dict[int, str]


@dataclass(frozen=True)
class Check:
    """A claim about a circuit, and why it is false if it is."""

    claim: str
    failure: str | None = None

    @property
    def holds(self) -> bool:
        return self.failure is None

    def __str__(self) -> str:
        return f"ok     {self.claim}" if self.holds else f"FAILS  {self.claim}: {self.failure}"


def check_flows(circuit: Circuit, flows: Sequence[str]) -> list[Check]:
    """Whether a Clifford circuit, without its noise, takes some operators to others.

    `P -> Q xor rec[-1]` says that for every input, the value of P before the circuit equals that
    of Q after it, negated if the record is 1. `I` is the identity, and `0*1*Z3` has a factor
    on a qubit. An odd flow is checked with both operators multiplied by one mode that the circuit
    leaves alone.

    Examples:
        >>> print(*check_flows(Circuit("MPP 0*1"), ["2 -> 2", "I -> !0*1 xor rec[-1]"]), sep="\\n")
        ok     2 -> 2
        FAILS  I -> !0*1 xor rec[-1]: it holds with the opposite sign
    """
    if not flows:
        return []
    parsed = []
    for flow in flows:
        try:
            parsed.append(_parse(flow, circuit.num_measurements))
        except MajstimError as error:
            raise MajstimError(f"in the flow {quoted(flow)}, {error}") from None
    sides = [side for before, after, _ in parsed for side in (before, after)]
    sites = max(circuit.num_sites, *((side.string.mask.bit_length() + 1) // 2 for side in sides))
    qubits = max([circuit.num_qubits, *(qubit + 1 for side in sides for qubit in side.letters)])
    if sites + qubits > MAX_RECORD_SITES:
        raise MajstimError(
            f"flows can be checked on at most {MAX_RECORD_SITES} sites and qubits, but these need "
            f"{sites + qubits}. Use lower numbers."
        )
    circuit.verify_records()
    # Doing nothing to the spectator's site puts the circuit's qubits above it.
    nothing = Circuit("APPLY" + f" {2 * sites}*{2 * sites + 1}" * 2)
    compiled = stim.Circuit(JordanWignerWriter().translate(circuit.without_noise() + nothing))
    compiled.append("I", [sites + qubits])

    def failure(before: _Side, after: _Side, records: Sequence[int]) -> str | None:
        if before.string.is_even != after.string.is_even:
            return "one side is odd and the other even (the identity is I; 1 is a mode)"
        start, end = (_pauli(side, sites, qubits) for side in (before, after))
        for output, verdict in ((end, None), (-end, "it holds with the opposite sign")):
            if compiled.has_flow(stim.Flow(input=start, output=output, measurements=records)):
                return verdict
        return "it holds with neither sign"

    return [
        Check(" ".join(flow.split()), failure(*parts))
        for flow, parts in zip(flows, parsed, strict=True)
    ]


def mode_action(circuit: Circuit) -> list[str]:
    """The flow of each mode that is touched, for a small circuit of gates on modes alone.

    Examples:
        >>> mode_action(Circuit("BRAID2 0 2"))
        ['0 -> 2', '2 -> !0']
    """
    operations = [i for i in circuit.instructions() if i.gate.is_operation]
    modes = sorted({mode for i in operations for group in i.products for mode in group.modes})
    too_large = circuit.num_sites > MAX_ACTION_SITES or circuit.num_steps > MAX_ACTION_STEPS
    if too_large or any(i.gate.kind is not Kind.ROTATION or i.has_qubits for i in operations):
        return []
    gates = Unitary([(i for i in circuit.unrolled() if i.gate.is_operation)])
    return [f"{mode} -> {gates.pushed(MajoranaString([mode]))}" for mode in modes]


def _parse(flow: str, num_records: int) -> tuple[_Side, _Side, Sequence[int]]:
    sides = re.split("->|→", flow)
    if len(sides) != 2:
        raise MajstimError("there must be one arrow, as in: 0*1 -> !2*3 xor rec[-1]")
    operators = []
    records: set[int] = set()
    for side in sides:
        products = []
        for term in map(str.strip, re.split(r"(?i)\bxor\b", side)):
            if not (record := _RECORD.fullmatch(term)):
                products.append(_side(term))
            elif -num_records <= int(record[1]) < num_records:
                records ^= {int(record[1]) % num_records}
            else:
                raise MajstimError(f"{term} does not exist: the circuit has {num_records} records.")
        if len(products) > 1 or not all(product.string.is_hermitian for product in products):
            raise MajstimError("each side takes one Hermitian product, such as !0*1, or I.")
        operators.append(products[0] if products else _Side(MajoranaString(), {}))
    return operators[0], operators[1], sorted(records)


def _side(term: str) -> _Side:
    modes, negations = [], 0
    letters: dict[int, str] = {}
    for factor in map(str.strip, term.split("*")):
        if not (pauli := _PAULI.fullmatch(factor)):
            modes.append(factor)
        elif int(pauli[3]) in letters:
            raise MajstimError(f"qubit {pauli[3]} is repeated in a product.")
        else:
            negations += len(pauli[1])
            letters[int(pauli[3])] = pauli[2].upper()
    return _Side(MajoranaString("*".join(modes) if modes else "I").times_i(2 * negations), letters)


def _pauli(side: _Side, sites: int, qubits: int) -> stim.PauliString:
    """The image on the sites, then the spectator's site, then the qubits."""
    string = side.string
    if not string.is_even:
        string = hermitian_product(string, MajoranaString([2 * sites]))
    image = to_pauli_string(string, sites=sites + 1 + qubits)
    for qubit, letter in side.letters.items():
        image[sites + 1 + qubit] = letter
    return image
