from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure
from planted import THRESHOLD, draw, power_law, quadratic

from majstim.analysis import (
    Result,
    fit_thresholds,
    plot_collapse,
    plot_comparison,
    plot_distances,
    plot_rates,
    plot_thresholds,
    rate_per_round,
)
from majstim.analysis.families import families
from majstim.errors import MajstimError


def result(*, errors=10, decoder="majstim", **changes):
    metadata = {"gadget": "steane", "code": "color", "d": 3, "r": 3, "p": 0.01}
    metadata |= {"noise": "uniform", "ancilla": "ideal", **changes}
    return Result(
        metadata=metadata, decoder=decoder, strong_id=str(metadata), shots=1000, errors=errors
    )


def notes(figure):
    return figure.axes[0].texts[-1].get_text().replace("\n", " ")


def points(axes):
    return {c.get_label(): c.lines[0].get_xydata() for c in axes.containers}


@pytest.mark.parametrize(
    "expected",
    [
        [[(3, 3), (5, 5), (7, 7)]],
        [[(3, 2), (5, 2)]],
        [[(4, 3), (6, 5)]],
        [[(3, 4), (5, 6), (7, 8)]],
        [[(3, 1)], [(3, 2)]],
        [[(3, 1), (5, 1), (9, 1)], [(3, 3), (5, 3), (9, 3)]],
        [[(3, 3), (5, 5)], [(3, 1), (5, 1)]],
        [[(3, 3), (5, 5)], [(3, 3), (5, 3)]],
    ],
)
def test_each_rule_for_the_rounds_is_a_family(expected):
    pairs = sorted({pair for family in expected for pair in family})
    found = families(result(d=d, r=r) for d, r in pairs)
    assert [[(c.metadata["d"], c.metadata["r"]) for c in f.curves] for f in found] == expected


def test_an_unknown_distance_is_drawn_last():
    figure = plot_rates([result(d="unknown", r=1), result(r=1), result(), result(d=5, r=5)])
    legends = [[text.get_text() for text in axes.get_legend().texts] for axes in figure.axes]
    assert sorted(legends) == [
        ["d = 3, r = 1", "d = unknown, r = 1"],
        ["d = 3, r = 3", "d = 5, r = 5"],
    ]
    assert "Not drawn" not in notes(figure)


def test_panels_have_log_axes_labels_and_full_titles():
    results = [result(d=d, r=d, decoder=name) for d in (3, 5) for name in ("one", "two")]
    panels = plot_rates(results).axes
    assert [axes.get_title() for axes in panels] == [
        f"steane gadget, color code, uniform noise\nancillas: ideal, rounds: d, decoder: {name}"
        for name in ("one", "two")
    ]
    assert (panels[0].get_xscale(), panels[0].get_yscale()) == ("log", "log")
    assert panels[0].get_xlabel() == "Physical error rate p"
    assert panels[0].get_ylabel() == "Logical error rate per shot"
    assert "Ancillas are ideal" in panels[0].texts[0].get_text()


def test_bars_span_the_interval_and_no_failures_give_an_upper_limit():
    measured, clean = result(), result(p=0.001, errors=0)
    curve, limits = plot_rates([measured, clean]).axes[0].containers
    assert curve.lines[0].get_xydata().tolist() == [[0.01, 0.01]]
    assert curve.lines[2][0].get_segments()[0][:, 1] == pytest.approx(measured.interval)
    assert limits.lines[0].get_xydata().tolist() == [[0.001, clean.interval[1]]]


def test_users_text_stays_text(tmp_path):
    text = "$\\nope$\x07<b>"
    plot_rates([result(noise=text, variant=text, errors=0)], tmp_path / "new" / "plot.SVG")
    ElementTree.parse(tmp_path / "new" / "plot.SVG")
    assert (tmp_path / "new" / "plot.SVG").read_text().count("$\\nope$") == 2


def test_results_without_a_place_are_accounted_for():
    assert "1 of 2 results with p = 0" in notes(plot_rates([result(), result(p=0.0)]))
    with pytest.raises(MajstimError, match="metadata key p"):
        plot_rates([result(p="none")])
    with pytest.raises(MajstimError, match="no results"):
        plot_rates([])
    with pytest.raises(MajstimError, match=r"\.png, \.svg, \.pdf"):
        plot_rates([result()], "results.csv")


def test_the_fit_is_marked_on_the_callers_axes(tmp_path):
    results, figure = draw(quadratic), Figure()
    axes = figure.add_subplot()
    assert plot_rates(results, tmp_path / "plot.pdf", axes=axes) is figure
    assert (tmp_path / "plot.pdf").read_bytes().startswith(b"%PDF")
    (fit,), (band,) = fit_thresholds(results), axes.patches
    assert axes.lines[-1].get_xdata()[0] == fit.threshold
    assert (band.get_x(), band.get_x() + band.get_width()) == pytest.approx((fit.low, fit.high))
    with pytest.raises(MajstimError, match="2 panels, but got 1 Axes"):
        plot_rates([result(), result(decoder="other")], axes=axes)


def test_curves_collapse_onto_the_planted_form():
    axes = plot_collapse(draw(quadratic, shots=10**7)).axes[0]
    x, rate = np.concatenate(list(points(axes).values())).T
    assert rate == pytest.approx(0.15 + 10 * x + 150 * x**2, rel=0.02)
    assert "two known distances" in notes(plot_collapse([result()]))


def test_rates_per_round_against_distance():
    results = draw(power_law, ps=[0.001], ds=(3, 5, 15), shots=10**5)
    measured, limit = points(plot_distances(results, per_round=True).axes[0]).values()
    assert measured.tolist() == [[r.metadata["d"], rate_per_round(r).value] for r in results[:2]]
    assert limit.tolist() == [[15, rate_per_round(results[2]).high]]


def test_a_comparison_names_what_differs_at_the_largest_shared_distance():
    results = [result(d=d, r=d, errors=d) for d in (3, 5, 7)]
    results += [result(d=d, r=d, errors=10 * d, ancilla="measured") for d in (3, 5)]
    figure = plot_comparison(results)
    rates = {label: xy[0, 1] for label, xy in points(figure.axes[0]).items()}
    assert rates == {"ancilla = ideal": 0.005, "ancilla = measured": 0.05}
    assert "For some: Ancillas are ideal" in notes(figure)
    assert "Not drawn: 1 of the families" in notes(plot_comparison(results, distance=7))
    with pytest.raises(MajstimError, match="distances are 3, 5, 7"):
        plot_comparison(results, distance=9)


def test_thresholds_are_compared_with_a_row_for_each_family():
    axes = plot_thresholds(draw(quadratic) + draw(lambda p, d: p * d, decoder="weak")).axes[0]
    assert [t.get_text() for t in axes.get_yticklabels()] == ["decoder=planted", "decoder=weak"]
    (marked,) = points(axes).values()
    assert marked.tolist() == [[pytest.approx(THRESHOLD, rel=0.04), 0]]
    assert axes.texts[1].get_text() == "no crossing in the data"
