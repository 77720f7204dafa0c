"""A larger colour code fails less often, in every gadget that it suits."""

import pytest
from error_models import error_model, failures, sampled

from majstim import code_from_spec, experiment

GATES = ["braid2", "braid4", "permutation", "measure", "odd-cnot"]
GATES += ["reference-cnot", "reference-x", "reference-h"]


@pytest.mark.parametrize(
    ("name", "shots"), [("steane", 150_000), ("knill", 700_000), *((g, 45_000) for g in GATES)]
)
def test_failures_fall_with_distance_at_low_noise(name, shots):
    circuits = (experiment(name, code_from_spec(f"color:{d}"), rounds=1).circuit for d in (3, 5))
    models = (error_model(circuit, p=0.0005) for circuit in circuits)
    small, large = (failures("majstim", model, sampled(model, shots)) for model in models)
    assert 2 * large < small
