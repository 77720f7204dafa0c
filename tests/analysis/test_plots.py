import re
from xml.etree import ElementTree

import numpy as np
import pytest
import sinter
from click.testing import CliRunner
from matplotlib.figure import Figure
from matplotlib.text import Text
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
from majstim.analysis.fit.families import families
from majstim.cli.plot import plot_command
from majstim.errors import MajstimError


def result(*, errors=10, discards=0, decoder="majstim", **changes):
    metadata = {"gadget": "steane", "code": "color", "d": 3, "r": 3, "p": 0.01}
    metadata |= {"noise": "uniform", "ancilla": "ideal", **changes}
    counts = {"shots": 1000, "errors": errors, "discards": discards}
    return Result(metadata=metadata, decoder=decoder, strong_id=str(metadata), **counts)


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


def own_axes(count):
    return Figure().subplots(1, count)


def test_an_unknown_distance_is_drawn_last():
    results = [result(d="unknown", r=1), result(r=1), result(), result(d=5, r=5)]
    figure = plot_rates(results, axes=own_axes(2))
    assert sorted(list(points(axes)) for axes in figure.axes) == [
        ["d = 3", "d = 5"],
        ["d = 3", "d = unknown"],
    ]
    assert "Left out" not in notes(figure)


def test_the_callers_panels_have_log_axes_labels_and_full_titles():
    results = [result(d=d, r=d, decoder=name) for d in (3, 5) for name in ("one", "two")]
    panels = plot_rates(results, axes=own_axes(2)).axes
    assert [axes.get_title() for axes in panels] == [
        f"steane gadget, color code, uniform noise\nancillas: ideal, rounds: d, decoder: {name}"
        for name in ("one", "two")
    ]
    assert (panels[0].get_xscale(), panels[0].get_yscale()) == ("log", "log")
    assert panels[0].get_xlabel() == "Physical error rate p"
    assert panels[0].get_ylabel() == "Logical error rate per shot"
    assert all("Ancillas are ideal" in axes.texts[0].get_text() for axes in panels)


def test_a_grid_says_once_what_its_panels_share():
    results = [result(d=d, r=d, decoder=name) for d in (3, 5) for name in "abcdef"]
    results += [result(d=d, r=d, decoder="a", ancilla="measured") for d in (5, 7)]
    figure = plot_rates(results)
    words = " ".join(text.get_text() for text in figure.findobj(Text))
    for shared in ("steane gadget", "d = 5", "Bars are", "Ancillas are ideal", "--only KEY"):
        assert words.count(shared) == 1
    assert "Panels 1–6: Ancillas are ideal" in words
    assert figure.axes[6].get_title() == "(7) measured | a\nno threshold"
    colors = [{c.get_label(): c.lines[0].get_color() for c in a.containers} for a in figure.axes]
    assert colors[0]["d = 5"] == colors[6]["d = 5"] != colors[0]["d = 3"]
    assert figure.get_figwidth() == 12


def test_families_past_the_limit_are_counted(monkeypatch):
    monkeypatch.setattr("majstim.analysis.plot.panels.MAX_FAMILIES", 2)
    results = [result(decoder=name) for name in "abc"] + [result(decoder="c", p=0.02)]
    figure = plot_rates(results)
    assert [axes.get_title().split()[2] for axes in figure.axes] == ["a", "c"]
    assert figure.get_supxlabel().startswith("Warning: 1 of the 3 families are not drawn")
    assert "--only decoder=a" in figure.get_supxlabel()
    assert "1 of the 3 families" in notes(plot_thresholds(results))
    assert "1 of the 3 families" in notes(plot_comparison(results))
    assert len(plot_rates(results, axes=own_axes(3)).axes) == 3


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
        plot_rates([result(p="low")])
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
    corners = band.get_patch_transform().transform(band.get_path().vertices)[:, 0]
    assert (corners.min(), corners.max()) == pytest.approx((fit.low, fit.high))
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
    assert rates == {"(1) ancilla = ideal": 0.005, "(2) ancilla = measured": 0.05}
    assert "Curve 1: Ancillas are ideal" in notes(figure)
    assert "Not drawn: 1 of the families" in notes(plot_comparison(results, distance=7))
    with pytest.raises(MajstimError, match="distances are 3, 5, 7"):
        plot_comparison(results, distance=9)


def test_thresholds_are_compared_with_a_row_for_each_family():
    axes = plot_thresholds(draw(quadratic) + draw(lambda p, d: p * d, decoder="weak")).axes[0]
    assert [t.get_text() for t in axes.get_yticklabels()] == [
        "(1) decoder=planted",
        "(2) decoder=weak",
    ]
    (marked,) = points(axes).values()
    assert marked.tolist() == [[pytest.approx(THRESHOLD, rel=0.04), 0]]
    assert axes.texts[1].get_text() == "no crossing in the data"


def decays():
    """Exact counts for `quadratic`/4 in each round, behind boundaries that worsen with d."""

    def failures(r):
        return lambda p, d: (1 - (1 - 0.02 * d) * (1 - quadratic(p, d) / 2) ** r) / 2

    return [x for r in (1, 2, 4) for x in draw(failures(r), ds=(3, 5, 7), shots=10**8, r=r)]


def test_every_kind_draws_the_decay_without_its_boundaries():
    results = decays()
    (axes,) = plot_rates(results, per_round=True).axes
    p, rate = points(axes)["d = 7"].T
    assert len(p) == 8
    assert rate == pytest.approx(quadratic(p, 7) / 4, rel=0.01)
    assert axes.lines[-1].get_xdata()[0] == pytest.approx(THRESHOLD, rel=0.01)

    def drawn(plot):
        (axes,) = plot(results, per_round=True).axes
        return list(points(axes).values())

    assert drawn(plot_comparison)[0][:, 1].tolist() == rate.tolist()
    assert drawn(plot_distances)[0][-1].tolist() == [7, rate[-1]]
    assert drawn(plot_thresholds)[0][0, 0] == pytest.approx(THRESHOLD, rel=0.01)
    x, collapsed = np.concatenate(drawn(plot_collapse)).T
    assert 4 * collapsed == pytest.approx(0.15 + 10 * x + 150 * x**2, rel=0.03)


@pytest.mark.parametrize(("errors", "note"), [(700, "Left out: 1 of 3"), (500, "saturated")])
def test_a_saturated_row_is_left_out_with_a_note(errors, note):
    results = [result(), result(p=0.02), result(p=0.3, errors=errors)]
    figure = plot_rates(results, per_round=True, observables=1)
    assert points(figure.axes[0])["d = 3, r = 3"][:, 0].tolist() == [0.01, 0.02]
    assert note in notes(figure)
    assert notes(figure).count("Left out") <= 1


def test_fixed_rates_are_drawn_against_the_distance():
    results = [result(p="none", d=d, errors=errors) for d, errors in ((3, 160), (5, 40), (7, 10))]
    ((label, xy),) = points(plot_rates(results).axes[0]).items()
    assert label.startswith("fixed rates, Λ = 4.0")
    assert xy.tolist() == [[3, 0.16], [5, 0.04], [7, 0.01]]
    assert "fixed rates" in notes(plot_collapse(results))
    assert "which have fixed rates" in notes(plot_comparison([*results, result()]))
    for plot in (plot_comparison, plot_thresholds):
        with pytest.raises(MajstimError, match="--kind distances"):
            plot(results)


def plotted(tmp_path, results, *options):
    """Standard error, and the words of the picture."""
    rows = [
        sinter.TaskStats(r.strong_id, r.decoder, r.metadata, r.shots, r.errors, r.discards)
        for r in results
    ]
    counts, out = tmp_path / "counts.csv", tmp_path / "plot.svg"
    counts.write_text("\n".join([sinter.CSV_HEADER, *(row.to_csv_line() for row in rows)]))
    done = CliRunner().invoke(plot_command, [str(counts), "--out", str(out), *options])
    assert done.exit_code == 0, done.output
    return done.stderr, " ".join(re.findall("<!-- (.*) -->", out.read_text(encoding="utf-8")))


@pytest.mark.parametrize("kind", ["rates", "collapse", "distances", "comparison", "thresholds"])
def test_every_kind_warns_in_the_picture_and_on_standard_error(kind, tmp_path):
    about = {"gadget": "knill", "n": 7, "k": 1, "ancilla": "measured"}
    results = [result(discards=300, p=p, **about) for p in (0, 0.01)]
    for words in plotted(tmp_path, results, "--kind", kind):
        for warning in ("post-selects nothing", "Left out: 1 of 2", "Distance is lost"):
            assert warning in words


def test_a_crossing_near_saturation_is_called_out(tmp_path):
    results = draw(lambda p, d: quadratic(p, d) / 2 + 0.25, shots=10**6)
    assert all("near saturation" in words for words in plotted(tmp_path, results))


def test_the_filter_picks_a_family_and_one_p_is_drawn_against_d(tmp_path):
    results = [result(d=d, noise=noise) for d in (3, 5) for noise in ("calm", "loud")]
    picture = plotted(tmp_path, results, "--only", "noise=loud")[1]
    assert "loud noise" in picture
    assert "calm" not in picture
    assert "Distance d" in picture
