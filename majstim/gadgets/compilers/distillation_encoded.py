"""The distillation circuit with each input, and the reference, in a block of an outer code.

Unlike `encode`, this measures several blocks at once and stops correcting those that have been
read. That makes the circuit several times shorter, and its floor lower.
"""

import dataclasses
from collections.abc import Callable, Iterator, Sequence

from majstim.algebra import MajoranaString
from majstim.circuit import Circuit, Instruction, Product, tags
from majstim.circuit.propagation import Unitary
from majstim.circuit.table import Kind
from majstim.codes import MajoranaCode
from majstim.errors import MajstimError
from majstim.gadgets.compilers.distillation import INPUTS, Phase, distillation_circuit
from majstim.gadgets.core.ancilla_gates import AncillaBlock, AncillaGates
from majstim.gadgets.core.ancilla_state import AncillaState
from majstim.gadgets.core.blocks import Block, checks_of
from majstim.gadgets.core.builder import Builder, Outcome
from majstim.gadgets.core.flows import encoded
from majstim.gadgets.core.kit import Ancillas, Kit
from majstim.gadgets.core.logical_readout import LogicalReadout
from majstim.gadgets.core.steane_correction import SteaneCorrection
from majstim.gadgets.core.transversal import transversal

MAX_CODE_SITES = 64


def encoded_distillation(
    code: MajoranaCode, phase: Phase, on_round: Callable[[], object] = lambda: None
) -> Circuit:
    """The Clifford circuit for `I` or `S`, with Steane error correction after every layer.

    Its detectors are those of the outer code. What the protocol post-selects on must be decoded
    first, so these 14 parities are observables 1 to 14. Observable 0 is the test of the output.
    """
    check_outer_code(code)
    writer = _Writer(Kit(code, None), on_round)
    for instruction in distillation_circuit(phase=phase).instructions():
        for step in _on_single_sites(instruction):
            writer.write(step)
    return writer.builder.circuit


def check_outer_code(code: MajoranaCode) -> None:
    if code.k != 1 or code.sites > MAX_CODE_SITES:
        raise MajstimError(
            f"each input needs a block of one logical fermion on at most {MAX_CODE_SITES} sites, "
            f"such as color:3, but {code.name} has k = {code.k} and {code.sites} sites."
        )
    Block("input", code, range(code.sites)).fermion_lanes()


def _on_single_sites(instruction: Instruction) -> Iterator[Instruction]:
    """Turns a measurement of faces into one of sites, between two layers of BRAID4 and back."""
    if instruction.name != "MPP" or len(instruction.products[0].modes) == 2:
        yield instruction
        return
    used = {mode for face in instruction.products for mode in face.modes}
    spare = (mode for mode in range(2 * INPUTS + 2) if mode not in used)
    first, second = [], []
    for face in instruction.products:
        # A BRAID4 trades three modes of the face for its fourth.
        modes, left, right = face.modes, next(spare), next(spare)
        first += [Product((*modes[:3], left)), Product((*modes[4:7], right))]
        second.append(Product((left, right, modes[7], modes[2])))
    braids = [Instruction("BRAID4", tuple(layer)) for layer in (first, second)]
    parities = (Unitary([braids]).pushed(face.to_string()) for face in instruction.products)
    tick = Instruction("TICK")
    for layer in braids:
        yield from (layer, tick)
    yield Instruction("MPP", tuple(map(Product.from_string, parities)))
    for layer in reversed(braids):
        yield from (tick, dataclasses.replace(layer, name="BRAID4_DAG"))


class _Writer:
    def __init__(self, kit: Kit, on_round: Callable[[], object]) -> None:
        self._kit, self._on_round = kit, on_round
        self._blocks = [kit.block(f"site{s}", kit.code) for s in range(INPUTS + 1)]
        self._lanes = [lane for block in self._blocks for lane in block.fermion_lanes()]
        self._operators = [lane.logicals[0] for lane in self._lanes]
        self._correct = SteaneCorrection(kit, self._blocks)
        self._outcomes: list[Outcome] = []
        self._checks = 0
        self.builder = Builder(self._blocks)

    def write(self, step: Instruction) -> None:
        builder, noiseless = self.builder, tags.has(step, tags.NOISELESS)
        axes = [group.to_string() for group in step.products]
        if step.name == "R":
            zeros = [AncillaState.of_block(block, block.parities) for block in self._blocks]
            for zero in zeros:
                Ancillas(self._kit, [zero]).prepare(builder)
        elif step.name == "TICK":
            if not noiseless:
                self._correct(builder)
                builder.end_round()
                self._on_round()
        elif step.gate.kind is Kind.ROTATION:
            for axis in axes:
                lanes = [self._lanes[mode] for mode in axis.modes]
                layer = transversal(lanes, inverse=axis.sign * step.gate.eighth_turns < 0)
                builder.gates(dataclasses.replace(gate, tag=step.tag) for gate in layer)
        elif step.name == "APPLY_IF":
            for record, axis in zip(step.records, axes, strict=True):
                builder.apply_if(self._outcomes[record], encoded(axis, self._operators))
        elif step.name == "MPP" and noiseless:
            self._close(encoded(axes[0], self._operators))
        elif step.name == "MPP":
            read = self._read if tags.has(step, tags.DESTRUCTIVE) else self._measure
            outcomes = read([self._blocks[axis.modes[0] // 2] for axis in axes])
            for axis, outcome in zip(axes, outcomes, strict=True):
                self._outcomes.append(
                    outcome ^ builder.constant(True) if axis.sign < 0 else outcome
                )
        elif step.name == "DETECTOR":
            self._checks += 1
            builder.observe(self._outcomes[step.records[0]], self._checks)
        else:
            builder.observe(self._outcomes[-1], 0)

    def _measure(self, blocks: Sequence[Block]) -> list[Outcome]:
        """The gadget `measure`, on each block at once."""
        ancilla_blocks, braid4, braid2 = [], [], []
        for index, data in enumerate(blocks):
            own = [self._kit.block(f"measure{index}/{n}", data.code) for n in (2, 3, 4)]
            ancilla_blocks += [AncillaBlock(block, block.parities, block.parities) for block in own]
            lanes = [block.as_lane(block.parities) for block in (data, *own)]
            braid4 += transversal(lanes)
            braid2 += transversal(lanes[:2])
        circuit = AncillaGates(self._kit, ancilla_blocks, [braid4, braid2])
        readout = circuit.run(self.builder)
        return [self.builder.outcome(readout, part.readings[0]) for part in circuit.readouts[1::3]]

    def _read(self, blocks: Sequence[Block]) -> list[Outcome]:
        builder = self.builder
        parts = [LogicalReadout(self._kit, block, block.parities) for block in blocks]
        parities = [parity for part in parts for parity in part.parities]
        readout = builder.measure(parities, tag=tags.DESTRUCTIVE)
        for part in parts:
            part.detect(builder, readout)
        builder.blocks = tuple(block for block in builder.blocks if block not in blocks)
        self._correct = SteaneCorrection(self._kit, builder.blocks)
        return [builder.outcome(readout, part.readings[0]) for part in parts]

    def _close(self, test: MajoranaString) -> None:
        builder = self.builder
        readout = builder.measure([*checks_of(builder.blocks), test], tag=tags.NOISELESS)
        for block in builder.blocks:
            for lane in block.lanes:
                builder.detect(readout, lane, enumerate(lane.checks), refresh=False)
            builder.next_syndrome()
        self._outcomes.append(builder.outcome(readout, test))
