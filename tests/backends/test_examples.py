"""The files in circuits/ and the examples in the manual do what they say."""

import math
from pathlib import Path

import pytest

from majstim.backends import dense, to_stim
from majstim.circuit import Circuit
from majstim.errors import SourceError

ROOT = Path(__file__).parents[2]
T_RATE = math.sin(math.pi / 8) ** 2


def example(name):
    return Circuit.from_file(ROOT / "circuits" / f"{name}.maj")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("braid", {(0, 0, 1, 1): 0.5, (1, 1, 1, 1): 0.5}),
        ("teleport", {(0, 0): 0.5, (1, 0): 0.5}),
        ("t_gate", {(0, 0): 1 - T_RATE, (1, 0): T_RATE}),
    ],
)
def test_records(name, expected):
    assert dense.record_distribution(example(name)) == pytest.approx(expected)


def test_the_t_gate_does_not_compile():
    with pytest.raises(SourceError, match="not a Clifford"):
        to_stim(example("t_gate"))


def test_the_tetron_sees_poisoning_but_not_dephasing():
    model = to_stim(example("tetron_memory")).detector_error_model(flatten_loops=True)
    errors = [error for error in model if error.type == "error"]
    rates = {" ".join(map(str, e.targets_copy())): e.args_copy()[0] for e in errors}
    poisoning = {f"D{i}{flip}": 2 * 0.01 * 0.99 for i in range(3) for flip in ("", " L0")}
    assert rates == pytest.approx(poisoning | {"L0": (1 - 0.998**3) / 2})
