import pytest

from majstim import code_from_spec, gadget, noise_model
from majstim.algebra import gf2
from majstim.analysis import circuit_distance
from majstim.codes import concatenate_with_tetrons
from majstim.gadgets.core.blocks import Block


def layers(built):
    return [[g.modes for g in step.products] for step in built.circuit if step.name == "MPP"]


@pytest.mark.parametrize("d", [3, 4, 5, 8])
def test_the_surface_code_takes_x_checks_then_z_checks_then_parities(d):
    code = code_from_spec(f"tetron-surface:{d}")
    built = gadget("direct", code)
    xs, zs, parities = layers(built)
    for checks, forms in ((xs, {(1, 2), (0, 3)}), (zs, {(0, 1), (2, 3)})):
        assert {
            (a % 4, b % 4) for c in checks for a, b in zip(c[::2], c[1::2], strict=True)
        } == forms
    assert parities == [tuple(range(4 * q, 4 * q + 4)) for q in range(d * d)]
    masks = [gf2.pack(check) for check in xs + zs + parities]
    assert gf2.row_reduce(masks) == gf2.row_reduce(s.mask for s in code.stabilizers)
    built.verify()


def test_any_qubit_code_on_tetrons_gains_and_keeps_its_signs():
    shor = ["-ZZ_______", "_ZZ______", "___ZZ____", "____ZZ___", "______ZZ_", "-_______ZZ"]
    built = gadget("direct", concatenate_with_tetrons([*shor, "XXXXXX___", "-___XXXXXX"]))
    assert len(layers(built)) == 3
    built.verify()


@pytest.mark.parametrize(
    ("name", "spec"),
    [
        *(("direct", spec) for spec in ("tetron", "tetron-surface:2", "color488:5", "rm:1:4")),
        *((name, "tetron-surface:3") for name in ("direct:no-parity", "steane", "knill")),
    ],
)
def test_the_listed_checks_stay_elsewhere(name, spec):
    [block] = gadget(name, code := code_from_spec(spec)).blocks
    listed = Block(block.name, code, block.sites).checks
    assert block.checks == listed[: len(block.checks) if ":" in name else None]


@pytest.mark.parametrize(("noise", "distance"), [("phenomenological", 6), ("standard", 2)])
def test_circuit_distance(noise, distance):
    memory = gadget("direct", code_from_spec("tetron-surface:3")).experiment(rounds=2)
    assert str(circuit_distance(memory, noise_model(noise, 0.001))) == str(distance)
