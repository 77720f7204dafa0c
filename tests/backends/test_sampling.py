from collections import Counter

import numpy as np
import pytest
from random_circuits import CLIFFORD, random_circuit, with_readout

from majstim.backends import dense, sample, sample_detectors
from majstim.backends.sampling import detector_batches, record_batches
from majstim.circuit import Circuit
from majstim.errors import MajstimError

SHOTS = 4000
# The identity, written so that only the dense simulator can run it.
engines = pytest.mark.parametrize("prefix", ["", "TPP 0*2\nTPP_DAG 0*2\n"], ids=["stim", "dense"])


def assert_follows(rows, distribution):
    counts = Counter(map(tuple, rows.astype(int).tolist()))
    assert set(counts) <= set(distribution)
    for record, p in distribution.items():
        assert abs(counts[record] - p * len(rows)) <= 5 * (p * len(rows)) ** 0.5 + 3


@pytest.mark.parametrize("names", [CLIFFORD, (*CLIFFORD, *["TPP", "TPP_DAG"] * 3)])
def test_samples_follow_the_exact_distribution(names):
    for seed in range(16):
        circuit = random_circuit(seed, length=10, names=names, noise=seed % 2 == 0)
        if circuit.num_measurements <= 5:
            circuit = with_readout(circuit, seed)
            assert_follows(sample(circuit, SHOTS, seed=seed), dense.record_distribution(circuit))


@engines
def test_flips_are_relative_to_the_noiseless_run(prefix):
    circuit = Circuit(
        f"{prefix}POISON(0.2) 0\nMPP !0*1 !2*3\nDETECTOR rec[-2]\nDETECTOR rec[-1]\n"
        "OBSERVABLE_INCLUDE(1) rec[-2]"
    )
    flips = np.hstack(sample_detectors(circuit, SHOTS, seed=1))
    assert_follows(flips[:1000], {(0, 0, 0, 0): 0.8, (1, 0, 0, 1): 0.2})


@engines
@pytest.mark.parametrize("p", [0.75, 0.9, 1])
def test_strong_depolarizing_noise(prefix, p):
    text = f"{prefix}DEPOLARIZE({p}) 0*2\nMPP 0*1 2*3\nDETECTOR rec[-2]\nDETECTOR rec[-1]"
    expected = {(0, 1): p / 3, (1, 0): p / 3, (1, 1): p / 3} | ({(0, 0): 1 - p} if p < 1 else {})
    assert_follows(sample_detectors(Circuit(text), SHOTS, seed=2)[0], expected)


@engines
def test_seeds_shapes_and_batches(prefix):
    circuit = Circuit(f"{prefix}MPP 1*2")
    records = sample(circuit, 70_000, seed=3)
    batches = list(record_batches(circuit, 70_000, seed=3))
    assert (records.dtype, len(batches)) == (np.bool_, 2)
    assert np.array_equal(records, np.vstack(batches))
    assert not np.array_equal(records, sample(circuit, 70_000, seed=4))
    assert sample(circuit, 0).shape == (0, 1)
    assert sample(Circuit(prefix), np.int64(3), seed=np.int64(1)).shape == (3, 0)
    assert [flips.shape for flips in sample_detectors(circuit, 2)] == [(2, 0), (2, 0)]


@engines
@pytest.mark.parametrize("declaration", ["DETECTOR", "OBSERVABLE_INCLUDE(2)"])
def test_random_parities_have_records_but_no_flips(prefix, declaration):
    circuit = Circuit(f"{prefix}MPP 1*2\n{declaration} rec[-1]", name="f")
    assert sample(circuit, 1).shape == (1, 1)
    with pytest.raises(MajstimError, match=r"f:\d: .* is random without noise"):
        detector_batches(circuit, 1)


@pytest.mark.parametrize(
    ("text", "shots", "seed", "cause"),
    [
        ("", -1, None, "shots must be"),
        ("", 1.5, None, "shots must be"),
        ("", 1, -1, "a seed is"),
        ("", 1, 2**64, "a seed is"),
        ("MPP 0*1", 10**12, None, "record_batches"),
        ("REPEAT 1000000000000 {\n}", 1, None, "steps"),
        ("REPEAT 100000000 {\nMPAD 0\n}", 1, None, "records"),
        ("MPP 1000000*1000001", 1, None, "at most 20000 sites"),
    ],
)
def test_bad_requests_are_refused(text, shots, seed, cause):
    with pytest.raises(MajstimError, match=cause):
        sample(Circuit(text), shots, seed=seed)
