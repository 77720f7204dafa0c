import random

import pytest

from majstim import Circuit, MajstimError
from majstim.circuit.records import Replacement, renumbered


def padded(instruction):
    """Gives each gate a record, and makes each measured bit the parity of two records."""
    if instruction.name == "BRAID2":
        return Replacement([instruction, *Circuit("MPAD 0")])
    if instruction.name == "MPP":
        count = instruction.num_measurements
        extra = Circuit("MPAD" + " 0" * (count + 1))
        return Replacement([instruction, *extra], [(i, i + count) for i in range(count)])
    return Replacement.unchanged(instruction)


def random_text(rng, depth):
    lines = []
    for _ in range(rng.randint(1, 4)):
        choices = ["BRAID2 0 1", "MPP 0*1", "MPP 0*1 2*3", "MPAD 1"]
        choices += [
            f"DETECTOR rec[-{rng.randint(1, 9)}]",
            f"APPLY_IF rec[-{rng.randint(1, 5)}] 0*1",
        ]
        if depth and rng.random() < 0.4:
            choices = [f"REPEAT {rng.randint(1, 14)} {{\n{random_text(rng, depth - 1)}\n}}"]
        lines.append(rng.choice(choices))
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(200))
def test_a_folded_circuit_is_rewritten_as_its_unrolled_form_is(seed):
    text = random_text(random.Random(seed), 2)
    circuit = Circuit(f"MPAD{' 0' * 9}\n{text}\nDETECTOR rec[-1] rec[-4] rec[-9]")
    flat = Circuit.from_items(circuit.unrolled())
    assert list(renumbered(circuit, padded).unrolled()) == list(renumbered(flat, padded))


def test_references_take_in_the_new_records_and_a_long_loop_stays_folded():
    circuit = Circuit("MPP 0*1\nREPEAT 1000000000 {\nMPP 0*1\nDETECTOR rec[-1] rec[-2]\n}")
    assert renumbered(circuit, padded) == Circuit(
        "MPP 0*1\nMPAD 0 0\nREPEAT 1000000000 {\nMPP 0*1\nMPAD 0 0\n"
        "DETECTOR rec[-3] rec[-2] rec[-6] rec[-5]\n}"
    )


def test_a_long_loop_that_cannot_stay_folded_is_refused():
    circuit = Circuit("MPAD 1\nREPEAT 1000000000 {\nBRAID2 0 1\nAPPLY_IF rec[-1] 0*1\n}")
    with pytest.raises(MajstimError, match=":4: this loop reads a record from before it"):
        renumbered(circuit, padded)
