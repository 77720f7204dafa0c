"""Plots that compare families in one panel: across gadgets, decoders, ancillas or anything else."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from majstim.analysis.families import UNKNOWN, Curve, Family
from majstim.analysis.panels import (
    MAX_PANELS,
    Canvas,
    GivenAxes,
    OutFile,
    assignments,
    draw_series,
    idealisation_notes,
    point_notes,
    set_p_axis,
    set_title,
    verify_count,
    wrapped,
)
from majstim.analysis.rates import RateUnit
from majstim.analysis.results import Result
from majstim.analysis.threshold_report import interval_text
from majstim.analysis.thresholds import fit_family
from majstim.errors import MajstimError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_comparison(
    results: Sequence[Result],
    out: OutFile = None,
    *,
    axes: GivenAxes = None,
    per_round: bool = False,
    observables: int | None = None,
    distance: int | None = None,
) -> Figure:
    """Draws one curve of each family against p, in one panel. Arguments as for `plot_rates`.

    The curves are those of `distance`. By default, that is the largest which all families have,
    and if there is none, each family's own largest.
    """
    unit = RateUnit(per_round=per_round, observables=observables)
    canvas = Canvas(results, out, axes, unit)
    chosen = _curves_to_compare(canvas.families, distance)
    absent = len(canvas.families) - len({id(family) for family, _ in chosen})

    def draw(panel: Axes, pairs: list[tuple[Family, Curve]]) -> list[str]:
        drawn = [result for _, curve in pairs for result in curve.results]
        shared, labels = _told_apart([{**f.settings, **c.metadata} for f, c in pairs])
        set_p_axis(panel, [result.metadata["p"] for result in drawn])
        series = [(label, curve.results) for label, (_, curve) in zip(labels, pairs, strict=True)]
        draw_series(panel, series, lambda result: result.metadata["p"], unit)
        set_title(panel, shared)
        notes = [f"Not drawn: {absent} of the families, which lack this distance."] * bool(absent)
        return notes + point_notes([family for family, _ in pairs], drawn, unit)

    # A curve that follows two rules for the rounds is in two families.
    distinct = {id(curve): (family, curve) for family, curve in chosen}
    return canvas.draw([list(distinct.values())], draw)


def plot_thresholds(
    results: Sequence[Result],
    out: OutFile = None,
    *,
    axes: GivenAxes = None,
    per_round: bool = False,
    observables: int | None = None,
) -> Figure:
    """Draws every family's threshold and interval, in one panel. Arguments as for `plot_rates`."""
    unit = RateUnit(per_round=per_round, observables=observables)
    canvas = Canvas(results, out, axes, unit)
    return canvas.draw([canvas.families], lambda panel, found: _thresholds(panel, found, unit))


def _curves_to_compare(found: Sequence[Family], distance: int | None) -> list[tuple[Family, Curve]]:
    sizes = [{curve.metadata["d"] for curve in family.curves} - {UNKNOWN} for family in found]
    common = distance if distance is not None else max(set.intersection(*sizes), default=None)
    chosen = [
        (family, curve)
        for family, own in zip(found, sizes, strict=True)
        for curve in family.curves
        if curve.metadata["d"] == (max(own, default=UNKNOWN) if common is None else common)
    ]
    if not chosen:
        known = ", ".join(map(str, sorted(set.union(*sizes)))) or UNKNOWN
        raise MajstimError(f"no curve has d = {distance}. The distances are {known}.")
    return chosen


def _told_apart(settings: Sequence[dict[str, Any]]) -> tuple[dict[str, Any], list[str]]:
    """The settings that all share, and for each a label made of the others."""
    shared = {k: v for k, v in settings[0].items() if all(s.get(k) == v for s in settings)}
    return shared, [assignments({k: v for k, v in s.items() if k not in shared}) for s in settings]


def _thresholds(axes: Axes, found: Sequence[Family], unit: RateUnit) -> list[str]:
    verify_count(len(found), MAX_PANELS, "families of curves")
    fits = [fit_family(family, unit) for family in found]
    distances = [",".join(str(curve.metadata["d"]) for curve in f.curves) for f in found]
    shared, labels = _told_apart(
        [{**family.settings, "d": d} for family, d in zip(found, distances, strict=True)]
    )
    ends = [end for fit in fits for end in fit.estimate or ()]
    swept = [result.metadata["p"] for family in found for result in family.results]
    set_p_axis(axes, ends or swept, f"Threshold of the rate {unit}")
    for row, fit in enumerate(fits):
        if fit.estimate:
            value, low, high = fit.estimate
            axes.errorbar(value, row, xerr=[[value - low], [high - value]], fmt="o", capsize=3)
        axes.text(
            1.02,
            row,
            interval_text(fit.estimate) if fit.estimate else "no crossing in the data",
            transform=axes.get_yaxis_transform(),
            va="center",
            fontsize=8,
        )
    names = [wrapped([label.replace(" = ", "=")], 36) for label in labels]
    axes.set_yticks(range(len(fits)), names, fontsize=8, parse_math=False)
    axes.set_ylim(len(fits) - 0.5, -0.5)
    axes.grid(alpha=0.3)
    set_title(axes, shared)
    return [
        "Bars are 95% intervals.",
        *unit.assumption([result for family in found for result in family.results]),
        *idealisation_notes(found),
    ]
