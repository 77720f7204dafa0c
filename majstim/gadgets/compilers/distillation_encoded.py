"""The distillation circuit with each input, and the reference, in a block of an outer code.

Its schedule, unlike that of `encode`, measures several blocks at once and stops correcting those
that have been read. That makes the circuit several times shorter, and its floor lower.
"""

import dataclasses
import itertools
from collections.abc import Callable, Iterator

from majstim.circuit import Circuit, Instruction, Product
from majstim.circuit.propagation import Unitary
from majstim.codes import MajoranaCode
from majstim.errors import MajstimError
from majstim.gadgets.compilers.distillation import INPUTS, Phase, distillation_circuit
from majstim.gadgets.compilers.on_blocks import BlockCompiler
from majstim.gadgets.core.blocks import Block
from majstim.gadgets.core.kit import Kit

MAX_CODE_SITES = 64


def encoded_distillation(
    code: MajoranaCode, phase: Phase, on_round: Callable[[], object] = lambda: None
) -> Circuit:
    """The Clifford circuit for `I` or `S`, with Steane error correction after every layer.

    Its detectors are those of the outer code. What the protocol post-selects on must be decoded
    first, so these 14 parities are observables 1 to 14. Observable 0 is the test of the output.
    """
    check_outer_code(code)
    compiler, checks = BlockCompiler(Kit(code), range(INPUTS + 1), on_round), itertools.count(1)
    for instruction in distillation_circuit(phase=phase).instructions():
        if instruction.name == "DETECTOR":
            index = (next(checks),)
            compiler.write(Instruction("OBSERVABLE_INCLUDE", (), instruction.records, index))
        else:
            for step in _on_single_sites(instruction):
                compiler.write(step)
    return compiler.builder.circuit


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
