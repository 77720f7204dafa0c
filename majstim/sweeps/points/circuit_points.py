"""Points from a user's circuits, and what such a circuit says about itself."""

import contextlib
import dataclasses
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from majstim.analysis.fit.families import UNKNOWN
from majstim.circuit import Circuit, tags
from majstim.circuit.digest import digest
from majstim.errors import MajstimError, SourceError
from majstim.hardware import Platform
from majstim.progress import progress_bar
from majstim.sweeps.points.gadget_points import Point, noisy_point, on_hardware, source_metadata
from majstim.sweeps.points.metadata import Metadata, metadata_text, named_metadata, plain_metadata
from majstim.sweeps.points.noises import Noise, noise_models

_HEADER = re.compile(
    rf"\b{tags.ENCODED} code=(?P<code>.*) n=(?P<n>[0-9]{{1,9}}) k=(?P<k>[0-9]{{1,9}}) "
    r"d=(?:(?P<d>[0-9]{1,9})|\w+) ancilla=(?P<ancilla>\S+)(?: logical=(?P<logical>\S+))?"
)
_OWN_NOISE = "own"
# Keys that the sweep and its reports fill in themselves.
_RESERVED = ("variant", "rejected", "decoder")


def circuit_points(
    circuits: Iterable[str | os.PathLike[str] | Circuit] | Circuit,
    *,
    noise: Noise | None = None,
    ps: Iterable[float] = (),
    hardware: str | Platform | None = None,
    metadata: Metadata | Iterable[Metadata] | None = None,
    progress: bool = False,
) -> list[Point]:
    """One point for each circuit and each p.

    Encodings of one logical circuit at several distances form one family of curves. So do
    circuits whose metadata differs only in `d` and `r`. A file named as sinter names them, such as
    `c=chain,d=5,r=5.maj`, has that metadata.

    Args:
        circuits: Circuits or `.maj` files, with detectors and observables.
        noise: As for `sweep_points`. None keeps to the circuits' own noise.
        ps: The noise strengths.
        hardware: A platform, such as `nanowire`, to lower each circuit to before noise is added.
        metadata: One mapping for all circuits, or one for each, such as `{"d": 5, "r": 5}`. It
            overrides a file's name. A key that the sweep sets too, as `ps` sets `p`, is kept with
            `own_` before it.
        progress: Whether to show progress on standard error.

    Examples:
        >>> circuit = Circuit("MPP 0*1\\nOBSERVABLE_INCLUDE(0) rec[-1]")
        >>> [point] = circuit_points(circuit, noise="standard", ps=[0.01], metadata={"d": 1})
        >>> point.metadata["d"], point.metadata["p"], point.circuit.num_observables
        (1, 0.01, 1)
    """
    sources = [circuits] if isinstance(circuits, str | os.PathLike | Circuit) else list(circuits)
    strengths = list(ps)
    if not sources:
        raise MajstimError("a sweep needs at least one circuit.")
    if noise is None and strengths:
        raise MajstimError("p needs a noise model, such as --noise standard.")
    models = {"none": None} if noise is None else noise_models(noise, strengths, len(sources))
    points: dict[str, Point] = {}
    total = len(sources) * len(models)
    with progress_bar("Building circuits", show=progress, total=total, unit="point") as bar:
        for source, extra in zip(sources, _one_each(metadata, len(sources)), strict=True):
            if isinstance(source, Circuit):
                circuit, name, stem, given = source, "<circuit>", None, extra
            else:
                circuit, name = Circuit.from_file(source), os.fspath(source)
                with _blamed_on(name):
                    named = named_metadata(source)
                    stem, given = Path(source).stem, plain_metadata({**named, **extra})
            circuit.verify_records()
            about, identity = _described(circuit, stem, given)
            former = None if extra else _first_identity(circuit, stem)
            own = [_OWN_NOISE] if circuit != circuit.without_noise() else []
            if noise is None and not own:
                cause = "the circuit has no noise. Add some, as with --noise standard --p 0.001."
                raise SourceError(name, 0, cause)
            circuit, platform = on_hardware(circuit, hardware)
            platform = {**platform, **source_metadata(noise, hardware)}
            for p, model in models.items():
                label = "+".join([metadata_text(model.name), *own] if model else own)
                setting = {"p": p, "noise": label}
                swept = [*platform, *["noise"] * bool(model), *["p"] * (p != "none")]
                with _blamed_on(name):
                    own_keys = _beside(given, [*swept, *_RESERVED])
                    keys = {**about, **setting, **identity, **platform, **own_keys}
                    point = noisy_point(circuit, model, keys)
                    if former and (old := {**about, **setting, **former, **platform}) != keys:
                        point = dataclasses.replace(point, former=old)
                    if points.setdefault(point.name, point).circuit != point.circuit:
                        raise MajstimError(
                            "an earlier circuit has the same metadata, but other noise. "
                            "Give each its own p, or another key that tells them apart."
                        )
                bar.update()
    return list(points.values())


@contextlib.contextmanager
def _blamed_on(name: str) -> Iterator[None]:
    try:
        yield
    except SourceError:
        raise
    except MajstimError as error:
        raise SourceError(name, 0, str(error)) from None


def _one_each(metadata: Metadata | Iterable[Metadata] | None, count: int) -> list[Metadata]:
    if isinstance(metadata, Mapping | str) or not isinstance(metadata, Iterable):
        return [plain_metadata({} if metadata is None else metadata)] * count
    each = list(map(plain_metadata, metadata))
    if len(each) != count:
        raise MajstimError(
            f"metadata needs one mapping, or one for each circuit: {count}, but has {len(each)}."
        )
    return each


def _beside(given: Metadata, taken: list[str]) -> Metadata:
    """The user's metadata, with `own_` before each key that is taken."""
    for key in taken:
        if key in given and f"own_{key}" in given:
            raise MajstimError(f"the sweep sets {key}, and own_{key} is taken too. Rename one.")
    return {f"own_{key}" if key in taken else key: value for key, value in given.items()}


def _header(circuit: Circuit) -> re.Match[str] | None:
    tick = next((i for i in circuit.instructions() if i.name == "TICK"), None)
    return _HEADER.search(tick.tag) if tick else None


def _first_identity(circuit: Circuit, stem: str | None) -> Metadata:
    """What release 1 wrote after p and the noise."""
    header = _header(circuit)
    ancilla, name = (header["ancilla"], header["logical"]) if header else (UNKNOWN, stem)
    names = {"ancilla": metadata_text(ancilla), "circuit": metadata_text(name or UNKNOWN)}
    return {**names, "variant": digest(str(circuit))}


def _described(circuit: Circuit, stem: str | None, given: Metadata) -> tuple[Metadata, Metadata]:
    """The metadata that stands before p and the noise, and that which stands after them."""
    rounds = circuit.total(lambda i: i.name == "TICK" and tags.has(i, tags.ROUND)) or 1
    # Files that differ only in their own p lie on one curve.
    variant = digest(str(circuit.without_noise() if "p" in given else circuit))
    header = _header(circuit)
    if header and header["logical"]:
        family = {"circuit": metadata_text(header["logical"])}
    elif "d" in given or "p" in given:
        family = {}  # The user's keys say which circuits belong together.
    else:
        family = {"circuit": variant if stem is None else metadata_text(stem)}
    if header is None:
        return (
            {"gadget": "circuit", **dict.fromkeys(("code", "n", "k", "d"), UNKNOWN), "r": rounds},
            {"ancilla": UNKNOWN, **family, "variant": variant},
        )
    return (
        {
            "gadget": tags.ENCODED,
            "code": metadata_text(header["code"]),
            **{key: int(header[key]) if header[key] else UNKNOWN for key in ("n", "k", "d")},
            "r": rounds,
        },
        {"ancilla": metadata_text(header["ancilla"]), **family, "variant": variant},
    )
