"""Verifies a gadget or a circuit: its flows, its detectors and its circuit distance."""

import dataclasses
import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from majstim.analysis.verify.distance import (
    DEFAULT_TIME_LIMIT,
    CircuitDistance,
    check_time_limit,
    search_distance,
)
from majstim.analysis.verify.faults import Fault, FaultTable, check_supported
from majstim.analysis.verify.flow_checks import Check, check_flows, mode_action
from majstim.backends import sample
from majstim.backends.determinism import verify_deterministic
from majstim.circuit import Circuit
from majstim.circuit.records import with_record_indices
from majstim.errors import MajstimError
from majstim.gadgets import Gadget
from majstim.noise import NoiseModel, noise_model

Noise = NoiseModel | str | os.PathLike[str] | None

# Only which faults can happen matters, so any small strength gives the same answer.
_ANY_P = 0.001


@dataclass(frozen=True)
class Verification:
    """What was checked and found. It prints as a report.

    Attributes:
        circuit: The circuit to whose lines the faults refer.
        noise: The name of the noise that was added, if any was.
        observables: The noiseless value of each observable, if they are deterministic.
        distance: None if there is no observable, or a detector or observable is random.
        idealisations: What is noiseless in a gadget's experiment.
    """

    circuit: Circuit = dataclasses.field(repr=False)
    noise: str | None
    checks: tuple[Check, ...]
    observables: tuple[int, ...] = ()
    distance: CircuitDistance | None = None
    idealisations: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether every check holds. The distance plays no part."""
        return all(check.holds for check in self.checks)

    def to_json(self) -> dict[str, Any]:
        """What `majstim verify --json` prints of this report."""
        found = self.distance
        return {
            "ok": self.ok,
            "checks": [{**dataclasses.asdict(c), "holds": c.holds} for c in self.checks],
            "detectors": self.circuit.num_detectors,
            "observables": list(self.observables),
            "noise": self.noise,
            "distance": found
            and {
                "low": found.low,
                "high": found.high,
                "exact": found.is_exact,
                "by_parts": found.by_parts,
                "correctable": found.correctable,
                "postselected_detectors": found.num_postselected,
                "distinct_faults": found.num_faults,
                "flipped_observables": list(found.observables),
                "witness": list(map(_fault_json, found.witness)),
            },
            "idealisations": list(self.idealisations),
        }

    def __str__(self) -> str:
        lines = [*map(str, self.checks), ""]
        if self.observables:
            values = (f"L{index} = {value}" for index, value in enumerate(self.observables))
            lines.append(f"Observables without noise: {', '.join(values)}")
        return "\n".join([*lines, *self._distance_lines(), *self.idealisations])

    def _distance_lines(self) -> list[str]:
        found = self.distance
        if found is None:
            need = "deterministic detectors and observables"
            need = need if self.circuit.num_observables else "an OBSERVABLE_INCLUDE"
            return [f"No circuit distance: that needs {need}."]
        noise = f"{self.noise} noise" if self.noise else "the circuit's own noise"
        if self.noise and _has_noise(self.circuit):
            noise += " and the circuit's own"
        lines = [
            f"Distinct faults under {noise}: {found.num_faults:,}",
            f"Circuit distance: {found}" + " (exact)" * found.is_exact,
        ]
        if not found.witness:
            return [*lines, "No set of these faults flips an observable and no detector."]
        if found.by_parts:
            lines.append(f"Proven by parts, from the factories' faults: at least {found.by_parts}")
        flipped = ", ".join(f"L{index}" for index in found.observables)
        lines += [f"Faults that flip {flipped} and no detector:"]
        lines += [f"  {fault}" for fault in found.witness]
        if found.num_postselected:
            lines.append(
                f"Correctable faults, after post-selecting on {found.num_postselected:,} "
                f"detectors: at least {found.correctable}"
            )
        if not found.is_exact:
            lines.append("The search ran out of time. A longer time limit may close the bounds.")
        return lines


def verify_circuit(
    circuit: Circuit,
    *,
    flows: Iterable[str] = (),
    noise: Noise = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: bool = False,
) -> Verification:
    """Checks a Clifford circuit's flows and detectors, and finds its circuit distance.

    Args:
        circuit: If it was not read from text, its lines are those of `str(circuit)`.
        flows: Claims such as `0*1 -> !2*3 xor rec[-1]`. With none, a circuit of gates alone
            is checked against the flow of each of its modes, so the report shows its action.
        noise: A model, its name or a TOML file, which adds to the circuit's own noise. By default
            a circuit with no noise gets `uniform`.
        time_limit: The seconds of search after which bounds on the distance are reported.
        progress: Whether a long search shows its bounds on standard error.

    Examples:
        >>> circuit = Circuit("BRAID2 1 2\\nMPP !0*1*2*3\\nOBSERVABLE_INCLUDE(0) rec[-1]")
        >>> report = verify_circuit(circuit, flows=["1 -> !2 xor rec[-1]", "0*1 -> 0*2"])
        >>> [check.holds for check in report.checks], report.observables, report.distance.high
        ([False, True, True], (1,), 1)
    """
    check_time_limit(time_limit)
    check_supported(circuit)
    if noise is None and not _has_noise(circuit):
        noise = "uniform"
    model = noise if noise is None or isinstance(noise, NoiseModel) else noise_model(noise, _ANY_P)
    name = model.name if model else None
    claims = [flows] if isinstance(flows, str) else list(flows)
    checks = check_flows(circuit, claims or mode_action(circuit))
    claim = (
        f"the detectors ({circuit.num_detectors}) and observables ({circuit.num_observables}) "
        "are deterministic"
    )
    try:
        verify_deterministic(circuit)
    except MajstimError as error:
        return Verification(circuit, name, (*checks, Check(claim, str(error))))
    checks.append(Check(claim))
    if not circuit.num_observables:
        return Verification(circuit, name, tuple(checks))
    values = _noiseless_values(circuit)
    distance = search_distance(FaultTable(circuit, model), time_limit=time_limit, progress=progress)
    return Verification(circuit, name, tuple(checks), values, distance)


def verify_gadget(
    gadget: Gadget,
    *,
    rounds: int,
    noise: Noise = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: bool = False,
) -> Verification:
    """Checks a gadget's signed flows, and finds the circuit distance of its experiment.

    The options are those of `verify_circuit`. Lines are those of the report's `circuit` as text.

    Examples:
        >>> from majstim.codes import color_code
        >>> from majstim.gadgets import gadget
        >>> report = verify_gadget(gadget("steane", color_code(3)), rounds=1)
        >>> report.ok, str(report.distance)
        (True, '3')
    """
    circuit = Circuit(str(gadget.experiment(rounds=rounds)), name=gadget.name)
    report = verify_circuit(circuit, noise=noise, time_limit=time_limit, progress=progress)
    claims = list(gadget.logical_action)
    claims += [f"the outcome is that of {operator}" for operator in gadget.measures]
    try:
        gadget.verify()
        checks = [*map(Check, claims), Check("every stabilizer keeps its sign")]
    except MajstimError as error:
        checks = [Check("the flows and stabilizers", str(error))]
    if any(report.observables):
        failure = f"L{report.observables.index(1)} is 1"
        checks.append(Check("every observable is 0 without noise", failure))
    return dataclasses.replace(
        report,
        checks=(*checks, *report.checks),
        idealisations=gadget.idealisations,
    )


def _has_noise(circuit: Circuit) -> bool:
    return any(
        (i.gate.is_noise or i.gate.writes_records) and i.probability for i in circuit.instructions()
    )


def _noiseless_values(circuit: Circuit) -> tuple[int, ...]:
    [records] = sample(circuit.without_noise(), 1)
    values = [0] * circuit.num_observables
    for instruction, indices in with_record_indices(circuit):
        if instruction.name == "OBSERVABLE_INCLUDE":
            values[int(instruction.args[0])] ^= int(records[indices].sum()) % 2
    return tuple(values)


def _fault_json(fault: Fault) -> dict[str, Any]:
    return {
        "text": str(fault),
        "modes": list(fault.modes),
        "paulis": list(map(str, fault.paulis)),
        "record": fault.record,
        "lost": list(fault.lost),
        "instruction": fault.instruction.name if fault.instruction else None,
        "line": fault.line,
        "passes": list(fault.passes),
        "detectors": list(fault.detectors),
        "observables": list(fault.observables),
    }
