import random

import numpy as np
import pytest

from majstim import Circuit, MajoranaString
from majstim.algebra import gf2
from majstim.backends import dense
from majstim.circuit import Instruction, Product
from majstim.circuit.propagation import BackwardFrame, ForwardFrame, Frame, Rotations, Unitary

MODES = 8


def group(rng, weight=None):
    return Product(tuple(rng.sample(range(MODES), weight or rng.choice([2, 4, 6]))))


def rotations(rng, names):
    return [Instruction(rng.choice(names), (group(rng), group(rng))) for _ in range(4)]


def matrix(string):
    return 1j**string.phase * dense.parity(string.modes, sites=MODES // 2).toarray()


@pytest.mark.parametrize("seed", range(5))
def test_signed_strings_move_as_their_matrices_do(seed):
    rng = random.Random(seed)
    gates = rotations(rng, ["SPP", "SPP_DAG", "APPLY"])
    u = dense.unitary(Circuit.from_items(gates), sites=MODES // 2)
    for mask in rng.sample(range(1, 2**MODES), 10):
        before = MajoranaString.from_mask(mask)
        after = Unitary([gates]).pushed(before)
        assert np.allclose(u @ matrix(before) @ u.conj().T, matrix(after))
        assert Unitary([gates]).pulled_back(after) == before


@pytest.mark.parametrize("seed", range(5))
def test_masks_and_frames_move_as_signed_strings_do(seed):
    gates = rotations(random.Random(seed), ["SPP", "SPP_DAG"])
    axes = [product.modes for gate in gates for product in gate.products]
    masks = list(range(2**MODES))
    expected = [Unitary([gates]).pushed(MajoranaString.from_mask(mask)).mask for mask in masks]
    assert list(map(Rotations(axes).pushed, masks)) == expected
    assert list(map(Rotations(axes).pulled_back, expected)) == masks
    frame = Frame.from_masks(masks)
    frame.rotate(axes)
    assert gf2.transpose([frame.modes[mode] for mode in range(MODES)], len(masks)) == expected


@pytest.mark.parametrize("seed", range(20))
def test_both_directions_agree_on_which_fault_flips_which_record(seed):
    rng = random.Random(seed)
    steps = [
        *rotations(rng, ["SPP", "APPLY"]),
        *(Instruction("MPP", (group(rng), group(rng))) for _ in range(3)),
        Instruction("R", (group(rng, 2),)),
        Instruction("APPLY_IF", (group(rng), group(rng)), (-1, -2)),
        Instruction("HERALDED_LOSS", (group(rng, 2),), args=(0.1,)),
        Instruction("MPAD", (Product(()),)),
    ]
    rng.shuffle(steps)
    steps.insert(0, Instruction("MPP", (group(rng), group(rng))))
    forward = ForwardFrame()
    forward.modes.update({mode: 1 << mode for mode in range(MODES)})
    for step in steps:
        forward.step(step)
    count = len(forward.records)
    backward = BackwardFrame(count)
    for record in range(count):
        backward.include([record - count], 1 << record)
    for step in reversed(steps):
        backward.step(step)
    assert any(forward.records)
    assert gf2.transpose(forward.records, MODES) == [backward.modes[m] for m in range(MODES)]
