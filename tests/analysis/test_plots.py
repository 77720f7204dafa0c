from xml.etree import ElementTree

import pytest

from majstim.analysis import Result, plot_rates
from majstim.analysis.families import families
from majstim.errors import MajstimError


def result(*, errors=10, decoder="majstim", **changes):
    metadata = {"gadget": "steane", "code": "color", "d": 3, "r": 3, "p": 0.01}
    metadata |= {"noise": "uniform", "ancilla": "ideal", **changes}
    return Result(
        metadata=metadata, decoder=decoder, strong_id=str(metadata), shots=1000, errors=errors
    )


@pytest.mark.parametrize(
    "expected",
    [
        [[(3, 3), (5, 5), (7, 7)]],
        [[(3, 2), (5, 2)]],
        [[(4, 3), (6, 5)]],
        [[(3, 1)], [(3, 2)]],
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
    assert figure.get_supxlabel() == ""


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
    assert "1 of 2 results with p = 0" in plot_rates([result(), result(p=0.0)]).get_supxlabel()
    with pytest.raises(MajstimError, match="metadata key p"):
        plot_rates([result(p="none")])
    with pytest.raises(MajstimError, match="no results"):
        plot_rates([])
    with pytest.raises(MajstimError, match=r"\.png, \.svg, \.pdf"):
        plot_rates([result()], "results.csv")
