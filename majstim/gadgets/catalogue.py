"""Gadgets and their experiments by name."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from majstim.circuit import Circuit
from majstim.codes import MajoranaCode
from majstim.errors import MajstimError, unknown
from majstim.gadgets.direct import direct_gadget
from majstim.gadgets.flows import Gadget
from majstim.gadgets.steane import steane_gadget

_ANCILLAS = {"ideal": "Ancillas are ideal: encoded without noise, then hit once by site noise."}
_BOUNDARIES = "The first encoding and the last round of measurements are noiseless."


class _Entry(NamedTuple):
    build: Callable[[MajoranaCode, str], Gadget]
    has_ancillas: bool
    idealisations: tuple[str, ...] = ()


_GADGETS = {
    "steane": _Entry(steane_gadget, True),
    "direct": _Entry(direct_gadget, False, ("Each stabilizer is measured in a single step.",)),
}

GADGET_NAMES = tuple(_GADGETS)
ANCILLA_NAMES = tuple(_ANCILLAS)


@dataclass(frozen=True)
class Experiment:
    """A noiseless circuit with detectors and observables, and what it is an experiment on."""

    circuit: Circuit
    gadget: str
    ancilla: str


def gadget(name: str, code: MajoranaCode, *, ancilla: str | None = None) -> Gadget:
    """The named gadget on a code. Ancillas are `ideal` unless another kind is asked for."""
    entry = _GADGETS.get(name.lower())
    if entry is None:
        raise MajstimError(unknown("gadget", name, _GADGETS))
    kind = (ancilla or "ideal").lower()
    if kind not in _ANCILLAS and (entry.has_ancillas or kind != "none"):
        raise MajstimError(unknown("kind of ancilla", kind, _ANCILLAS))
    if code.k == 0:
        raise MajstimError(f"{code.name} has k = 0, so it holds nothing for a gadget to protect.")
    return entry.build(code, kind if entry.has_ancillas else "none")


def experiment(
    name: str, code: MajoranaCode, *, rounds: int, ancilla: str | None = None
) -> Experiment:
    """The named gadget, repeated between noiseless boundaries.

    Examples:
        >>> from majstim.codes import color_code
        >>> experiment("steane", color_code(3), rounds=2).circuit.num_detectors
        42
    """
    built = gadget(name, code, ancilla=ancilla)
    return Experiment(built.experiment(rounds=rounds), built.name, built.ancilla)


def idealisations(name: str, ancilla: str) -> list[str]:
    """What flatters a result of this gadget. Empty for a gadget that is not one of ours."""
    entry = _GADGETS.get(name)
    if entry is None:
        return []
    about_ancillas = [_ANCILLAS[ancilla]] if ancilla in _ANCILLAS else []
    return [*about_ancillas, *entry.idealisations, _BOUNDARIES]
