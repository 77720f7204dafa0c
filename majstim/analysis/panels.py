"""What all plots share: the figure and its file, points with their intervals, titles and notes."""

from __future__ import annotations

import io
import math
import os
import textwrap
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np

from majstim.analysis.families import Family, families, on_curves
from majstim.analysis.rates import RateUnit
from majstim.analysis.results import Result
from majstim.analysis.tables import idealised, printable
from majstim.errors import MajstimError, quoted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")
MAX_PANELS = 36
MAX_CURVES = 100

OutFile: TypeAlias = str | os.PathLike[str] | None
GivenAxes: TypeAlias = "Axes | Sequence[Axes] | None"

_PANEL_INCHES = (6.4, 5.6)
_MARKERS = "osD^Ph*X"
_NAMED_KEYS = ("gadget", "code", "noise")
_LABELS = {"ancilla": "ancillas", "r": "rounds"}

_Item = TypeVar("_Item")


class Canvas:
    """The families in some results, and the place where panels about them go."""

    def __init__(
        self, results: Sequence[Result], out: OutFile, axes: GivenAxes, unit: RateUnit
    ) -> None:
        if out is not None:
            _file_format(out)
        usable, self._left_out = on_curves(results)
        unit.verify(usable)
        self.families = families(usable)
        self._out, self._axes = out, axes

    def draw(self, items: Sequence[_Item], panel: Callable[[Axes, _Item], list[str]]) -> Figure:
        """Draws a panel for each item, writes the notes that it returns below it, and saves."""
        panels = self._panels(len(items))
        left_out = [f"Not drawn: {self._left_out}."] if self._left_out else []
        for axes, item in zip(panels, items, strict=True):
            axes.annotate(
                wrapped([*panel(axes, item), *left_out], 95),
                xy=(0, 0),
                xycoords=("axes fraction", axes.xaxis.label),
                xytext=(0, -6),
                textcoords="offset points",
                va="top",
                fontsize=7.5,
                color="0.3",
                parse_math=False,
            )
        figure: Figure = panels[0].figure.figure
        if self._out is not None:
            # Drawn in memory first, so that a failure leaves an older file whole.
            image = io.BytesIO()
            figure.savefig(image, format=_file_format(self._out), dpi=150, bbox_inches="tight")
            Path(self._out).parent.mkdir(parents=True, exist_ok=True)
            Path(self._out).write_bytes(image.getvalue())
        return figure

    def _panels(self, count: int) -> list[Axes]:
        from matplotlib.figure import Figure

        if self._axes is not None:
            given = list(np.ravel(np.array(self._axes, dtype=object)))
            if len(given) != count:
                raise MajstimError(
                    f"this plot has {count} panel{'s' * (count > 1)}, but got {len(given)} Axes."
                )
            return given
        verify_count(count, MAX_PANELS, "families of curves")
        columns = count if count <= 3 else math.ceil(math.sqrt(count))
        rows = math.ceil(count / columns)
        width, height = _PANEL_INCHES
        figure = Figure(figsize=(columns * width, rows * height), layout="constrained")
        return [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def verify_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise MajstimError(
            f"the results form {count} {what}, over the limit of {limit} in a plot. "
            "Plot fewer results at a time."
        )


def _file_format(out: str | os.PathLike[str]) -> str:
    extension = Path(out).suffix.lower().removeprefix(".")
    if extension not in FORMATS:
        raise MajstimError(
            f"cannot tell the format of {quoted(Path(out).name)}. "
            f"End its name with one of .{', .'.join(FORMATS)}."
        )
    return extension


def draw_series(
    axes: Axes,
    series: Sequence[tuple[str, Sequence[Result]]],
    x_of: Callable[[Result], float],
    unit: RateUnit,
    *,
    collapsed: bool = False,
) -> None:
    """Labelled sets of rates. Without a failure, a point is an upper limit."""
    verify_count(len(series), MAX_CURVES, "curves in one panel")
    axes.set_yscale("linear" if collapsed else "log")
    for index, (label, results) in enumerate(series):
        measured = [result for result in results if result.errors]
        rate, low, high = np.reshape([unit.estimate(result) for result in measured], (-1, 3)).T
        axes.errorbar(
            list(map(x_of, measured)),
            rate,
            yerr=[rate - low, high - rate],
            color=f"C{index}",
            marker=_MARKERS[index % len(_MARKERS)],
            markersize=4,
            capsize=2.5,
            linestyle="none" if collapsed else "-",
            label=wrapped([label], 60),
        )
        if clean := [result for result in results if not result.errors]:
            limits = np.array([unit.estimate(result).high for result in clean])
            axes.errorbar(
                list(map(x_of, clean)),
                limits,
                yerr=0.4 * limits,
                uplims=True,
                color=f"C{index}",
                marker="_",
                # Equal shots give equal limits, so each is wider than those drawn over it.
                markersize=8 + 6 * min(len(series) - 1 - index, 5),
                linestyle="none",
            )
    axes.set_ylim(top=min(axes.get_ylim()[1], 1.2))
    axes.set_ylabel(f"Logical error rate {unit}")
    axes.grid(which="major", alpha=0.4)
    axes.grid(which="minor", alpha=0.12)


def set_p_axis(axes: Axes, ps: Sequence[float], label: str = "Physical error rate p") -> None:
    """A logarithmic axis. Set before drawing, as matplotlib warns when it scales to a single p."""
    from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

    margin = max(1.1, (max(ps) / min(ps)) ** 0.05) if len(set(ps)) > 1 else 2.5
    # The caller's Axes may hold other data already.
    ends = [min(ps) / margin, max(ps) * margin, *(axes.get_xlim() if axes.has_data() else ())]
    axes.set_xscale("log")
    low, high = axes.set_xlim(min(end for end in ends if end > 0), max(ends))
    if high < 300 * low:
        ticks = LogLocator(subs=(1, 2, 5)) if high > 6 * low else MaxNLocator(6, steps=[1, 2, 5])
        axes.xaxis.set_major_locator(ticks)
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set_xlabel(label)


def set_title(axes: Axes, settings: Mapping[str, Any], *, legend_beside: bool = False) -> None:
    """The title, and the legend of whatever has a label."""
    named = [f"{settings[key]} {key}" for key in _NAMED_KEYS if key in settings]
    rest = [f"{_LABELS.get(k, k)}: {v}" for k, v in settings.items() if k not in _NAMED_KEYS]
    title = wrapped([", ".join(named), ", ".join(rest)], 70)
    axes.set_title(title, fontsize=10, parse_math=False)
    if labels := axes.get_legend_handles_labels()[1]:
        legend = axes.legend(
            fontsize=7 if legend_beside else 8,
            ncols=1 + len(labels) // 25,
            loc="upper left" if legend_beside else "best",
            bbox_to_anchor=(1, 1) if legend_beside else None,
        )
        for text in legend.get_texts():
            text.set_parse_math(False)


def assignments(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {value}" for key, value in values.items())


def point_notes(drawn: Sequence[Family], results: Sequence[Result], unit: RateUnit) -> list[str]:
    """How to read these points of these families, and what was idealised."""
    kept = sorted(result.kept for result in results)
    span = f"{kept[0]:,}" if kept[0] == kept[-1] else f"{kept[0]:,} to {kept[-1]:,}"
    notes = [f"Bars are exact 95% intervals, from {span} shots a point."]
    if any(result.errors == 0 for result in results):
        notes.append("An arrow is the interval's upper limit, where no shot failed.")
    if any(result.discards for result in results):
        notes.append("Discarded shots are not counted.")
    if any(len(c.pooled()) < len(c.results) for family in drawn for c in family.curves):
        notes.append("Some points have the same metadata but different circuits.")
    return notes + unit.assumption(results) + idealisation_notes(drawn)


def idealisation_notes(drawn: Sequence[Family]) -> list[str]:
    """What was idealised. A sentence that does not hold for every family says so."""
    each = [idealised([family.metadata]) for family in drawn]
    return [
        sentence if all(sentence in own for own in each) else f"For some: {sentence}"
        for sentence in idealised(family.metadata for family in drawn)
    ]


def wrapped(paragraphs: Sequence[str], width: int) -> str:
    """Lines that fit a panel."""
    lines = (textwrap.wrap(printable(text), width, max_lines=4) for text in paragraphs)
    return "\n".join(line for paragraph in lines for line in paragraph)
