"""Plots with one panel for each family of curves: against p, collapsed, and against d."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from majstim.analysis.families import UNKNOWN, Family
from majstim.analysis.panels import (
    Canvas,
    GivenAxes,
    OutFile,
    assignments,
    draw_series,
    point_notes,
    set_p_axis,
    set_title,
)
from majstim.analysis.rates import RateUnit
from majstim.analysis.results import Result
from majstim.analysis.suppression import suppression
from majstim.analysis.threshold_report import interval_text
from majstim.analysis.thresholds import ThresholdFit, fit_family
from majstim.errors import MajstimError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_rates(
    results: Sequence[Result],
    out: OutFile = None,
    *,
    axes: GivenAxes = None,
    per_round: bool = False,
    observables: int | None = None,
) -> Figure:
    """Draws the logical error rate against p, and marks the threshold where the curves cross.

    Args:
        results: Their metadata needs a number for `p`, and a number or `unknown` for `d`. The
            figure says how many results had to be left out.
        out: A PNG, SVG or PDF file to write.
        axes: Where to draw: one matplotlib `Axes` for each family. By default, a new figure.
        per_round: Whether to draw and fit rates per round, and not per shot.
        observables: How many the circuits have, if the metadata cannot tell.
    """
    unit = RateUnit(per_round=per_round, observables=observables)
    canvas = Canvas(results, out, axes, unit)
    return canvas.draw(canvas.families, lambda panel, family: _rates(panel, family, unit))


def plot_collapse(
    results: Sequence[Result],
    out: OutFile = None,
    *,
    axes: GivenAxes = None,
    per_round: bool = False,
    observables: int | None = None,
) -> Figure:
    """Draws the fitted rates against (p − threshold) d^(1/ν). Arguments as for `plot_rates`."""
    unit = RateUnit(per_round=per_round, observables=observables)
    canvas = Canvas(results, out, axes, unit)
    return canvas.draw(canvas.families, lambda panel, family: _collapse(panel, family, unit))


def plot_distances(
    results: Sequence[Result],
    out: OutFile = None,
    *,
    axes: GivenAxes = None,
    per_round: bool = False,
    observables: int | None = None,
) -> Figure:
    """Draws the rate against d, with a curve and Λ for each p. Arguments as for `plot_rates`."""
    unit = RateUnit(per_round=per_round, observables=observables)
    canvas = Canvas(results, out, axes, unit)
    return canvas.draw(canvas.families, lambda panel, family: _distances(panel, family, unit))


def _rates(axes: Axes, family: Family, unit: RateUnit) -> list[str]:
    set_p_axis(axes, [result.metadata["p"] for result in family.results])
    series = [(assignments(curve.metadata), curve.results) for curve in family.curves]
    draw_series(axes, series, lambda result: result.metadata["p"], unit)
    fit = fit_family(family, unit)
    if found := fit.estimate:
        label = f"threshold {interval_text(found)}"
        axes.axvline(found.value, color="0.2", linestyle="--", linewidth=1, label=label)
        axes.axvspan(found.low, found.high, color="0.5", alpha=0.25, linewidth=0)
    set_title(axes, family.settings)
    return [_about_fit(fit), *point_notes([family], family.results, unit)]


def _collapse(axes: Axes, family: Family, unit: RateUnit) -> list[str]:
    fit = fit_family(family, unit)
    threshold, exponent = fit.threshold, fit.exponent
    axes.set_xlabel(r"$(p - p_\mathrm{th})\,d^{1/\nu}$")
    if threshold is None or exponent is None:
        axes.set(xticks=[], yticks=[])
        axes.text(0.5, 0.5, "No scaling collapse", ha="center", transform=axes.transAxes)
        set_title(axes, family.settings)
        return [fit.reason or "The data do not determine the exponent."]

    def scaled(result: Result) -> float:
        p, d = result.metadata["p"], result.metadata["d"]
        return float((p - threshold) * d ** (1 / exponent.value))

    series = [
        (f"d = {d}", [result for result in fit.fitted if result.metadata["d"] == d])
        for d in sorted({result.metadata["d"] for result in fit.fitted})
    ]
    draw_series(axes, series, scaled, unit, collapsed=True)
    axes.axvline(0, color="0.2", linestyle="--", linewidth=1)
    set_title(axes, family.settings)
    return [
        f"Threshold {interval_text(fit.estimate)}, ν = {interval_text(exponent)}, with 95% "
        "intervals. The fit also allows for corrections to this scaling variable.",
        *point_notes([family], fit.fitted, unit),
    ]


def _distances(axes: Axes, family: Family, unit: RateUnit) -> list[str]:
    known = [r for c in family.curves if c.metadata["d"] != UNKNOWN for r in c.pooled()]
    if not known:
        raise MajstimError("a plot against d needs a known distance in every family of curves.")
    factors = {
        entry.p: f", Λ = {interval_text(entry.factor)}" for entry in suppression(family, unit)
    }
    series = [
        (f"p = {p:.4g}{factors.get(p, '')}", [r for r in known if r.metadata["p"] == p])
        for p in sorted({result.metadata["p"] for result in known}, reverse=True)
    ]
    draw_series(axes, series, lambda result: result.metadata["d"], unit)
    axes.set_xticks(sorted({result.metadata["d"] for result in known}))
    axes.set_xlabel("Distance d")
    set_title(axes, family.settings, legend_beside=True)
    notes = ["Λ is the factor by which the rate falls as d grows by 2."] if factors else []
    if any(curve.metadata["d"] == UNKNOWN for curve in family.curves):
        notes.append("Codes of unknown distance are not drawn.")
    return notes + point_notes([family], known, unit)


def _about_fit(fit: ThresholdFit) -> str:
    if fit.window is None:
        return f"No threshold. {fit.reason}"
    low, high = fit.window
    return (
        f"The band is the threshold's 95% interval, fitted from p = {low:.4g} to {high:.4g} "
        f"with χ²/dof = {fit.chi_squared:.1f}/{fit.degrees_of_freedom}."
    )
