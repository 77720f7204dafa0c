"""The forms that a sweep's noise can take in Python."""

import dataclasses

import pytest

from majstim import Circuit, MajstimError, circuit_points, noise_model, sweep_points
from majstim.noise import RateNoise

READ = "TICK\nMPP 0*1\nOBSERVABLE_INCLUDE(0) rec[-1]"


def points(noise, ps=()):
    return sweep_points("direct", ["color:3"], noise=noise, ps=ps, rounds=1)


def labels(noise, ps=()):
    return [(point.metadata["noise"], point.metadata["p"]) for point in points(noise, ps)]


@pytest.mark.parametrize("name", ["uniform", "nanowire", "atoms"])
def test_a_model_or_a_function_gives_the_points_of_its_name(name):
    assert points(lambda p: noise_model(name, p), [0.01, 0.02]) == points(name, [0.01, 0.02])
    assert points(noise_model(name, 0.01)) == points(name, [0.01])


def test_what_the_metadata_calls_a_model():
    assert labels(RateNoise(readout=0.1)) == [("custom", "none")]
    assert labels(lambda p: RateNoise(name="flips", readout=p), [0.1]) == [("flips", 0.1)]
    assert labels(lambda p: noise_model("uniform", 2 * p), [0.1]) == [("uniform-custom", 0.1)]
    altered = dataclasses.replace(noise_model("uniform", 0.1), readout=0)
    assert labels(altered) == [("uniform-custom", 0.1)]


@pytest.mark.parametrize(
    ("noise", "ps", "cause"),
    [
        (RateNoise(readout=0.1), [0.1], "Give a function"),
        (noise_model("uniform", 0.1), [0.2], "Give a function"),
        (lambda p: RateNoise(readout=p), [], "needs values of p"),
        (lambda p: RateNoise(readout=0.1), [2], "p must be a probability"),
        (lambda p: "uniform", [0.1], "gave str"),
        (0.1, [], "not float"),
    ],
)
def test_refusals(noise, ps, cause):
    with pytest.raises(MajstimError, match=cause):
        points(noise, ps)


def test_a_circuit_gives_the_points_of_its_file(tmp_path):
    circuit, path = Circuit(READ), tmp_path / "read.maj"
    circuit.to_file(path)
    options = {"noise": "uniform", "ps": [0.1]}
    [nameless], [named] = circuit_points(circuit, **options), circuit_points(path, **options)
    assert nameless.circuit == named.circuit
    assert {**nameless.metadata, "circuit": "read"} == named.metadata
    both = circuit_points([circuit, Circuit(READ.replace("0*1", "1*0"))], **options)
    assert len({point.name for point in both}) == 2
    assert len({point.metadata["circuit"] for point in both}) == 2
