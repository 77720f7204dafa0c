"""Points from a user's circuits, and what such a circuit says about itself."""

import dataclasses
import os
import re
from collections.abc import Iterable
from pathlib import Path

from majstim.analysis.families import UNKNOWN
from majstim.circuit import Circuit, Instruction, tags
from majstim.errors import MajstimError, SourceError
from majstim.sweeps.noises import Noise, noise_models
from majstim.sweeps.points import (
    Metadata,
    Point,
    digest,
    metadata_text,
    noisy_point,
    on_hardware,
)
from majstim.sweeps.progress import progress_bar

_HEADER = re.compile(
    rf"\b{tags.ENCODED} code=(?P<code>.*) n=(?P<n>[0-9]{{1,9}}) k=(?P<k>[0-9]{{1,9}}) "
    r"d=(?:(?P<d>[0-9]{1,9})|\w+) ancilla=(?P<ancilla>\S+)(?: logical=(?P<logical>\S+))?"
)
_OWN_NOISE = "own"


def circuit_points(
    circuits: Iterable[str | os.PathLike[str] | Circuit] | Circuit,
    *,
    noise: Noise | None = None,
    ps: Iterable[float] = (),
    hardware: str | None = None,
    progress: bool = False,
) -> list[Point]:
    """One point for each circuit and each p.

    Encodings of one logical circuit at several distances form one family of curves.

    Args:
        circuits: Circuits or `.maj` files, with detectors and observables.
        noise: As for `sweep_points`. None keeps to the circuits' own noise.
        ps: The noise strengths.
        hardware: `nanowire` or `atoms`, to lower each circuit before the noise is added.
        progress: Whether to show progress on standard error.
    """
    sources = [circuits] if isinstance(circuits, str | os.PathLike | Circuit) else list(circuits)
    strengths = list(ps)
    if not sources:
        raise MajstimError("a sweep needs at least one circuit.")
    if noise is None and strengths:
        raise MajstimError("p needs a noise model, such as --noise uniform.")
    models = {"none": None} if noise is None else noise_models(noise, strengths, len(sources))
    points: dict[str, Point] = {}
    total = len(sources) * len(models)
    with progress_bar("Building circuits", show=progress, total=total, unit="point") as bar:
        for source in sources:
            if isinstance(source, Circuit):
                circuit, name, stem = source, "<circuit>", UNKNOWN
            else:
                circuit, name = Circuit.from_file(source), os.fspath(source)
                stem = Path(source).stem
            circuit.verify_records()
            about, identity = _described(circuit, stem)
            own = [_OWN_NOISE] if circuit != circuit.without_noise() else []
            if noise is None and not own:
                cause = "the circuit has no noise. Add some, as with --noise uniform --p 0.001."
                raise SourceError(name, 0, cause)
            circuit, platform = on_hardware(circuit, hardware)
            for p, model in models.items():
                label = "+".join([metadata_text(model.name), *own] if model else own)
                metadata = {**about, "p": p, "noise": label, **identity, **platform}
                try:
                    point = noisy_point(circuit, model, metadata)
                except SourceError:
                    raise
                except MajstimError as error:
                    raise SourceError(name, 0, str(error)) from None
                points.setdefault(point.name, point)
                bar.update()
    return list(points.values())


def with_logical_hash(encoded: Circuit, logical: Circuit) -> Circuit:
    """Adds to the header of `encoded` the word that keeps other logical circuits' curves apart."""
    header = _header(encoded)
    first, *rest = encoded
    if header is None or header["logical"] or not isinstance(first, Instruction):
        return encoded
    tag = f"{first.tag} logical={digest(str(logical))}"
    return Circuit.from_items([dataclasses.replace(first, tag=tag), *rest])


def _header(circuit: Circuit) -> re.Match[str] | None:
    tick = next((i for i in circuit.instructions() if i.name == "TICK"), None)
    return _HEADER.search(tick.tag) if tick else None


def _described(circuit: Circuit, stem: str) -> tuple[Metadata, Metadata]:
    """The metadata that stands before p and the noise, and that which stands after them."""
    rounds = circuit.total(lambda i: i.name == "TICK" and tags.has(i, tags.ROUND)) or 1
    variant = digest(str(circuit))
    header = _header(circuit)
    if header is None:
        return (
            {"gadget": "circuit", **dict.fromkeys(("code", "n", "k", "d"), UNKNOWN), "r": rounds},
            {"ancilla": UNKNOWN, "circuit": metadata_text(stem), "variant": variant},
        )
    return (
        {
            "gadget": tags.ENCODED,
            "code": metadata_text(header["code"]),
            **{key: int(header[key]) if header[key] else UNKNOWN for key in ("n", "k", "d")},
            "r": rounds,
        },
        {
            "ancilla": metadata_text(header["ancilla"]),
            "circuit": metadata_text(header["logical"] or UNKNOWN),
            "variant": variant,
        },
    )
