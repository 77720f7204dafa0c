"""Plots of the logical error rate against p."""

from __future__ import annotations

import io
import math
import os
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from majstim.analysis.families import UNKNOWN, Curve, Family, families
from majstim.analysis.results import Result
from majstim.analysis.tables import idealised
from majstim.errors import MajstimError, quoted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")
MAX_PANELS = 36

_PANEL_INCHES = (6.4, 5.4)
_MARKERS = "osD^Ph*X"


def plot_rates(results: Sequence[Result], out: str | os.PathLike[str] | None = None) -> Figure:
    """Draws the logical error rate against p, with one panel per family of curves.

    Args:
        results: Their metadata needs a number for `p`, and a number or `unknown` for `d`. The
            figure says how many results had to be left out.
        out: A PNG, SVG or PDF file to write.
    """
    from matplotlib.figure import Figure

    file_format = None if out is None else _file_format(out)
    drawable, left_out = _drawable(results)
    panels = families(drawable)
    if len(panels) > MAX_PANELS:
        raise MajstimError(
            f"the results form {len(panels)} families of curves, over the limit of {MAX_PANELS} "
            "in a plot. Plot fewer files at a time."
        )
    columns = len(panels) if len(panels) <= 3 else math.ceil(math.sqrt(len(panels)))
    rows = math.ceil(len(panels) / columns)
    width, height = _PANEL_INCHES
    figure = Figure(figsize=(columns * width, rows * height), layout="constrained")
    for index, family in enumerate(panels):
        _draw_family(figure.add_subplot(rows, columns, index + 1), family)
    if left_out:
        figure.supxlabel(_wrapped([f"Not drawn: {left_out}."], 95 * columns), fontsize=8)
    if out is not None:
        # Drawn in memory first, so that a failure leaves an older file whole.
        image = io.BytesIO()
        figure.savefig(image, format=file_format, dpi=150)
        Path(out).parent.mkdir(parents=True, exist_ok=True)
        Path(out).write_bytes(image.getvalue())
    return figure


def _file_format(out: str | os.PathLike[str]) -> str:
    extension = Path(out).suffix.lower().removeprefix(".")
    if extension not in FORMATS:
        raise MajstimError(
            f"cannot tell the format of {quoted(Path(out).name)}. "
            f"End its name with one of .{', .'.join(FORMATS)}."
        )
    return extension


def _drawable(results: Sequence[Result]) -> tuple[list[Result], str]:
    """The results that have a place on logarithmic axes, and an account of the others."""
    if not results:
        raise MajstimError("there are no results to plot. Collect some with majstim sweep.")
    drawable, obstacles = [], []
    for result in results:
        if obstacle := _obstacle(result):
            obstacles.append(obstacle)
        else:
            drawable.append(result)
    account = "; ".join(
        f"{obstacles.count(obstacle)} of {len(results)} results with {obstacle}"
        for obstacle in dict.fromkeys(obstacles)
    )
    if not drawable:
        raise MajstimError(f"nothing can be plotted against p: {account}.")
    return drawable, account


def _obstacle(result: Result) -> str | None:
    for key in ("p", "d"):
        value = result.metadata.get(key)
        if (key, value) == ("d", UNKNOWN):
            continue
        if not isinstance(value, int | float) or not 0 <= value < 1e100:
            return f"no number for the metadata key {key}"
    if result.metadata["p"] == 0:
        return "p = 0"
    return None if result.kept else "no kept shot"


def _draw_family(axes: Axes, family: Family) -> None:
    from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

    axes.set_xscale("log")
    axes.set_yscale("log")
    # Set beforehand, as matplotlib warns when it has to scale an axis to a single p.
    ps = [result.metadata["p"] for curve in family.curves for result in curve.results]
    margin = max(1.1, (max(ps) / min(ps)) ** 0.05) if len(set(ps)) > 1 else 2.5
    low, high = axes.set_xlim(min(ps) / margin, max(ps) * margin)
    for index, curve in enumerate(family.curves):
        _draw_curve(axes, curve, index, later=len(family.curves) - 1 - index)
    axes.set_ylim(top=min(axes.get_ylim()[1], 1.2))
    if high < 300 * low:
        ticks = LogLocator(subs=(1, 2, 5)) if high > 6 * low else MaxNLocator(6, steps=[1, 2, 5])
        axes.xaxis.set_major_locator(ticks)
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(which="major", alpha=0.4)
    axes.grid(which="minor", alpha=0.12)
    axes.set_xlabel("Physical error rate p")
    axes.set_ylabel("Logical error rate per shot")
    axes.set_title(_title(family), fontsize=10, parse_math=False)
    for label in axes.legend(fontsize=9).get_texts():
        label.set_parse_math(False)
    axes.annotate(
        _wrapped(_notes(family), 95),
        xy=(0, 0),
        xycoords=("axes fraction", axes.xaxis.label),
        xytext=(0, -6),
        textcoords="offset points",
        va="top",
        fontsize=7.5,
        color="0.3",
    )


def _draw_curve(axes: Axes, curve: Curve, index: int, *, later: int) -> None:
    color, marker = f"C{index}", _MARKERS[index % len(_MARKERS)]
    measured = [result for result in curve.results if result.errors]
    axes.errorbar(
        [result.metadata["p"] for result in measured],
        [result.rate for result in measured],
        yerr=[
            [result.rate - result.interval[0] for result in measured],
            [result.interval[1] - result.rate for result in measured],
        ],
        color=color,
        marker=marker,
        markersize=4,
        capsize=2.5,
        label=_wrapped([", ".join(f"{k} = {v}" for k, v in curve.metadata.items())], 60),
    )
    if limits := [result for result in curve.results if not result.errors]:
        axes.errorbar(
            [result.metadata["p"] for result in limits],
            [result.interval[1] for result in limits],
            yerr=[0.4 * result.interval[1] for result in limits],
            uplims=True,
            color=color,
            marker="_",
            # Equal shots give equal limits, so each is wider than those drawn over it.
            markersize=8 + 6 * min(later, 5),
            linestyle="none",
        )


def _title(family: Family) -> str:
    rest = dict(family.metadata)
    parts = [f"{rest.pop(key)} {key}" for key in ("gadget", "code", "noise") if key in rest]
    details = [f"ancillas: {rest.pop('ancilla')}"] if "ancilla" in rest else []
    rounds = [curve.metadata.get("r") for curve in family.curves]
    if None not in rounds:
        values = list(dict.fromkeys(map(str, rounds)))
        follows = len(values) > 1 and rounds == [curve.metadata["d"] for curve in family.curves]
        details.append(f"rounds: {'d' if follows else '/'.join(values)}")
    details += [f"decoder: {family.decoder}", *(f"{key}: {value}" for key, value in rest.items())]
    return _wrapped([", ".join(parts), ", ".join(details)], 70)


def _notes(family: Family) -> list[str]:
    results = [result for curve in family.curves for result in curve.results]
    kept = sorted(result.kept for result in results)
    span = f"{kept[0]:,}" if kept[0] == kept[-1] else f"{kept[0]:,} to {kept[-1]:,}"
    notes = [f"Bars are exact 95% intervals, from {span} shots a point."]
    if any(result.errors == 0 for result in results):
        notes.append("An arrow is the interval's upper limit, where no shot failed.")
    if any(result.discards for result in results):
        notes.append("Discarded shots are not counted.")
    if any(len({r.metadata["p"] for r in c.results}) < len(c.results) for c in family.curves):
        notes.append("Some points have the same metadata but different circuits. Each is drawn.")
    return notes + idealised([family.metadata])


def _wrapped(paragraphs: Sequence[str], width: int) -> str:
    """Lines that fit a panel, without the control characters that would break an SVG file."""
    printable = ("".join(c if c.isprintable() else " " for c in text) for text in paragraphs)
    return "\n".join(line for text in printable for line in textwrap.wrap(text, width, max_lines=4))
