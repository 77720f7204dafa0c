"""Gadgets and their experiments by name."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from majstim.circuit import Circuit
from majstim.codes import MajoranaCode
from majstim.errors import MajstimError, quoted, unknown
from majstim.gadgets.ancillas.kinds import ANCILLAS, Workshop
from majstim.gadgets.core.blocks import Block
from majstim.gadgets.core.check_forms import FewestLayers
from majstim.gadgets.core.gadget import Gadget
from majstim.gadgets.core.limits import check_gadget_size
from majstim.gadgets.library import cnot, gates, memories, reference
from majstim.gadgets.library import measure as measurement
from majstim.gadgets.library.permutation import permutation
from majstim.gadgets.library.switch import switch
from majstim.gadgets.library.tetron_hadamard import tetron_hadamard

_BOUNDARIES = "The first encoding and the last round of measurements are noiseless."

# Takes the text after a colon in the gadget's name, such as `bare` in `reference-x:bare`.
_Build = Callable[[Workshop, str], Gadget]


class _Entry(NamedTuple):
    """A gadget.

    Attributes:
        revision: Rises for just those circuits that a change alters, so that their results are
            never pooled with older ones, and all other results resume.
    """

    build: _Build
    idealisations: tuple[str, ...] = ()
    revision: Callable[[Gadget], int] = lambda _: 1


def _direct_revision(built: Gadget) -> int:
    """2 where other forms of the checks than the listed ones save layers, as on tetron-surface."""
    (data,) = built.blocks
    listed = Block(data.name, data.code, data.sites)
    return 2 if isinstance(data, FewestLayers) and data.lanes != listed.lanes else 1


def _plain(build: Callable[[Workshop], Gadget]) -> _Build:
    def without_option(workshop: Workshop, option: str) -> Gadget:
        if option:
            raise MajstimError(f"this gadget takes no option, but got {quoted(option)}.")
        return build(workshop)

    return without_option


_GADGETS = {
    "steane": _Entry(_plain(memories.steane)),
    "knill": _Entry(_plain(memories.knill)),
    "direct": _Entry(
        memories.direct, ("Each stabilizer is measured in a single step.",), _direct_revision
    ),
    "braid2": _Entry(_plain(gates.braid2)),
    "braid4": _Entry(_plain(gates.braid4)),
    "permutation": _Entry(permutation),
    "tetron-h": _Entry(_plain(tetron_hadamard)),
    "even-cnot": _Entry(_plain(cnot.even_cnot)),
    "odd-cnot": _Entry(_plain(cnot.odd_cnot)),
    "reference-cnot": _Entry(_plain(cnot.reference_cnot)),
    "reference-x": _Entry(reference.reference_x),
    "reference-h": _Entry(reference.reference_h),
    "reference-state": _Entry(reference.reference_state),
    "measure": _Entry(_plain(measurement.measure)),
    "switch": _Entry(
        switch,
        (
            "No T gate acts between the two switches, and the decoder sees the whole run. "
            "A T gate would need the first switch to be decoded before it.",
        ),
    ),
}

GADGET_NAMES = tuple(_GADGETS)
ANCILLA_NAMES = tuple(ANCILLAS)


@dataclass(frozen=True)
class Experiment:
    """A noiseless circuit with detectors and observables, and what it is an experiment on.

    Attributes:
        revision: 1, until a release improves this circuit.
    """

    circuit: Circuit = field(repr=False)
    gadget: str
    ancilla: str
    revision: int = 1

    def _repr_svg_(self) -> str:
        return self.circuit._repr_svg_()


def gadget(name: str, code: MajoranaCode, *, ancilla: str | None = None) -> Gadget:
    """The named gadget on a code. Ancillas are `ideal` unless another kind is asked for."""
    family, _, option = name.strip().lower().partition(":")
    entry = _GADGETS.get(family)
    if entry is None:
        raise MajstimError(unknown("gadget", family, _GADGETS))
    # `none` is what the results of `direct` say, so it is a name that users will give back.
    workshop = Workshop(code, None if family == "direct" and ancilla == "none" else ancilla)
    if code.k == 0:
        raise MajstimError(f"{code.name} has k = 0, so it holds nothing for a gadget to protect.")
    check_gadget_size(code, "none" if family == "direct" else workshop.ancilla)
    return entry.build(workshop, option)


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
    revision = _GADGETS[built.name.partition(":")[0]].revision(built)
    return Experiment(built.experiment(rounds=rounds), built.name, built.ancilla, revision)


def idealisations(name: str, ancilla: str) -> list[str]:
    """What flatters a result with this gadget and these ancillas, as far as they are ours."""
    # In file names and metadata, an option follows an underscore.
    entry = _GADGETS.get(name.replace("_", ":").partition(":")[0])
    about_ancillas = [ANCILLAS[ancilla].idealisation] if ancilla in ANCILLAS else []
    return about_ancillas + ([*entry.idealisations, _BOUNDARIES] if entry else [])
