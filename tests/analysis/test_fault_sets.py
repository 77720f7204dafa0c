import itertools
import math
from collections import Counter

import numpy as np
import pytest

from majstim.analysis.rare.fault_sets import CancellingSets, FixedCountSampler, count_distribution

CHANCES = np.array([0.3, 0.01, 0.2, 0.05, 0.4, 0.1])
ODDS = CHANCES / (1 - CHANCES)


def set_chances(faults):
    return {
        chosen: math.prod(q if i in chosen else 1 - q for i, q in enumerate(CHANCES))
        for chosen in itertools.combinations(range(len(CHANCES)), faults)
    }


@pytest.mark.parametrize("most", range(7))
def test_count_distribution_agrees_with_brute_force(most):
    exact = [sum(set_chances(faults).values()) for faults in range(7)]
    logs, tail = count_distribution(ODDS, most)
    assert np.exp(logs) == pytest.approx(exact[: most + 1])
    assert sum(exact[most + 1 :]) <= tail * (1 + 1e-12)


def test_a_tail_below_rounding_is_kept():
    _, tail = count_distribution(np.full(100, 1e-12), 2)
    assert tail == pytest.approx(math.comb(100, 3) * 1e-36, rel=1e-6, abs=0)


@pytest.mark.parametrize("faults", [1, 3, 6])
def test_sets_are_drawn_with_their_conditional_probability(faults):
    shots, exact = 50_000, set_chances(faults)
    sets = FixedCountSampler(ODDS, 6).sample(faults, shots, np.random.default_rng(1))
    seen = Counter(map(tuple, sets.tolist()))
    assert set(seen) <= set(exact)
    for chosen, chance in exact.items():
        expected = shots * chance / sum(exact.values())
        assert abs(seen[chosen] - expected) < 5 * expected**0.5


@pytest.mark.parametrize("faults", [1, 2, 3, 4])
@pytest.mark.parametrize("total", [0, 3])
def test_cancelling_sets_are_listed_once_each(faults, total):
    keys = np.random.default_rng(2).integers(0, 4, 11).astype(np.uint64)
    sets = CancellingSets(keys, np.uint64(total), faults)
    assert sorted(map(sorted, sets.between(0, sets.count).tolist())) == [
        list(chosen)
        for chosen in itertools.combinations(range(11), faults)
        if np.bitwise_xor.reduce(keys[list(chosen)]) == total
    ]
