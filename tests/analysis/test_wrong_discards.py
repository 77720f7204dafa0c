from dataclasses import replace

import numpy as np
import pytest
import sinter
from matplotlib.text import Text
from planted import draw, quadratic

from majstim import sweep_points
from majstim.analysis import (
    Result,
    fit_thresholds,
    plot_rates,
    read_results,
    thresholds_json,
    thresholds_table,
)
from majstim.analysis.fit.discards import contradiction
from majstim.backends import to_stim

OURS = {"gadget": "steane", "code": "color", "n": 7, "k": 1, "noise": "uniform"}


def collected(gadget, ancilla, columns, p=0.001, shots=50_000):
    """A row that discards on the detectors with a non-zero coordinate in these columns."""
    (point,) = sweep_points(gadget, "color:3", noise="standard", ps=[p], rounds=2, ancilla=ancilla)
    circuit = to_stim(point.circuit)
    mask = [any(c[columns]) for c in circuit.get_detector_coordinates().values()]
    fired = circuit.compile_detector_sampler(seed=1).sample(shots)[:, np.array(mask)]
    discards = int(fired.any(axis=1).sum())
    return Result(metadata=point.metadata, decoder="", strong_id="", shots=shots, discards=discards)


@pytest.mark.parametrize("gadget", ["steane", "knill"])
@pytest.mark.parametrize("ancilla", ["ideal", "measured", "verified"])
def test_the_flag_for_the_fourth_coordinate_is_told_from_the_predicate(gadget, ancilla):
    assert contradiction(collected(gadget, ancilla, slice(4, 5))) is None
    for columns in (slice(3, 4), slice(3, 5)):
        assert "4th_coord" in contradiction(collected(gadget, ancilla, columns))


def test_verified_ancillas_need_discards_or_redrawing():
    row = collected("steane", "verified", slice(0))
    assert "no discards" in contradiction(row)
    assert contradiction(replace(row, shots=100)) is None
    redrawn = replace(row, metadata={**row.metadata, "rejected": "redrawn"})
    assert contradiction(redrawn) is None
    assert "made again" in contradiction(replace(redrawn, discards=5))


def test_wrong_rows_give_no_threshold():
    results = [replace(r, discards=900) for r in draw(quadratic, ancilla="ideal", **OURS)]
    (fit,) = fit_thresholds(results)
    assert fit.threshold is None
    assert "discards contradict" in fit.reason
    assert "32 of 32 rows" in fit.notes[0]


def test_a_wrong_row_is_not_added_to_a_sound_one():
    results = draw(quadratic, ancilla="ideal", **OURS)
    wrong = replace(results[3], strong_id="flag", errors=0, discards=9000)
    (fit,), (clean,) = fit_thresholds([*results, wrong]), fit_thresholds(results)
    assert fit.estimate == clean.estimate
    assert "1 of 33 rows" in fit.notes[0]


def test_other_peoples_discards_are_their_own_affair():
    results = [replace(r, discards=900) for r in draw(quadratic, ancilla="ideal")]
    assert fit_thresholds(results)[0].threshold is not None


def test_rows_with_and_without_post_selection_under_one_id_stay_apart(tmp_path):
    metadata = {**OURS, "ancilla": "verified", "d": 3, "r": 1, "p": 0.001}
    counts = [(10**5, 900, 0), (10, 1, 0), (10**5, 30, 20_000)]
    rows = [sinter.TaskStats("ab", "majstim", metadata, *row).to_csv_line() for row in counts]
    (path := tmp_path / "a.csv").write_text("\n".join([sinter.CSV_HEADER, *rows]))
    assert [result.errors for result in read_results(path)] == [901, 30]


@pytest.mark.parametrize(
    ("keys", "warned"),
    [
        ({"ancilla": "verified", "rejected": "redrawn"}, True),
        ({"ancilla": "mine", "rejected": "redrawn"}, True),
        ({"ancilla": "measured"}, False),
    ],
)
def test_a_crossing_with_post_selected_ancillas_is_no_true_threshold(keys, warned):
    results = [
        Result(
            metadata={**OURS, **keys, "d": d, "p": p},
            decoder="",
            strong_id=f"{d} {p}",
            shots=100_000,
            errors=round(5000 * (p / 0.01) ** ((d + 1) / 2)),
        )
        for d in (3, 5)
        for p in (0.008, 0.009, 0.01, 0.011, 0.012)
    ]
    fits = fit_thresholds(results)
    assert fits[0].threshold == pytest.approx(0.01, rel=0.05)
    drawn = " ".join(t.get_text() for t in plot_rates(results).findobj(Text))
    for text in (thresholds_table(fits), thresholds_json(fits), drawn):
        assert ("no true threshold" in " ".join(text.split())) == warned
