from collections import Counter

import pytest

from majstim import Circuit, to_stim
from majstim.backends import dense

# Site 0 is half of two Bell pairs, so the last two records tell the four faults apart.
WATCHED = Circuit("""
BRAID2 1 2
HERALDED_LOSS(0.4) 0 1
BRAID2_DAG 1 2
MPP 0*1 2*3
DETECTOR rec[-3]
DETECTOR rec[-2]
DETECTOR rec[-1]
""")
EXPECTED = {(0, 0, 0): 0.6, (1, 0, 0): 0.1, (1, 0, 1): 0.1, (1, 1, 0): 0.1, (1, 1, 1): 0.1}


def test_the_dense_simulator_mixes_a_lost_site_and_heralds_it():
    assert dense.record_distribution(WATCHED) == pytest.approx(EXPECTED)


@pytest.mark.parametrize("mapping", ["jw", "css"])
def test_both_mappings_never_fault_without_the_herald(mapping):
    shots = to_stim(WATCHED, mapping).compile_detector_sampler(seed=1).sample(40_000)
    counts = Counter(map(tuple, shots.astype(int).tolist()))
    assert {key: count / 40_000 for key, count in counts.items()} == pytest.approx(
        EXPECTED, abs=0.013
    )


def test_the_herald_stays_a_record_without_noise():
    assert dense.record_distribution(WATCHED.without_noise()) == pytest.approx({(0, 0, 0): 1})
