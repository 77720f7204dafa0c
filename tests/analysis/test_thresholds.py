import json
import math
from dataclasses import replace

import numpy as np
import pytest
import sinter
from click.testing import CliRunner
from planted import THRESHOLD, WIDE, corrected, draw, power_law, quadratic, saturating

from majstim.analysis import Result, fit_thresholds, rate_per_round, read_results, thresholds_json
from majstim.analysis.fit.families import families
from majstim.analysis.fit.rates import observable_count
from majstim.analysis.fit.tables import idealised
from majstim.cli import main
from majstim.codes import code_from_spec
from majstim.errors import MajstimError
from majstim.gadgets import experiment

FEW = {"ps": np.linspace(0.006, 0.015, 5), "shots": 1000}


def fit(results, **options):
    (only,) = fit_thresholds(results, resamples=200, **options)
    return only


@pytest.mark.parametrize(("shape", "design"), [(quadratic, {}), (saturating, FEW)])
def test_the_interval_covers_a_planted_threshold_95_times_in_100(shape, design):
    fits = [fit(draw(shape, seed=seed, **design)) for seed in range(100)]
    assert 90 <= sum(f.low <= THRESHOLD <= f.high for f in fits) <= 99
    scatter = np.std([f.threshold for f in fits])
    assert np.median([f.high - f.low for f in fits]) == pytest.approx(3.92 * scatter, rel=0.25)


def test_a_precise_fit_finds_the_exponent_and_no_drift():
    found = fit(draw(quadratic, shots=10**6))
    assert found.threshold == pytest.approx(THRESHOLD, rel=0.005)
    assert found.exponent.value == pytest.approx(1.5, rel=0.03)
    assert found.drift.low < 0 < found.drift.high
    assert found.p_value > 0.01


def test_drift_and_misfit_widen_the_interval_to_the_limit_of_large_codes():
    found = fit(draw(corrected, shots=10**6))
    assert found.threshold > 1.04 * THRESHOLD
    assert found.drift.high < 0
    assert found.p_value < 0.001
    assert found.low < THRESHOLD


@pytest.mark.parametrize(
    ("shape", "side"),
    [
        (lambda p, d: 0.75 * (1 - math.exp(-100 * p * d)), "above"),
        (lambda p, d: 0.75 * (1 - math.exp(-9000 * p / d**2)), "below"),
        (lambda p, d: (1 - 0.5 ** (d - 1)) * (1 - math.exp(-30_000 * p / d**3)), "below"),
        (lambda p, d: 4 * p, None),
        (lambda p, d: 0.75, None),
        (lambda p, d: 0, None),
    ],
    ids=["worse", "better", "unequal-ceilings", "equal", "saturated", "no-errors"],
)
def test_curves_that_do_not_cross_give_no_number(shape, side):
    for seed in range(5):
        found = fit(draw(shape, ps=WIDE, seed=seed))
        assert (found.threshold, found.low, found.high, found.side) == (None, None, None, side)


def test_a_crossing_beyond_the_data_is_not_extrapolated():
    assert fit(draw(quadratic, ps=[0.008, 0.009, 0.01], shots=10**6)).threshold is None


def test_a_crossing_of_rates_per_round():
    def per_shot(p, d):
        return 1 - ((1 + (1 - 2 * power_law(p, d) / 3) ** d) / 2) ** 2

    found = fit(draw(per_shot, shots=10**6), per_round=True, observables=2)
    assert found.threshold == pytest.approx(THRESHOLD, rel=0.01)


@pytest.mark.parametrize("observables", [1, 4])
def test_rates_per_round_agree_with_sinter(observables):
    result = Result(metadata={"r": 10}, decoder="", strong_id="", shots=1000, errors=400)
    expected = sinter.shot_error_rate_to_piece_error_rate(0.4, pieces=10, values=observables)
    assert rate_per_round(result, observables=observables).value == pytest.approx(expected)


def test_a_rate_too_high_for_one_observable_asks_for_their_number():
    result = Result(metadata={"r": 10}, decoder="", strong_id="", shots=1000, errors=700)
    with pytest.raises(MajstimError, match="--observables"):
        rate_per_round(result)


@pytest.mark.parametrize("gadget", ["steane", "direct", "braid2", "odd-cnot", "braid4"])
def test_rows_that_store_no_observables_get_those_of_their_gadget(gadget):
    result = Result(metadata={"gadget": gadget, "k": 1}, decoder="", strong_id="")
    circuit = experiment(gadget, code_from_spec("color:3"), rounds=1).circuit
    assert observable_count(result) == circuit.num_observables


def test_the_stored_number_of_observables_comes_first():
    metadata, counts = {"gadget": "steane", "k": 1}, {"observables_12": 9}
    result = Result(metadata=metadata, decoder="", strong_id="", shots=9, custom_counts=counts)
    assert observable_count(result) == 12


def test_pseudo_thresholds_and_suppression_of_a_power_law():
    results = draw(power_law, ps=np.geomspace(0.002, 0.008, 4), ds=(3, 5, 7), shots=10**8, r=1)
    (entry,) = json.loads(thresholds_json(fit_thresholds(results)))
    for curve in entry["curves"]:
        exact = THRESHOLD * (THRESHOLD / 0.03) ** (2 / (curve["d"] - 1))
        found = curve["pseudo_threshold"]
        assert found["low"] < found["value"] < found["high"]
        assert found["value"] == pytest.approx(exact, rel=0.003)
    assert len(entry["suppression"]) == 4
    for factor in entry["suppression"]:
        assert abs(factor["value"] - THRESHOLD / factor["p"]) < factor["high"] - factor["low"]


def test_gates_are_called_native_unless_the_circuit_was_lowered():
    assert "taken as native" in idealised([{"noise": "atoms"}])[0]
    assert idealised([{"noise": "atoms", "hardware": "atoms"}, {"noise": "uniform"}]) == []


def write(path, results):
    rows = [
        sinter.TaskStats(r.strong_id.encode().hex(), r.decoder, r.metadata, r.shots, r.errors)
        for r in results
    ]
    path.write_text("\n".join([sinter.CSV_HEADER, *(row.to_csv_line() for row in rows), ""]))
    return path


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def test_files_merge_into_one_entry_for_each_family(tmp_path):
    results = draw(quadratic) + draw(lambda p, d: p * d, decoder="weak")
    files = write(tmp_path / "a.csv", results[::2]), write(tmp_path / "b.csv", results[1::2])
    crossing, none = json.loads(run("threshold", *files, "--json").stdout)
    assert crossing["low"] < crossing["threshold"] < crossing["high"]
    assert crossing["threshold"] == pytest.approx(fit(draw(quadratic)).threshold)
    assert [none[key] for key in ("threshold", "low", "high")] == [None] * 3
    assert "do worse" in none["reason"]


def test_the_text_ends_with_the_threshold_and_what_was_idealised(tmp_path):
    results = draw(quadratic, gadget="steane", ancilla="ideal", r=2)
    text = run("threshold", write(tmp_path / "a.csv", results), "--rates").stdout
    ending = text.split("\n\n")[-1]
    assert ending.startswith(f"Threshold: p = {fit(results).threshold:.5f}, 95% interval [")
    for words in ("Ancillas are ideal", "measurements are noiseless", "rounds in a shot: 2"):
        assert words in ending
    assert "per shot" in text.split("\n\n")[1]


def test_a_number_that_only_follows_the_distance_splits_nothing():
    def designs(**keys):
        results = [
            result
            for d in (3, 5, 7, 9)
            for layout in (1, 2)
            for result in draw(
                quadratic, ds=[d], layout=layout, **{k: of(d, layout) for k, of in keys.items()}
            )
        ]
        return [[c.metadata["d"] for c in family.curves] for family in families(results)]

    assert designs(q=lambda d, layout: layout * d * d) == [[3, 5, 7, 9]] * 2
    assert designs(bias=lambda d, _: 1 + (d > 5)) == [[3, 5], [3, 5], [7, 9], [7, 9]]
    assert len(designs(name=lambda d, _: f"size{d}")) == 8
    assert len(designs(revision=lambda d, _: d)) == 8


@pytest.mark.parametrize("values", [["code2", "code10"], [2, 10], [0.05, 0.125, 0.5, 2.5, 10.0]])
def test_families_come_in_the_order_of_their_numbers(values):
    results = [result for value in reversed(values) for result in draw(quadratic, label=value)]
    assert [family.metadata["label"] for family in families(results)] == values


def test_a_key_that_splits_a_family_is_named_and_can_be_ignored(tmp_path):
    results = [r for d in (3, 5, 7) for r in draw(quadratic, ds=[d], seed=d, batch=d * 4 % 9)]
    path = write(tmp_path / "a.csv", [*results, *draw(quadratic, ds=[9], batch=5)])
    assert "--ignore batch" in run("threshold", path).stdout
    (entry,) = json.loads(run("threshold", path, "--json", "--ignore", "batch").stdout)
    assert entry["threshold"] == pytest.approx(THRESHOLD, rel=0.05)
    assert "Did you mean batch?" in run("threshold", path, "--ignore", "bach").stderr


def test_only_picks_families(tmp_path):
    results = [r for name in "ab" for c in "xy" for r in draw(quadratic, decoder=name, c=c)]
    path = write(tmp_path / "a.csv", results)
    outcome = run("threshold", path, "--json", "--only", "decoder=b", "c=x", "d=3", "d=5.0")
    (entry,) = json.loads(outcome.stdout)
    assert (entry["decoder"], entry["metadata"]) == ("b", {"c": "x"})
    assert [curve["d"] for curve in entry["curves"]] == [3, 5]
    for condition, words in [("c", "KEY=VALUE"), ("cc=x", "metadata key"), ("c=z", "value of c")]:
        assert words in run("threshold", path, "--only", condition).stderr


def test_revisions_of_a_circuit_never_share_a_family(tmp_path):
    path = write(tmp_path / "a.csv", draw(quadratic) + draw(quadratic, revision="v2"))
    assert len(fit_thresholds(read_results(path), resamples=100)) == 2
    assert "cannot be ignored" in run("threshold", path, "--ignore", "revision").stderr
    assert {r.metadata.get("revision") for r in read_results(path, only=["revision=v1"])} == {None}


def test_tasks_of_equal_metadata_are_added_only_if_their_rates_agree():
    results = draw(quadratic)
    again = [replace(r, strong_id=f"again {r.strong_id}") for r in draw(quadratic, seed=1)]
    assert {r.shots for r in fit(results + again).fitted} == {40_000}
    other = replace(again[3], errors=again[3].errors // 2)
    found = fit([*results, other])
    assert other.metadata not in [r.metadata for r in found.family.results]
    assert "2 of 33 results with the metadata of another circuit" in found.notes[-1]


def test_a_row_that_has_no_rate_per_round_is_left_out():
    results = draw(power_law, r=3)
    full = replace(results[0], metadata={"d": 3, "r": 3, "p": 0.2}, errors=14_000)
    found = fit([*results, full], per_round=True)
    assert found.threshold == fit(results, per_round=True).threshold is not None
    assert "1 of 33 results with a rate per shot too high" in found.notes[-1]


def test_the_reason_names_what_is_lacking():
    assert "too few errors" in fit(draw(lambda p, d: 0)).reason
    assert "too few errors" in fit(draw(lambda p, d: 0), per_round=True).reason
    full = draw(lambda p, d: (1 - math.exp(-9000 * p / d**2)) / 2, ps=WIDE)
    assert "--per-round" in fit(full).reason
    assert "higher p" not in fit(full).reason
    assert "higher p" in fit(draw(power_law, ps=[0.004, 0.006])).reason
    unknown = [replace(r, metadata={**r.metadata, "d": "unknown"}) for r in draw(quadratic, ds=[3])]
    assert "c=chain,d=5,r=5.maj" in fit(unknown).reason


def test_a_crossing_near_saturation_is_warned_of():
    assert "near saturation" in fit(draw(lambda p, d: quadratic(p, d) + 0.17, ds=(3, 5))).notes[0]
    assert "saturation" not in " ".join(fit(draw(quadratic)).notes)


def test_fixed_rates_give_the_rates_against_distance_and_their_suppression(tmp_path):
    drawn = draw(power_law, ps=[THRESHOLD / 4], ds=(3, 5, 7), shots=10**7, r=1)
    results = [
        replace(r, metadata={**r.metadata, "p": "none", "variant": r.strong_id}) for r in drawn
    ]
    path = write(tmp_path / "a.csv", results)
    (entry,) = json.loads(run("threshold", path, "--json").stdout)
    (factor,) = entry["suppression"]
    assert (entry["threshold"], factor["p"], factor["distances"]) == (None, "none", [3, 5, 7])
    assert factor["low"] < 4 < factor["high"] < 4.3
    text = run("threshold", path).stdout
    assert all(str(result.errors) in text for result in results)
    assert f"{factor['value']:.2f}" in text


def test_missing_keys_are_named(tmp_path):
    result = Result(metadata={"size": 3}, decoder="x", strong_id="a", shots=9)
    outcome = run("threshold", write(tmp_path / "a.csv", [result]))
    assert outcome.exit_code == 1
    assert "keys p and d" in outcome.stderr


def test_the_plot_command_takes_a_kind_and_its_distance(tmp_path):
    path, out = write(tmp_path / "a.csv", draw(quadratic)), tmp_path / "a.svg"
    assert run("plot", path, "--kind", "comparison", "--distance", 5, "--out", out).exit_code == 0
    assert "d: 5" in out.read_text()
    assert run("plot", path, "--distance", 5, "--out", out).exit_code == 2


def test_a_coarse_grid_gives_the_values_of_p_on_both_sides():
    found = fit(draw(saturating, ps=[0.001, 0.003, 0.009, 0.027, 0.08], ds=(3, 5), shots=10**6))
    assert (found.low, found.high) == pytest.approx((0.009, 0.027))


@pytest.mark.parametrize(
    ("revisions", "count"),
    [
        ({3: ["v2"], 5: ["v2"], 7: ["v102"]}, 1),
        ({3: [None], 5: [None], 7: ["v101"]}, 1),
        ({3: [None], 5: [None], 7: ["v102"]}, 2),
        ({3: [None], 5: [None], 7: [None, "v101"]}, 2),
    ],
)
def test_one_sweep_is_one_family_though_only_its_large_codes_have_new_factories(revisions, count):
    results = [
        Result(
            metadata={"d": d, "p": p, "r": 1, **({"revision": revision} if revision else {})},
            decoder="majstim",
            strong_id=f"{d}-{p}-{revision}",
            shots=1000,
            errors=10,
        )
        for d, listed in revisions.items()
        for revision in listed
        for p in (0.001, 0.002)
    ]
    assert len(fit_thresholds(results)) == count
