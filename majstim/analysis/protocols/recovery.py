"""Active recovery for the Steane memory, as in section 7 of arXiv:2508.09928.

Which correction to apply is not a parity of records, so no circuit can hold it. Each shot runs on
a tableau simulator that stops after every pass. Sweeps track the same corrections in software.
"""

from dataclasses import dataclass

import numpy as np
import stim

from majstim.algebra import gf2
from majstim.backends.jw import JordanWignerWriter
from majstim.circuit import Circuit, Instruction, Product
from majstim.circuit.coordinates import Coordinate, Role, is_postselected
from majstim.circuit.records import with_record_indices
from majstim.codes import MajoranaCode
from majstim.decoders.base import Bits, unpack_rows
from majstim.decoders.minimum_weight import minimum_weight_decoder
from majstim.decoders.model import packed_sets
from majstim.errors import MajstimError
from majstim.gadgets.core.blocks import Lane, Register


@dataclass(frozen=True)
class RecoveryRun:
    """What happened in each shot of `run_active_recovery`.

    Attributes:
        logical_errors: [shots, observables]: which observables ended wrong.
        odd_corrections: [shots]: how many corrections needed a mode of the register.
        register_resets: [shots]: how often the register's parity was not the stored one.
    """

    logical_errors: Bits
    odd_corrections: np.ndarray
    register_resets: np.ndarray


def run_active_recovery(
    circuit: Circuit,
    code: MajoranaCode,
    *,
    shots: int,
    register_sites: int = 2,
    register_poisoning: float = 0,
    seed: int | None = None,
) -> RecoveryRun:
    """Runs a noisy `steane` memory, and applies the linear rule's correction after each pass.

    An odd correction is paired with a mode of a register, and a stored bit follows the register's
    parity. After each pass that parity is measured, and the register is reset if the two differ.
    The corrections and that measurement are noiseless.

    Args:
        circuit: The `steane` experiment on `code` with `ideal` ancillas, with any noise.
        register_poisoning: The chance that each mode of the register is poisoned in a pass.

    Examples:
        >>> from majstim import code_from_spec, experiment, noise_model
        >>> code = code_from_spec("color:3")
        >>> memory = experiment("steane", code, rounds=2).circuit
        >>> run = run_active_recovery(noise_model("uniform", 0.001).apply(memory), code, shots=10)
        >>> run.logical_errors.shape
        (10, 2)
    """
    if shots < 0 or register_sites < 1:
        raise MajstimError(f"cannot run {shots} shots with a register of {register_sites} sites.")
    lanes = [_LaneDecoder(lane) for lane in Register().block("data", code).lanes]
    first = 2 * circuit.num_sites
    register = tuple(range(first, first + 2 * register_sites))
    pairs = tuple(Product(register[i : i + 2]) for i in range(0, len(register), 2))
    poison = Instruction(
        "POISON", tuple(Product((m,)) for m in register), args=(register_poisoning,)
    )
    check = _compiled([poison, Instruction("MPP", (Product(register),))])
    reset = _compiled([Instruction("R", pairs)])
    steps = _steps(circuit, [lane.num_checks for lane in lanes])

    errors = np.zeros((shots, circuit.num_observables), dtype=np.bool_)
    odd, resets = np.zeros((2, shots), dtype=np.int64)
    for shot, shot_seed in enumerate(np.random.default_rng(seed).integers(2**63, size=shots)):
        simulator = stim.TableauSimulator(seed=int(shot_seed))
        records: list[bool] = []
        syndromes = [np.zeros(lane.num_checks, dtype=np.bool_) for lane in lanes]
        stored_parity = False
        for step in steps:
            before = len(simulator.current_measurement_record())
            simulator.do(step.circuit)
            records += simulator.current_measurement_record()[before:]
            for index, detectors in step.syndromes.items():
                # These detectors compare with the lane's last syndrome, so add that back.
                syndromes[index] ^= [_parity(records, d) for d in detectors]
                modes = lanes[index].correction(syndromes[index])
                if step.observables:
                    for observable, (_, support) in step.observables.items():
                        errors[shot, observable] ^= bool(gf2.dot(gf2.pack(modes), support))
                    continue
                if len(modes) % 2:
                    modes.append(register[-2])
                    stored_parity ^= True
                    odd[shot] += 1
                if modes:
                    simulator.do(_compiled([Instruction("APPLY", (Product(tuple(modes)),))]))
                simulator.do(check)
                if simulator.current_measurement_record()[-1] != stored_parity:
                    simulator.do(reset)
                    stored_parity = False
                    resets[shot] += 1
            for observable, (record, _) in step.observables.items():
                errors[shot, observable] ^= records[record]
    return RecoveryRun(errors, odd, resets)


class _LaneDecoder:
    def __init__(self, lane: Lane) -> None:
        self.num_checks, self.modes = len(lane.checks), lane.modes
        each_position = packed_sets([[j] for j in range(len(lane.modes))], len(lane.modes))
        checks = [gf2.pack(lane.positions(check)) for check in lane.checks]
        self._decode = minimum_weight_decoder(checks, each_position)

    def correction(self, syndrome: Bits) -> list[int]:
        positions = unpack_rows(self._decode(syndrome[None]), len(self.modes))[0]
        return [self.modes[position] for position in np.flatnonzero(positions)]


@dataclass(frozen=True)
class _Step:
    """A stretch of the circuit, and what can be decoded at its end. Records count from 0."""

    circuit: stim.Circuit
    syndromes: dict[int, list[list[int]]]
    # Only in the last step: each observable's record, and the modes that flip it.
    observables: dict[int, tuple[int, int]]


def _steps(circuit: Circuit, checks_by_lane: list[int]) -> list[_Step]:
    steps = []
    pending: list[Instruction] = []
    measured: list[Product] = []
    syndromes: dict[int, list[list[int]]] = {}
    observables = {}
    for instruction, records in with_record_indices(circuit):
        place = instruction.args
        if instruction.name == "OBSERVABLE_INCLUDE":
            observables[int(place[0])] = records[0], gf2.pack(measured[records[0]].modes)
        elif instruction.name == "DETECTOR":
            if place[Coordinate.ROLE : Coordinate.LANE] in ((Role.BLOCK3,), (Role.CLOSING,)):
                syndromes.setdefault(int(place[Coordinate.LANE]), []).append(records)
        else:
            if instruction.name == "TICK" and syndromes:
                steps.append(_Step(_compiled(pending), syndromes, {}))
                pending, syndromes = [], {}
            pending.append(instruction)
            measured += instruction.products[: instruction.num_measurements]
    steps.append(_Step(_compiled(pending), syndromes, observables))
    expected = dict(enumerate(checks_by_lane))
    sizes = [(lane, len(found)) for step in steps for lane, found in step.syndromes.items()]
    has_postselection = any(
        i.name == "DETECTOR" and is_postselected(i.args) for i in circuit.instructions()
    )
    if len(steps) < 2 or has_postselection or any(expected.get(lane) != n for lane, n in sizes):
        raise MajstimError(
            "active recovery takes the steane memory of the code, with ideal ancillas."
        )
    return steps


def _compiled(instructions: list[Instruction]) -> stim.Circuit:
    return stim.Circuit(JordanWignerWriter().translate(Circuit.from_items(instructions)))


def _parity(records: list[bool], indices: list[int]) -> bool:
    return sum(records[index] for index in indices) % 2 == 1
