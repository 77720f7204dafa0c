"""Circuits with TPP: the choice of simulator, large state vectors, and the export to clifft."""

import math

import numpy as np
import pytest
from random_circuits import CLIFFORD, ON_QUBITS, random_circuit, with_readout

from majstim import Circuit, MajstimError, sample, sample_detectors
from majstim.backends import branches, dense, near_clifford, to_clifft_text

T_RATE = math.sin(math.pi / 8) ** 2
WIDE = Circuit("TPP " + "*".join(map(str, range(1, 81))) + "\nMPP 0*1")
needs_clifft = pytest.mark.skipif(not near_clifford.is_installed(), reason="needs clifft")


def assert_follows(records, exact):
    shots = len(records)
    rows, counts = np.unique(records, axis=0, return_counts=True)
    seen = dict(zip(map(tuple, rows.astype(int).tolist()), counts, strict=True))
    assert set(seen) <= set(exact)
    for record, p in exact.items():
        assert abs(seen.get(record, 0) - shots * p) <= 5 * (shots * p) ** 0.5 + 4


def with_t_gates(seed):
    names = CLIFFORD + ON_QUBITS[seed % 4 :: 4] + ("TPP", "TPP_DAG") * 4
    circuit = random_circuit(seed, sites=2, qubits=2, length=10, names=names, loops=False)
    return with_readout(Circuit("TPP 1*2") + circuit, seed)


@pytest.mark.parametrize("modes", [(0,), (5,), (3, 0), (1, 6, 2), (7, 2, 3, 4), (4, 1, 7, 0, 5, 2)])
def test_products_act_as_their_matrices(modes):
    state = np.random.default_rng(0).normal(size=(16, 2)) @ [1, 1j]
    assert np.allclose(dense.apply_product(modes, state), dense.parity(modes, sites=4) @ state)


def test_twenty_sites():
    product = "*".join(str(2 * site) for site in range(20))
    distribution = dense.record_distribution(Circuit(f"TPP {product}\nMPP 0*1 38*39"))
    assert distribution == pytest.approx({(0, 0): 1 - T_RATE, (1, 1): T_RATE})


@pytest.mark.parametrize("seed", range(4))
def test_a_run_in_parts_samples_the_same_distribution(monkeypatch, seed):
    exact = dense.record_distribution(circuit := with_t_gates(seed))
    monkeypatch.setattr(branches, "MAX_AMPLITUDES", 2**13)
    assert_follows(sample(circuit, 5000, seed=seed, simulator="dense"), exact)


def test_without_clifft_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setattr(near_clifford, "is_installed", lambda: False)
    for options in ({}, {"simulator": "clifft"}):
        with pytest.raises(MajstimError, match=r"majstim\[clifft\]"):
            sample(WIDE, 1, **options)


def test_stim_refuses_t_gates_and_names_are_checked():
    for sampler in (sample, sample_detectors):
        with pytest.raises(MajstimError, match="not a Clifford"):
            sampler(WIDE, 1, simulator="Stim")
        with pytest.raises(MajstimError, match="unknown simulator"):
            sampler(WIDE, 1, simulator="cliff")


def test_the_export_has_nothing_that_clifft_rejects():
    text = to_clifft_text(Circuit("REPEAT[a] 2 {\nMPP 0*1\nAPPLY_IF rec[-1] 1*3\nTICK[round]\n}"))
    assert text.split() == (
        "REPEAT 2 { MPP Z0 CX rec[-1] 0 rec[-1] 1 CZ rec[-1] 1 TICK }".split()  # noqa: SIM905
    )


@needs_clifft
@pytest.mark.parametrize("seed", range(40))
def test_clifft_agrees_with_the_dense_simulator(seed):
    circuit = with_t_gates(seed)
    records = sample(circuit, 20_000, seed=seed, simulator="clifft")
    assert_follows(records, dense.record_distribution(circuit))


@needs_clifft
def test_clifft_is_chosen_past_the_dense_limit():
    assert_follows(sample(WIDE, 20_000, seed=1), {(0,): 1 - T_RATE, (1,): T_RATE})
    undone = Circuit("TPP 1*2\nE(0.2) 4\nTPP_DAG 1*2\nMPP !0*1 4*5\nDETECTOR rec[-1] rec[-2]")
    detectors, _ = sample_detectors(undone, 20_000, seed=1, simulator="clifft")
    assert_follows(detectors, {(0,): 0.8, (1,): 0.2})
