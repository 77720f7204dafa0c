import re

import numpy as np
import pytest
import sinter

from majstim.analysis import fit_thresholds, read_results
from majstim.circuit import Circuit
from majstim.errors import MajstimError
from majstim.sweeps import Point, search_threshold
from majstim.sweeps.run import engines, search
from majstim.sweeps.run.jobs import Batch

CIRCUIT = Circuit("POISON(0.5) 0\nMPP 0*1\nOBSERVABLE_INCLUDE(0) rec[-1]")


def points_at(ps, distances=(3, 5, 7), ceiling=1):
    if max(ps) > ceiling:
        raise MajstimError("too noisy.")
    return [Point(CIRCUIT, {"d": d, "p": p}) for d in distances for p in ps]


@pytest.fixture
def plant(monkeypatch):
    """Replaces sampling by seeded draws from a rate that is a function of d and p."""
    rng = np.random.default_rng(1)

    def install(rate):
        def sample(orders, deadline, *, workers):
            for job, shots, errors, *_ in orders:
                chance = rate(*map(float, re.findall(r"=([^,]+)", job.name)))
                shots = min(shots, int(errors / max(chance, 1e-12)) + 1)
                yield (
                    job.key,
                    Batch(
                        range(shots), sinter.AnonTaskStats(shots, int(rng.binomial(shots, chance)))
                    ),
                )

        monkeypatch.setattr(engines, "run_with_sinter", sample)

    return install


def crossing_at(threshold):
    return lambda d, p: 0.5 / (1 + 4 * (threshold / p) ** ((d + 1) / 2))


@pytest.mark.parametrize("threshold", [3e-5, 0.001, 0.0077, 0.11])
def test_a_planted_threshold_is_found_and_gets_most_shots(plant, tmp_path, threshold):
    plant(crossing_at(threshold))
    options = {"max_shots": 50_000, "decoders": ["vacuous"], "out": tmp_path / "r.csv"}
    results = search_threshold(points_at, **options)
    [fit] = fit_thresholds(results, resamples=100)
    assert fit.threshold == pytest.approx(threshold, rel=0.02)
    near = [r for r in results if 0.65 < r.metadata["p"] / threshold < 1.5]
    assert sum(r.shots for r in near) > 0.75 * sum(r.shots for r in results)

    plant(None)
    assert search_threshold(points_at, **options) == results


@pytest.mark.parametrize(
    ("rate", "ceiling"),
    [
        (lambda d, p: min(0.5, d * p), 1),
        (lambda d, p: p ** (d / 3), 1),
        (crossing_at(0.1), 0.02),
    ],
)
def test_no_crossing_gives_no_number(plant, rate, ceiling):
    plant(rate)
    results = search_threshold(
        lambda ps: points_at(ps, ceiling=ceiling), max_shots=20_000, decoders=["vacuous"]
    )
    assert fit_thresholds(results, resamples=100)[0].threshold is None


def test_a_crossing_that_no_single_reading_proves_is_still_sampled(monkeypatch):
    failures = {0.00464: (31, 11), 0.01: (133, 97), 0.0215: (492, 567), 0.0464: (1120, 1364)}

    def sample(orders, deadline, *, workers):
        for job, shots, *_ in orders:
            d, p = map(float, re.findall(r"=([^,]+)", job.name))
            known = [pair[d > 3] for pair in failures.values()]
            errors = np.interp(np.log(p), np.log(list(failures)), known, left=0)
            yield job.key, Batch(range(shots), sinter.AnonTaskStats(shots, round(errors)))

    monkeypatch.setattr(engines, "run_with_sinter", sample)
    monkeypatch.setattr(search, "_SIGMAS", 3.2)
    results = search_threshold(
        lambda ps: points_at(ps, (3, 5)), max_shots=2000, decoders=["vacuous"]
    )
    assert len({r.metadata["p"] for r in results if 0.01 < r.metadata["p"] < 0.0215}) >= 7


def test_what_cannot_cross_is_refused():
    with pytest.raises(MajstimError, match="two known distances"):
        search_threshold(lambda ps: points_at(ps, [3]), max_shots=10)
    with pytest.raises(MajstimError, match="depends on p"):
        search_threshold(lambda ps: [Point(CIRCUIT, {"d": 3, "p": "none"})], max_shots=10)


def test_the_command_ends_with_the_fit(majstim, no_workers):
    grid = "--gadget steane --code color:3 color:5 --noise uniform --decoder steane-linear"
    output = majstim(f"sweep {grid} --rounds 2 --find-threshold --max-shots 2e4 --out r.csv").stdout
    [fit] = fit_thresholds(read_results("r.csv"), resamples=100)
    printed = re.search(r"Threshold: p = ([0-9.]+),", output)[1]
    assert float(printed) == pytest.approx(fit.threshold, rel=0.01)


def test_several_numbers_of_rounds_find_the_crossing_per_round(plant):
    def per_shot(d, r, p):
        # The boundaries cross at a higher p than the rounds do.
        boundary, one_round = crossing_at(0.03)(d, p), crossing_at(0.02)(d, p)
        return (1 - (1 - 2 * boundary) * (1 - 2 * one_round) ** r) / 2

    def grid(ps):
        shape = [(d, r) for d in (3, 5, 7) for r in (1, 2, 3)]
        return [
            Point(CIRCUIT, {"d": d, "r": r, "p": p, "observables": 1}) for d, r in shape for p in ps
        ]

    plant(lambda d, r, p, _: per_shot(d, r, p))
    results = search_threshold(grid, max_shots=400_000, decoders=["vacuous"])
    [fit] = fit_thresholds(results, per_round=True, resamples=100)
    assert fit.threshold == pytest.approx(0.02, rel=0.04)
