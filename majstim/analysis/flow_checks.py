"""Signed flows through a user's circuit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import stim

from majstim.algebra import MajoranaString
from majstim.algebra.strings import hermitian_product
from majstim.backends.jw import JordanWignerWriter, pauli_phase, paulis
from majstim.backends.sampling import MAX_RECORD_SITES
from majstim.circuit import Circuit
from majstim.circuit.table import Kind
from majstim.errors import MajstimError, quoted
from majstim.gadgets.logicals import Unitary

MAX_ACTION_SITES = 128
MAX_ACTION_STEPS = 10_000

_RECORD = re.compile(r"rec\[\s*(-?[0-9]{1,18})\s*\]", re.IGNORECASE)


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
    of Q after it, negated if the record is 1. `I` is the identity. An odd flow is checked with
    both operators multiplied by one mode that the circuit leaves alone.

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
    modes = max((before.mask | after.mask).bit_length() for before, after, _ in parsed)
    sites = max(circuit.num_sites, (modes + 1) // 2)
    if sites > MAX_RECORD_SITES:
        raise MajstimError(
            f"flows can be checked on at most {MAX_RECORD_SITES} sites, but these need "
            f"{sites}. Use lower mode numbers."
        )
    circuit.verify_records()
    compiled = stim.Circuit(JordanWignerWriter().translate(circuit.without_noise()))
    compiled.append("I", [sites])

    def failure(
        before: MajoranaString, after: MajoranaString, records: Sequence[int]
    ) -> str | None:
        if before.is_even != after.is_even:
            return "one side is odd and the other even (the identity is I; 1 is a mode)"
        if not before.is_even:
            spectator = MajoranaString([2 * sites])
            before, after = (hermitian_product(side, spectator) for side in (before, after))
        for end, verdict in ((after, None), (-after, "it holds with the opposite sign")):
            ends = {"input": _pauli(before, sites), "output": _pauli(end, sites)}
            if compiled.has_flow(stim.Flow(**ends, measurements=records)):
                return verdict
        return "it holds with neither sign"

    return [
        Check(" ".join(flow.split()), failure(*parts))
        for flow, parts in zip(flows, parsed, strict=True)
    ]


def mode_action(circuit: Circuit) -> list[str]:
    """The flow of each mode that a small circuit of gates touches; nothing for other circuits.

    Examples:
        >>> mode_action(Circuit("BRAID2 0 2"))
        ['0 -> 2', '2 -> !0']
    """
    operations = [i for i in circuit.instructions() if i.gate.is_operation]
    modes = sorted({mode for i in operations for group in i.products for mode in group.modes})
    too_large = circuit.num_sites > MAX_ACTION_SITES or circuit.num_steps > MAX_ACTION_STEPS
    if too_large or any(i.gate.kind is not Kind.ROTATION for i in operations):
        return []
    gates = Unitary([(i for i in circuit.unrolled() if i.gate.is_operation)])
    return [f"{mode} -> {gates.pushed(MajoranaString([mode]))}" for mode in modes]


def _parse(flow: str, num_records: int) -> tuple[MajoranaString, MajoranaString, Sequence[int]]:
    sides = re.split("->|→", flow)
    if len(sides) != 2:
        raise MajstimError("there must be one arrow, as in: 0*1 -> !2*3 xor rec[-1]")
    operators = []
    records: set[int] = set()
    for side in sides:
        products = []
        for term in map(str.strip, re.split(r"(?i)\bxor\b", side)):
            if not (record := _RECORD.fullmatch(term)):
                products.append(MajoranaString(term))
            elif -num_records <= int(record[1]) < num_records:
                records ^= {int(record[1]) % num_records}
            else:
                raise MajstimError(f"{term} does not exist: the circuit has {num_records} records.")
        if len(products) > 1 or not all(product.is_hermitian for product in products):
            raise MajstimError("each side takes one Hermitian product, such as !0*1, or I.")
        operators.append(products[0] if products else MajoranaString())
    return operators[0], operators[1], sorted(records)


def _pauli(string: MajoranaString, last_qubit: int) -> stim.PauliString:
    image = stim.PauliString(last_qubit + 1)
    for letter, qubit in paulis(string.modes):
        image[qubit] = letter
    return -image if pauli_phase(string) == 2 else image
