"""What a regression check samples, and the fingerprint of its error model."""

import dataclasses
import hashlib
import math
import os
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

import stim

from majstim.analysis.verify.error_model import Mechanisms
from majstim.backends import to_stim
from majstim.codes import CODE_SPECS
from majstim.codes.constructions import Columns
from majstim.decoders.revisions import DECODER_REVISIONS
from majstim.errors import MajstimError, quoted
from majstim.noise import NOISE_NAMES
from majstim.sweeps.points.circuit_points import circuit_points
from majstim.sweeps.points.gadget_points import Point, sweep_points
from majstim.sweeps.points.tasks import (
    check_point_size,
    decoder_names,
    error_model,
    factory_runs,
    point_circuit,
    point_tasks,
)
from majstim.sweeps.run.jobs import Job

MAX_SHOTS = 10**12
# Far above a checksum's rounding errors, yet a probability that moves by 1e-6 of itself shows.
CHECKSUM_TOLERANCE = 5e-7

_GADGET_ONLY = ("gadget", "code", "columns", "rounds", "ancilla")


@dataclass(frozen=True, kw_only=True)
class RegressionCase:
    """A `circuit` file, or a `gadget` on a `code`, as `circuit_points` and `sweep_points` take it.

    Attributes:
        shots: For the reference, and for each check. Cases that differ only in this are equal.
    """

    circuit: str | None = None
    gadget: str | None = None
    code: str | None = None
    columns: Columns | None = None
    rounds: int | Literal["d"] | None = None
    ancilla: str | None = None
    hardware: str | None = None
    noise: str | None = None
    p: float | None = None
    decoder: str = "majstim"
    shots: int = field(default=100_000, compare=False)

    def __post_init__(self) -> None:
        for key, value in dataclasses.asdict(self).items():
            if isinstance(value, os.PathLike):
                object.__setattr__(self, key, os.fspath(value))
            elif not _is_valid(key, value):
                raise MajstimError(f"{key} cannot be {quoted(str(value))}.")
        extra = [key for key in _GADGET_ONLY if getattr(self, key) is not None]
        if self.circuit is not None and extra:
            raise MajstimError(f"{extra[0]} does not go with a circuit file.")

    @property
    def name(self) -> str:
        return ", ".join(f"{key}={value}" for key, value in settings(self).items())


def _is_valid(key: str, value: object) -> bool:
    if value is None:
        return key not in ("decoder", "shots")
    if isinstance(value, bool):
        return False
    if key in ("shots", "rounds"):
        return (isinstance(value, int) and 0 < value <= MAX_SHOTS) or (key, value) == (
            "rounds",
            "d",
        )
    if key == "p":
        return isinstance(value, int | float) and 0 <= value <= 1
    return isinstance(value, str) and "\0" not in value


def settings(case: RegressionCase) -> dict[str, Any]:
    """What tells this case from others."""
    given = dataclasses.asdict(case).items()
    return {key: value for key, value in given if value is not None and key != "shots"}


def stored_form(case: RegressionCase, directory: Path) -> RegressionCase:
    """The case with its files named from `directory`, each beginning with `./` or `../`."""
    is_file = {
        "circuit": case.circuit is not None,
        "code": case.code is not None and case.code.lower() not in CODE_SPECS,
        "noise": case.noise is not None and case.noise.lower() not in NOISE_NAMES,
    }
    changes: dict[str, Any] = {"decoder": decoder_names([case.decoder])[0]}
    for key, value in settings(case).items():
        if is_file.get(key) and (key == "circuit" or os.path.exists(value)):
            path = Path(value).parent.resolve() / Path(value).name
            relative = Path(os.path.relpath(path, directory.resolve())).as_posix()
            changes[key] = relative if relative.startswith("../") else f"./{relative}"
    return dataclasses.replace(case, **changes)


def case_point(case: RegressionCase, directory: Path) -> Point:
    """The noisy circuit of a case in stored form."""

    def located(name: str) -> str:
        return str(directory / name) if name.startswith(("./", "../")) else name

    ps = [] if case.p is None else [case.p]
    noise = None if case.noise is None else located(case.noise)
    if case.circuit is not None:
        file = directory / case.circuit
        return circuit_points([file], noise=noise, ps=ps, hardware=case.hardware)[0]
    if not (case.gadget and case.code and noise):
        raise MajstimError("a case needs a circuit file, or a gadget, a code and noise.")
    return sweep_points(
        case.gadget,
        [located(case.code)],
        noise=noise,
        ps=ps,
        rounds=case.rounds or "d",
        ancilla=case.ancilla,
        hardware=case.hardware,
        columns=case.columns,
    )[0]


class Fingerprint(NamedTuple):
    """An error model in brief. Reference files hold these, so the recipe must never change.

    A hash of the probabilities would differ between platforms whose last bits differ, however they
    were rounded first. So only whole numbers are hashed.

    Attributes:
        structure: A hash of what each error flips, and of the post-selected detectors.
        checksum: The sum of the errors' log probabilities, each times a factor of size 1 to 2
            that follows from what it flips.
        mechanisms, mean_faults: They only help to say what changed.
    """

    structure: str
    checksum: float
    mechanisms: int
    mean_faults: float

    @classmethod
    def of(cls, dem: stim.DetectorErrorModel) -> "Fingerprint":
        model = Mechanisms.from_dem(dem)
        rows = [(model.num_detectors, model.num_observables), model.postselected, *model.targets]
        lines = [" ".join(map(str, row)).encode() for row in rows]
        terms = []
        for line, probability in zip(lines[2:], model.probabilities.tolist(), strict=True):
            draw = int.from_bytes(hashlib.sha256(line).digest()[:4], "big", signed=True) / 2**31
            terms.append((draw + math.copysign(1, draw)) * math.log(probability))
        return cls(
            structure=hashlib.sha256(b"\n".join(lines)).hexdigest()[:32],
            checksum=round(math.fsum(terms), 9),
            mechanisms=len(terms),
            mean_faults=float(f"{math.fsum(model.probabilities):.6g}"),
        )

    def matches(self, other: "Fingerprint") -> bool:
        close = abs(self.checksum - other.checksum) <= CHECKSUM_TOLERANCE
        return close and self.structure == other.structure


class Measurement(NamedTuple):
    """The counts of a case, and the error model and decoder that gave them."""

    shots: int
    discards: int
    errors: int
    decoder_revision: int | None
    fingerprint: Fingerprint

    @property
    def kept(self) -> int:
        return self.shots - self.discards

    def merged(self, other: "Measurement") -> "Measurement":
        return self._replace(
            shots=self.shots + other.shots,
            discards=self.discards + other.discards,
            errors=self.errors + other.errors,
        )


class CaseSampler:
    """Samples a case by the same steps as a sweep, so that a fault in any of them shows."""

    def __init__(self, case: RegressionCase, directory: Path) -> None:
        self.case = case
        point = case_point(case, directory)
        check_point_size(point)
        # The task's own model has its probabilities rounded to six digits.
        self._fingerprint = Fingerprint.of(
            error_model(to_stim(point.circuit, "css"), split=False)[0]
        )
        runs = factory_runs(point)
        circuit = point_circuit(point, "css", runs)
        [task] = point_tasks(point, decoder_names([case.decoder]), circuit, runs)
        self._job = Job(
            strong_id=task.strong_id(),
            name=point.name,
            decoder=task.decoder,
            revision=DECODER_REVISIONS.get(task.decoder),
            circuit=zlib.compress(str(circuit).encode(), 1),
            split="^" in str(task.detector_error_model),
            mask=task.postselection_mask,
            runs=runs,
        )
        self._sampler = self._job.sampler()

    def measure(self, shots: int) -> Measurement:
        counts = self._sampler.sample(shots)
        discards, errors = int(counts.discards), int(counts.errors)
        return Measurement(shots, discards, errors, self._job.revision, self._fingerprint)
