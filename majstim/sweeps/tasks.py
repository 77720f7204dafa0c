"""From points to sinter tasks, with the ids that `sinter collect` gives to the points' files."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import numpy.typing as npt
import stim

from majstim.backends import to_stim
from majstim.errors import MajstimError, unknown
from majstim.gadgets.coordinates import Coordinate
from majstim.sweeps.points import Point

if TYPE_CHECKING:
    import sinter

_FLAG = int(Coordinate.POSTSELECT)
POSTSELECTION_PREDICATE = f"len(coords) > {_FLAG} and coords[{_FLAG}]"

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


def point_tasks(point: Point, decoders: Sequence[str], mapping: str) -> list[sinter.Task]:
    """The point's task for each decoder. They share one error model, which is built here."""
    import sinter

    # sinter rounds probabilities to six digits as it sends a circuit to a worker, and only then
    # builds the error model that goes into the id.
    circuit = stim.Circuit(str(to_stim(point.circuit, mapping)))
    model, graphlike = _error_model(circuit)
    for decoder in decoders:
        if decoder in _SINTER_MATCHING and not graphlike:
            raise MajstimError(
                f"{decoder} cannot decode {point.name}: it would ignore the errors that do not "
                "split into pairs of detectors. Use the decoder majstim."
            )
    mask = _postselection_mask(circuit)
    return [
        sinter.Task(
            circuit=circuit,
            detector_error_model=model,
            decoder=decoder,
            postselection_mask=mask,
            json_metadata=dict(point.metadata),
        )
        for decoder in decoders
    ]


def verify_decoder(task: sinter.Task) -> None:
    """Raises if the task's decoder cannot serve its error model."""
    from majstim.decoders import compile_decoder

    if task.decoder not in _SINTER_DECODERS:
        compile_decoder(task.decoder, task.detector_error_model)


def _error_model(circuit: stim.Circuit) -> tuple[stim.DetectorErrorModel, bool]:
    """The model that sinter would build, and whether all its errors are split into edges."""

    def build(**options: bool) -> stim.DetectorErrorModel:
        return circuit.detector_error_model(approximate_disjoint_errors=True, **options)

    try:
        return build(decompose_errors=True), True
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


def _postselection_mask(circuit: stim.Circuit) -> npt.NDArray[np.uint8] | None:
    flags = np.zeros(circuit.num_detectors, dtype=bool)
    for index, coordinates in circuit.get_detector_coordinates().items():
        flags[index] = len(coordinates) > _FLAG and coordinates[_FLAG] != 0
    return np.packbits(flags, bitorder="little") if flags.any() else None
