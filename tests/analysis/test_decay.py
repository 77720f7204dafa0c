import json
from dataclasses import replace

import numpy as np
import pytest
from planted import NEAR, THRESHOLD, draw, power_law

from majstim.analysis import fit_thresholds, thresholds_json, thresholds_table
from majstim.analysis.fit.curve_points import RatePoint
from majstim.analysis.fit.rates import RateUnit

UNIT = RateUnit(per_round=True)


def independent(rate, rounds, boundary):
    """Two observables, where one round flips either with this chance."""
    each = 2 * (1 - rate) ** 0.5 - 1
    return 1 - ((1 + each ** (rounds + boundary)) / 2) ** 2


def scrambled(rate, rounds, boundary):
    return 0.75 * (1 - (1 - rate / 0.75) ** (rounds + boundary))


def decays(shot=independent, *, scale=3, rounds=(1, 2, 3), ds=(3, 5), seed=0, **design):
    """The boundaries weigh more in larger codes, which moves every crossing of a single length."""
    return [
        result
        for r in rounds
        for result in draw(
            lambda p, d, r=r: shot(scale * power_law(p, d), r, d / 4 - 1),
            ds=ds,
            seed=10 * seed + r,
            r=r,
            observables=2,
            **design,
        )
    ]


def fit(results):
    (only,) = fit_thresholds(results, per_round=True, resamples=200)
    return only


def test_the_boundaries_drop_out():
    results = decays(ds=(3, 5, 7), shots=10**6)
    found = fit(results)
    assert found.low < THRESHOLD < found.high < 1.03 * found.low
    assert found.family.rounds == "1, 2, 3"
    assert not any("Warning" in note for note in found.notes)
    assert fit([r for r in results if r.metadata["r"] == 3]).high < 0.95 * THRESHOLD
    assert len(fit_thresholds(results, resamples=100)) == 3


def test_the_interval_of_two_distances_covers_the_planted_crossing():
    fits = [fit(decays(shots=50_000, seed=seed)) for seed in range(25)]
    assert sum(f.low <= THRESHOLD <= f.high for f in fits) >= 21
    scatter = np.std([f.threshold for f in fits])
    assert np.median([f.high - f.low for f in fits]) == pytest.approx(3.92 * scatter, rel=0.35)


@pytest.mark.parametrize("shots", [30, 300, 30_000])
def test_the_interval_of_a_rate_covers_it_with_many_errors_or_none(shots):
    points = [
        RatePoint(decays(scale=0.5, ds=[5], ps=[THRESHOLD], shots=shots, seed=seed), UNIT)
        for seed in range(300)
    ]
    covered = np.mean([point.estimate.low <= 0.015 <= point.estimate.high for point in points])
    assert 0.92 <= covered <= (0.98 if shots > 300 else 1)


def test_observables_that_fail_together_still_give_the_crossing():
    for shots in (10**5, 10**8):
        found = fit(decays(scrambled, scale=7, shots=shots, ps=NEAR[1:-1]))
        assert found.low < THRESHOLD < found.high
        assert any("scrambles" in note for note in found.notes)


def test_a_decay_that_is_not_exponential_is_warned_of_and_widens_the_interval():
    def late_bulk(rate, rounds, boundary):
        return independent(rate, rounds + (boundary / 4 if rounds == 1 else 0), 0)

    found = fit(decays(late_bulk, shots=10**6))
    assert "not exponential" in found.notes[0]
    assert found.threshold > 1.03 * THRESHOLD > THRESHOLD > found.low
    assert json.loads(thresholds_json([found]))[0]["decay"]["p_value"] < 1e-6


def test_saturated_lengths_are_left_out():
    found = fit(decays(rounds=(1, 2, 3, 200), shots=10**5))
    assert found.threshold == fit(decays(shots=10**5)).threshold
    assert "16 rows that are saturated" in " ".join(found.notes)


def test_a_users_circuits_of_several_lengths_form_one_family():
    results = [
        replace(r, metadata={**r.metadata, "variant": "{d} {r}".format(**r.metadata)})
        for r in decays(gadget="circuit")
    ]
    assert fit(results).threshold == fit(decays()).threshold is not None
    assert "1, 2, 3" in thresholds_table([fit(results)], rates=True)


def test_a_few_longer_runs_do_not_cost_a_sweep_its_fit():
    sweep = decays(rounds=[2])
    fits = fit_thresholds(sweep + decays(rounds=[4], ps=NEAR[:1]), per_round=True, resamples=100)
    assert [f.family.rounds for f in fits] == ["2, 4", "2", "4"]
    assert fits[1].family.results == fit(sweep).family.results
