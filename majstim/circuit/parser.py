"""Reads the lines of a `.maj` file."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from majstim.algebra.strings import MAX_MODES
from majstim.circuit.instruction import TAG_ESCAPES, Instruction, Origin, Pauli, Product
from majstim.circuit.table import GATES, Gate, Targets
from majstim.errors import MajstimError, SourceError, quoted, unknown
from majstim.textfile import plain_lines

_HEAD = re.compile(r"(\w+)(?:\[([^\]]*)\])?(?:\s*\(([^)#]*)\))?")
_RECORD = re.compile(r"rec\[([+-]?[0-9]{1,18})\]", re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?(([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[+-]?[0-9]+)?|nan|inf)", re.IGNORECASE)
_REST_OF_STATEMENT = re.compile(r"[^#{}]*")
_PAULI_LETTERS = frozenset("XYZxyz")
# Stim's other names for gates on qubits.
_ALIASES = {"CNOT": "CX", "MZ": "M", "SQRT_Z": "S", "SQRT_Z_DAG": "S_DAG"}
_OFFERED = [*(name for name, gate in GATES.items() if gate.targets is not Targets.QUBITS), "REPEAT"]
_UNESCAPES = {escape: letter for letter, escape in TAG_ESCAPES.items()}


class Open(NamedTuple):
    """`REPEAT count {`."""

    repetitions: int
    tag: str
    origin: Origin


class Close(NamedTuple):
    """`}`."""

    origin: Origin


def statements(text: str, name: str) -> Iterator[Instruction | Open | Close]:
    """The statements of a circuit in order. Errors point into the file `name`."""
    for number, line in enumerate(plain_lines(text).split("\n"), start=1):
        try:
            yield from _line_statements(line, Origin(name, number))
        except MajstimError as error:
            raise SourceError(name, number, str(error)) from None


def find_gate(name: str) -> Gate:
    gate = GATES.get(_ALIASES.get(name.upper(), name.upper()))
    if gate is None:
        raise MajstimError(unknown("instruction", name, _OFFERED))
    return gate


def parse_targets(gate: Gate, text: str) -> tuple[tuple[Product, ...], tuple[int, ...]]:
    """The products and the records in an instruction's targets."""
    words = "*".join(part.strip() for part in text.split("*")).split()
    matches = [_RECORD.fullmatch(word) for word in words]
    records = tuple(int(match[1]) for match in matches if match)
    others = [word for word, match in zip(words, matches, strict=True) if not match]
    usage = f"{gate.name} takes {gate.targets.value}"
    hint = f"For example: {gate.example}"
    if gate.targets is Targets.CONDITIONED_PRODUCTS:
        wrong = [w for i, w in enumerate(words) if bool(matches[i]) != (i % 2 == 0)]
    elif gate.targets is Targets.MODES:
        wrong = [word for word in others if "*" in word or "!" in word]
    elif gate.targets is Targets.QUBITS:
        wrong = [word for word in words if not _is_whole(word, 30)]
    elif gate.targets is Targets.BITS:
        wrong = [word for word in others if word not in ("0", "1")]
    else:
        wrong = [] if gate.targets is Targets.PRODUCTS else others
    if wrong:
        raise MajstimError(f"{usage}, but got {quoted(wrong[0])}. {hint}")
    if gate.targets is Targets.BITS:
        return tuple(Product((), word == "1") for word in others), records
    if gate.targets is Targets.MODES:
        return tuple(map(Product, _groups(gate, [_mode(word) for word in others]))), records
    if gate.targets is Targets.QUBITS:
        groups = _groups(gate, list(map(int, others)))
        paulis = (tuple(Pauli(gate.axis, qubit) for qubit in group) for group in groups)
        return tuple(Product((), False, group) for group in paulis), records
    return tuple(map(_product, others)), records


def _line_statements(line: str, origin: Origin) -> Iterator[Instruction | Open | Close]:
    while (line := line.lstrip()) and not line.startswith("#"):
        if line.startswith("}"):
            yield Close(origin)
            line = line[1:]
            continue
        head = _HEAD.match(line)
        if not head:
            raise MajstimError(f"expected an instruction, but got {quoted(line)}.")
        rest = _REST_OF_STATEMENT.match(line, head.end())
        assert rest
        targets, line = rest[0], line[rest.end() :]
        tag = re.sub(r"\\.", lambda escape: _UNESCAPES.get(escape[0], escape[0]), head[2] or "")
        if head[1].upper() == "REPEAT":
            count = targets.strip()
            if head[3] is not None or not line.startswith("{") or not _is_whole(count, 30):
                raise MajstimError("a loop starts with its count and a brace, as in: REPEAT 5 {")
            yield Open(int(count), tag, origin)
            line = line[1:]
            continue
        gate = find_gate(head[1])
        if targets.startswith(("(", "[")):
            raise MajstimError(f"the {targets[0]!r} after {gate.name} is misplaced or not closed.")
        yield Instruction(gate.name, *parse_targets(gate, targets), _args(head[3]), tag, origin)


def _args(text: str | None) -> tuple[float, ...]:
    words = [word.strip() for word in text.split(",")] if text and text.strip() else []
    for word in words:
        if not _NUMBER.fullmatch(word):
            raise MajstimError(f"{quoted(word)} is not a number.")
    return tuple(map(float, words))


def _is_whole(word: str, max_digits: int) -> bool:
    return word.isascii() and word.isdigit() and len(word) <= max_digits


def _mode(word: str) -> int:
    if not _is_whole(word, 30):
        raise MajstimError(
            f"{quoted(word)} is not a mode. Modes are whole numbers from 0 to {MAX_MODES - 1}."
        )
    return int(word)


def _product(word: str) -> Product:
    modes, paulis = [], []
    for factor in word.split("*"):
        factor = factor.removeprefix("!")
        if factor[:1] in _PAULI_LETTERS and _is_whole(factor[1:], 30):
            paulis.append(Pauli(factor[0].upper(), int(factor[1:])))
        else:
            modes.append(_mode(factor))
    return Product(tuple(modes), word.count("!") % 2 == 1, tuple(paulis))


def _groups(gate: Gate, targets: Sequence[int]) -> list[tuple[int, ...]]:
    size = gate.group
    if len(targets) % size:
        raise MajstimError(
            f"{gate.name} takes {gate.targets.value} in groups of {size}, but got {len(targets)} "
            f"targets ({quoted(' '.join(map(str, targets)))}). Add or remove targets."
        )
    return [tuple(targets[i : i + size]) for i in range(0, len(targets), size)]
