"""Files as each version stored them keep their meaning. Never edit a sample: add a version.

The samples of results and of regression references are read in sweeps/.
"""

from pathlib import Path

import pytest

from majstim import Circuit, code_from_spec, noise_model
from majstim.noise import AtomNoise, NanowireNoise, RateNoise

VERSION_1 = Path(__file__).with_name("formats") / "1"


def test_a_circuit():
    path = VERSION_1 / "instructions.maj"
    circuit = Circuit.from_file(path)
    *plain, loop = circuit
    assert list(map(str, plain)) == path.read_text().splitlines()[1:-4]
    assert (loop.count, loop.tag) == (3, "a ] tag")
    assert str(loop.body) == "MPP[destructive](0.001) !0*1*Z3 2*3\nCX 0 1"
    assert (circuit.num_sites, circuit.num_qubits, circuit.num_measurements) == (4, 4, 15)


def test_a_code():
    code = code_from_spec(VERSION_1 / "odd_tetron.code")
    assert list(map(str, code.stabilizers + code.logical_operators)) == ["!0*1*2*3", "1*2", "0*1"]


def test_rates():
    assert noise_model(VERSION_1 / "rates.toml", 0.5) == RateNoise(
        name="rates",
        p=0.5,
        poisoning=0.025,
        dephasing=0.1,
        correlated=0.5,
        preparation=0.5,
        idling=0.05,
        readout=1,
    )


def test_atom_noise():
    assert noise_model(VERSION_1 / "atoms.toml", 0.5) == AtomNoise(
        name="atoms-file",
        p=0.5,
        loss=0.05,
        heralded_loss=0.45,
        dephasing=0.25,
        correlated_dephasing=0.005,
        phase_gate=0.05,
        tunnelling=0.5,
        interaction=0.5,
        preparation=0.5,
        readout=0.5,
    )


def test_nanowire_noise():
    model = noise_model(VERSION_1 / "nanowire.toml", 0.125)
    assert isinstance(model, NanowireNoise)
    assert (model.poisoning, model.dephasing, model.mixing) == pytest.approx(
        (1e-4, 2e-4, 5e-5), rel=3e-4
    )
    assert (model.transfer, model.preparation, model.readout) == (0.0125, 0.125, 0.5)
    assert model.readout_by_weight == {2: 0.125, 4: 0.25}
