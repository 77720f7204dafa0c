"""From points to sinter tasks, with the ids that `sinter collect` gives to the points' files."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import stim

from majstim.backends import to_stim
from majstim.backends.sampling import MAX_STEPS
from majstim.circuit import tags
from majstim.circuit.coordinates import Coordinate, is_postselected, with_postselection
from majstim.circuit.table import Kind
from majstim.decoders.base import Indices, Packed
from majstim.errors import MajstimError, unknown
from majstim.sweeps.points.gadget_points import Metadata, Point

if TYPE_CHECKING:
    import sinter

_FLAG = int(Coordinate.POSTSELECT)
POSTSELECTION_PREDICATE = f"len(coords) > {_FLAG} and coords[{_FLAG}]"

MAX_DETECTORS = 5_000_000
MAX_RECORDS = 50_000_000
MAX_ERRORS = 10_000_000

_SMALLER = "Use fewer rounds, lower REPEAT counts or a smaller code."
_SLOW_TO_UNROLL = 2_000_000

_REDRAWN = {"rejected": "redrawn"}

# sinter's own decoders. The matching ones silently drop what Stim could not split into edges.
_SINTER_MATCHING = ("pymatching", "pymatching-correlated")
_SINTER_DECODERS = (*_SINTER_MATCHING, "vacuous")


def decoder_names(decoders: Sequence[str]) -> list[str]:
    """The names in their registered spelling, each once. An unknown one is refused."""
    from majstim.decoders import sinter_decoders

    known = [*sinter_decoders(), *_SINTER_DECODERS]
    names = [name.lower() for name in ([decoders] if isinstance(decoders, str) else decoders)]
    if not names:
        raise MajstimError("a sweep needs at least one decoder, such as majstim.")
    for name in names:
        if name not in known:
            raise MajstimError(unknown("decoder", name, known))
    return list(dict.fromkeys(names))


def check_point_size(point: Point) -> None:
    """Refuses a point that is too large to sample and decode. No loop is unrolled to tell."""
    circuit = point.circuit
    for what, size, limit in (
        ("detectors", circuit.num_detectors, MAX_DETECTORS),
        ("records", circuit.num_measurements, MAX_RECORDS),
        ("steps", circuit.num_steps, MAX_STEPS),
    ):
        if size > limit:
            raise MajstimError(
                f"a shot of {point.name} has {size:,} {what}, and the limit for decoding is "
                f"{limit:,}. {_SMALLER}"
            )


def factory_runs(point: Point) -> Indices | None:
    """For each detector, the factory run that it verifies, or −1. None without verified ancillas.

    A run is a stretch of layers whose `TICK`s name the same offline modes. A post-selected detector
    outside every run is the user's own.
    """
    if point.metadata.get("ancilla") != "verified":
        return None
    check_point_size(point)
    if point.circuit.num_steps > _SLOW_TO_UNROLL:
        # Stim keeps the loops folded, so it finds sooner that there are too many errors.
        error_model(to_stim(point.circuit), split=False)
    runs: list[int] = []
    run = -1
    offline: frozenset[int] | None = None
    for instruction, postselected in with_postselection(point.circuit.unrolled()):
        if instruction.name == "TICK":
            before, offline = offline, tags.named_modes(instruction, tags.OFFLINE)
            run += offline is not None and offline != before
        elif instruction.name == "DETECTOR":
            runs.append(run if postselected and offline is not None else -1)
    return np.array(runs, dtype=np.int64) if max(runs, default=-1) >= 0 else None


def point_circuit(point: Point, mapping: str, runs: Indices | None = None) -> stim.Circuit:
    """The circuit as sinter samples it. With `runs`, one that cannot be redrawn is refused."""
    check_point_size(point)
    # sinter rounds probabilities to six digits as it sends a circuit to a worker, and only then
    # builds the error model that goes into the id.
    text = str(to_stim(point.circuit, mapping))
    if runs is not None and "ELSE_CORRELATED_ERROR" in text:
        heralded = any(i.gate.kind is Kind.HERALDED for i in point.circuit.instructions())
        raise MajstimError(
            f"{point.name} {'has heralded loss' if heralded else 'depolarizes beyond full mixing'}"
            ", so its errors are not independent and ancillas cannot be redrawn exactly. "
            f"Use {'measured ancillas' if heralded else 'a lower p'}, or --whole-shots."
        )
    return stim.Circuit(text)


def task_metadata(point: Point, runs: Indices | None) -> Metadata:
    return {**point.metadata, **({} if runs is None else _REDRAWN)}


def point_tasks(
    point: Point, decoders: Sequence[str], circuit: stim.Circuit, runs: Indices | None = None
) -> list[sinter.Task]:
    """The task of the point's Stim circuit for each decoder, with its error model.

    With `runs`, those detectors leave the post-selection mask, and the metadata gains a key. So the
    task's id is never that of a task which discards whole shots, or none.
    """
    import sinter

    model_of = functools.cache(functools.partial(error_model, circuit))
    mask_of = functools.cache(functools.partial(postselection_mask, circuit, runs))
    tasks = []
    for decoder in decoders:
        # Splitting a factory's wide errors is slow, and only matching has a use for it.
        model, graphlike = model_of(split=runs is None or "matching" in decoder)
        if decoder in _SINTER_MATCHING and not graphlike:
            raise MajstimError(
                f"{decoder} cannot decode {point.name}: it would ignore the errors that do not "
                "split into pairs of detectors. Use the decoder majstim."
            )
        tasks.append(
            sinter.Task(
                circuit=circuit,
                detector_error_model=model,
                decoder=decoder,
                postselection_mask=mask_of(),
                json_metadata=task_metadata(point, runs),
            )
        )
    return tasks


def verify_decoder(task: sinter.Task) -> None:
    """Raises if the task's decoder cannot serve its error model."""
    from majstim.decoders import compile_decoder

    # The default decoder serves every model, and building it here would delay the start.
    if task.decoder not in ("majstim", *_SINTER_DECODERS):
        compile_decoder(task.decoder, task.detector_error_model)


def error_model(circuit: stim.Circuit, *, split: bool) -> tuple[stim.DetectorErrorModel, bool]:
    """The model that sinter would build, and whether all its errors are split into edges."""
    model, graphlike = _sinter_model(circuit, split)
    if model.num_errors > MAX_ERRORS:
        raise MajstimError(
            f"the error model has {model.num_errors:,} errors, and the limit for decoding is "
            f"{MAX_ERRORS:,}. {_SMALLER}"
        )
    return model, graphlike


def _sinter_model(circuit: stim.Circuit, split: bool) -> tuple[stim.DetectorErrorModel, bool]:
    def build(**options: bool) -> stim.DetectorErrorModel:
        return circuit.detector_error_model(approximate_disjoint_errors=True, **options)

    try:
        return build(decompose_errors=split), split
    except ValueError:
        pass
    try:
        return build(), False
    except ValueError:
        pass
    try:
        return build(flatten_loops=True), False
    except ValueError as error:
        cause = str(error).split("\n")[0]
        raise MajstimError(f"Stim cannot build the circuit's error model: {cause}") from None


def postselection_mask(circuit: stim.Circuit, runs: Indices | None) -> Packed | None:
    """The detectors that discard a shot, if there are any."""
    flags = np.zeros(circuit.num_detectors, dtype=bool)
    for index, coordinates in circuit.get_detector_coordinates().items():
        flags[index] = is_postselected(coordinates)
    if runs is not None:
        flags &= runs < 0
    return np.packbits(flags, bitorder="little") if flags.any() else None
