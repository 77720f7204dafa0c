"""Gadgets and their experiments, by name or by record."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from typing import TypeVar

from majstim.circuit import Circuit
from majstim.codes import MajoranaCode
from majstim.gadgets.core.gadget import Gadget
from majstim.gadgets.core.gadget_kind import GADGETS, GadgetKind, find_gadget
from majstim.gadgets.core.kit import ANCILLAS, NO_ANCILLA, AncillaKind, Kit, KitPart
from majstim.parts import Catalogue, blamed

__all__ = [
    "ANCILLAS",
    "ANCILLA_NAMES",
    "GADGETS",
    "GADGET_NAMES",
    "NO_ANCILLA",
    "AncillaKind",
    "Experiment",
    "GadgetKind",
    "built_in_ancilla",
    "built_in_gadget",
    "experiment",
    "gadget",
    "idealisations",
]

_BOUNDARIES = "The first encoding and the last round of measurements are noiseless."
_Record = TypeVar("_Record", bound=KitPart)

GADGET_NAMES = tuple(GADGETS.records)
ANCILLA_NAMES = tuple(ANCILLAS.records)


@dataclass(frozen=True)
class Experiment:
    """A noiseless circuit with detectors and observables, and what it is an experiment on.

    Attributes:
        revision: 1, until a release improves this circuit. A change of its ancillas adds 100.
        sources: A digest of the code of each gadget and kind of ancilla from outside majstim.
        idealisations: What flatters its results.

    Examples:
        >>> from majstim.codes import color_code
        >>> run = experiment("direct", color_code(3), rounds=1)
        >>> run.ancilla, run.idealisations[0]
        ('none', 'Each stabilizer is measured in a single step.')
    """

    circuit: Circuit = field(repr=False)
    gadget: str
    ancilla: str
    revision: int = 1
    sources: tuple[str, ...] = field(default=(), repr=False)
    idealisations: tuple[str, ...] = field(default=(), repr=False)

    def _repr_svg_(self) -> str:
        return self.circuit._repr_svg_()


def gadget(
    name: str | GadgetKind | Callable[[Kit], Gadget],
    code: MajoranaCode,
    *,
    ancilla: str | AncillaKind | None = None,
) -> Gadget:
    """A gadget on a code. Ancillas are `ideal` unless another kind is asked for.

    Args:
        name: A built-in name, `module:function`, a record, or a function that takes the kit.
        ancilla: A built-in name, `module:function` or a record.

    Examples:
        >>> from majstim.codes import color_code
        >>> gadget("braid2", color_code(3)).logical_action
        ['Γ_a → Γ_b', 'Γ̄_a → Γ̄_b', 'Γ_b → −Γ_a', 'Γ̄_b → −Γ̄_a']
    """
    kind, option = find_gadget(name)
    # `none` is what the results of such a gadget say, so it is a name that users will give back.
    kit = Kit(code, None if not kind.takes_ancillas and ancilla == NO_ANCILLA else ancilla)
    if kind.takes_ancillas:
        kit.parts.append(kit.ancilla_kind)
    with _blamed_if(kind.source or kit.ancilla_kind.source, kind.name):
        built = kind.built_from(kit, option)
        revision = kit.revisions.with_gadget(kind.revision(built))
    return replace(
        built,
        revision=revision,
        sources=tuple(dict.fromkeys(part.source for part in kit.parts if part.source)),
        idealisations=(*_sentences(kit.parts), _BOUNDARIES),
    )


def experiment(
    name: str | GadgetKind | Callable[[Kit], Gadget],
    code: MajoranaCode,
    *,
    rounds: int,
    ancilla: str | AncillaKind | None = None,
) -> Experiment:
    """A gadget, repeated between noiseless boundaries. It is named as for `gadget`.

    If any part is from outside majstim, the flows are verified first, as no sweep sees a sign.

    Examples:
        >>> from majstim.codes import color_code
        >>> experiment("steane", color_code(3), rounds=2).circuit.num_detectors
        50
    """
    built = gadget(name, code, ancilla=ancilla)
    with _blamed_if(built.sources, built.name):
        if built.sources:
            built.verify()
        circuit = built.experiment(rounds=rounds)
    return Experiment(
        circuit, built.name, built.ancilla, built.revision, built.sources, built.idealisations
    )


def built_in_gadget(name: object) -> GadgetKind | None:
    """The record for a name in a result's metadata. Nothing is imported on a file's word."""
    return _built_in(GADGETS, name)


def built_in_ancilla(name: object) -> AncillaKind | None:
    """As `built_in_gadget`, for a kind of ancilla."""
    return _built_in(ANCILLAS, name)


def idealisations(name: str, ancilla: str) -> list[str]:
    """What flatters a stored result with this gadget and these ancillas, if they are built in."""
    kind = built_in_gadget(name)
    return _sentences(filter(None, [built_in_ancilla(ancilla), kind])) + [_BOUNDARIES] * bool(kind)


def _built_in(catalogue: Catalogue[_Record], text: object) -> _Record | None:
    # In file names and metadata an option follows an underscore, which a user's own name may have.
    name, _, option = str(text).replace("_", ":").partition(":")
    record = catalogue.records.get(name)
    return record if record and record.accepts(option) else None


def _sentences(parts: Iterable[KitPart]) -> list[str]:
    return list(dict.fromkeys(sentence for part in parts for sentence in part.idealisations))


def _blamed_if(is_outside: object, name: str) -> AbstractContextManager[None]:
    return blamed(name) if is_outside else nullcontext()
