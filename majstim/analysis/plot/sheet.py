"""The picture around a plot's panels: their grid, titles, legends and notes, and the file."""

from __future__ import annotations

import io
import math
import os
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from majstim.analysis.fit.tables import printable
from majstim.errors import MajstimError, quoted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.legend import Legend

FORMATS = ("png", "svg", "pdf")

OutFile: TypeAlias = str | os.PathLike[str] | None
GivenAxes: TypeAlias = "Axes | Sequence[Axes] | None"

_LONE_INCHES = (6.4, 4.8)
_GRID_WIDTH = 12.0
_MAX_FOOTER_LINES = 40
_BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
_NOTE_STYLE: dict[str, Any] = {"color": "0.25", "parse_math": False}
_GRAVEST = ("Warning:", "Left out:", "Distance is lost", "was not checked")
_NAMED_KEYS = ("gadget", "code", "noise")
_LABELS = {"ancilla": "ancillas", "r": "rounds"}


@dataclass(frozen=True, kw_only=True)
class Panel:
    """The words that go with one drawn panel.

    Attributes:
        settings: For its title.
        notes: What a reader must know about the results.
        guide: How to read the panel.
        details: What is said only where the panel has notes of its own below it.
        verdict: Its finding in a few words, for a grid whose panels have no legends.
        own_legend: Whether its legend holds figures, and so cannot be shared.
        inches: Its size in a figure of its own, without its notes or a legend beside it.
    """

    settings: Mapping[str, Any]
    notes: Sequence[str] = ()
    guide: Sequence[str] = ()
    details: Sequence[str] = ()
    verdict: str = ""
    own_legend: bool = False
    inches: tuple[float, float] = _LONE_INCHES


def file_format(out: str | os.PathLike[str]) -> str:
    extension = Path(out).suffix.lower().removeprefix(".")
    if extension not in FORMATS:
        raise MajstimError(
            f"cannot tell the format of {quoted(Path(out).name)}. "
            f"End its name with one of .{', .'.join(FORMATS)}."
        )
    return extension


def save(figure: Figure, out: str | os.PathLike[str]) -> None:
    # Drawn in memory first, so that a failure leaves an older file whole.
    image = io.BytesIO()
    figure.savefig(image, format=file_format(out), dpi=150, bbox_inches="tight")
    Path(out).parent.mkdir(parents=True, exist_ok=True)
    Path(out).write_bytes(image.getvalue())


def make_axes(count: int, given: GivenAxes, *, wide: bool) -> list[Axes]:
    """The caller's Axes, or a new grid, which grows in height only. `wide` is two columns."""
    from matplotlib.figure import Figure

    if given is not None:
        listed = list(np.ravel(np.array(given, dtype=object)))
        if len(listed) != count:
            raise MajstimError(
                f"this plot has {count} panel{'s' * (count > 1)}, but got {len(listed)} Axes."
            )
        return listed
    columns = 2 if wide and count > 1 else count if count <= 3 else min(math.ceil(count**0.5), 4)
    rows = math.ceil(count / columns)
    height = 0.5 + rows * (3.8 if count <= 4 and not wide else 2.8 if columns < 4 else 2.3)
    size = _LONE_INCHES if count == 1 else (_GRID_WIDTH, height)
    figure = Figure(figsize=size, layout="constrained")
    return [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def label_alone(
    axes: Axes, panel: Panel, notes: Sequence[str], guide: Sequence[str], *, resize: bool
) -> None:
    """Gives a panel its full title, its legend, and every note below it."""
    axes.set_title(wrapped(_title(panel.settings), 70), fontsize=10, parse_math=False)
    width, height = panel.inches
    if labels := axes.get_legend_handles_labels()[1]:
        beside = len(labels) > 8 or (panel.own_legend and len(labels) > 3)
        _as_text(axes.legend(fontsize=7, **_BESIDE) if beside else axes.legend(fontsize=8))
        if beside:
            width += 0.6 + 0.055 * max(len(line) for text in labels for line in text.splitlines())
            height = max(height, 1.2 + 0.155 * sum(len(text.splitlines()) for text in labels))
    text = _footer(notes, [*panel.details, " ".join([*panel.guide, *guide])], 95)
    axes.annotate(
        text,
        xy=(0, 0),
        xycoords=("axes fraction", axes.xaxis.label),
        xytext=(0, -6),
        textcoords="offset points",
        va="top",
        fontsize=7.5,
        **_NOTE_STYLE,
    )
    if resize:
        axes.figure.figure.set_size_inches(width, height)
        _make_room(axes.figure.figure, text)


def label_grid(
    grid: Sequence[Axes], panels: Sequence[Panel], notes: Sequence[str], guide: Sequence[str]
) -> None:
    """Numbers the panels. Whatever they share stands once: settings, legend, labels and notes."""
    figure, cells = grid[0].figure.figure, grid[0].get_gridspec()
    columns = cells.ncols if cells else 1
    shared, own = told_apart([panel.settings for panel in panels])
    keys = list(dict.fromkeys(key for settings in own for key in settings))
    heading = [_in_one_line(shared)]
    if terse := len(keys) > 1 and len(grid) > 4:
        heading.append(f"Each panel names its {' | '.join(_LABELS.get(k, k) for k in keys)}")
    figure.suptitle(wrapped(heading, 130), fontsize=11, parse_math=False)
    small = 9 if columns < 4 else 8
    entries: dict[str, Any] = {}
    for index, (axes, panel) in enumerate(zip(grid, panels, strict=True)):
        values = " | ".join(str(own[index].get(key, "-")) for key in keys)
        name = f"({index + 1}) {values if terse else _in_one_line(own[index])}"
        title = wrapped([name, panel.verdict], 1300 // (columns * small))
        axes.set_title(title, fontsize=small, y=1, parse_math=False)
        if len(grid) > 4:
            # Minor ticks crowd a small panel, and take most of the time to draw it.
            axes.minorticks_off()
        axes.tick_params(which="both", labelsize=small - 1)
        axes.xaxis.label.set_fontsize(small)
        axes.yaxis.label.set_fontsize(small)
        handles, labels = axes.get_legend_handles_labels()
        if not panel.own_legend:
            entries |= {t: h for h, t in zip(handles, labels, strict=True) if hasattr(h, "lines")}
        elif len(labels) > 1:
            _as_text(axes.legend(fontsize=7 if len(labels) < 12 else 6, **_BESIDE))
    if len({axes.get_xlabel() for axes in grid}) == 1:
        for axes in grid[:-columns]:
            axes.set_xlabel("")
    for index, axes in enumerate(grid):
        if index % columns and axes.get_ylabel() == grid[index - index % columns].get_ylabel():
            axes.set_ylabel("")
    if entries:
        names = sorted(entries, key=lambda name: (len(name), name))
        legend = figure.legend(
            [entries[name] for name in names],
            names,
            loc="outside right center",
            fontsize=8,
            ncols=1 + len(names) // 25,
        )
        _as_text(legend)
    reading = dict.fromkeys([*(sentence for panel in panels for sentence in panel.guide), *guide])
    footer = _footer(notes, [" ".join(reading)], 190)
    figure.supxlabel(footer, x=0.01, ha="left", fontsize=8, **_NOTE_STYLE)
    _make_room(figure, footer)


def by_gravity(notes: Sequence[str]) -> list[str]:
    """Each note once, with warnings first and doubts about the distance next."""

    def rank(note: str) -> tuple[bool, ...]:
        return tuple(words not in note for words in _GRAVEST)

    return sorted(dict.fromkeys(notes), key=rank)


def said_once(notes: Sequence[Sequence[str]], noun: str = "Panel") -> list[str]:
    """Each sentence once. One that does not hold for all gives the numbers of those it holds for.

    Examples:
        >>> said_once([["A.", "B."], ["A.", "B."], ["A.", "B."], ["A.", "C."]])
        ['A.', 'Panels 1–3: B.', 'Panel 4: C.']
    """
    holders: dict[str, list[int]] = {}
    for number, own in enumerate(notes, start=1):
        for sentence in dict.fromkeys(own):
            holders.setdefault(sentence, []).append(number)
    return [
        f"{noun}{'s' * (len(numbers) > 1)} {_ranges(numbers)}: {sentence}"
        if len(numbers) < len(notes)
        else sentence
        for sentence, numbers in holders.items()
    ]


def _ranges(numbers: Sequence[int]) -> str:
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda x: x[1] - x[0])]
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def told_apart(
    settings: Sequence[Mapping[str, Any]],
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The settings that all share, and the others of each."""
    shared = {k: v for k, v in settings[0].items() if all(s.get(k) == v for s in settings)}
    return shared, [{k: v for k, v in s.items() if k not in shared} for s in settings]


def wrapped(paragraphs: Sequence[str], width: int) -> str:
    """Lines that fit a panel."""
    lines = (
        textwrap.wrap(printable(text), width, max_lines=6, break_on_hyphens=False)
        for text in paragraphs
    )
    return "\n".join(line for paragraph in lines for line in paragraph)


def _footer(notes: Sequence[str], reading: Sequence[str], width: int) -> str:
    lines = wrapped(notes, width).splitlines()
    if len(lines) > _MAX_FOOTER_LINES:
        lines[_MAX_FOOTER_LINES:] = ["The notes go on. majstim plot prints all on standard error."]
    return "\n".join([*lines, wrapped(reading, width)])


def _title(settings: Mapping[str, Any]) -> list[str]:
    named = [f"{settings[key]} {key}" for key in _NAMED_KEYS if key in settings]
    rest = [f"{_LABELS.get(k, k)}: {v}" for k, v in settings.items() if k not in _NAMED_KEYS]
    return [", ".join(named), ", ".join(rest)]


def _in_one_line(settings: Mapping[str, Any]) -> str:
    return ", ".join(filter(None, _title(settings)))


def _as_text(legend: Legend) -> None:
    for text in legend.get_texts():
        text.set_parse_math(False)


def _make_room(figure: Figure, notes: str) -> None:
    figure.set_figheight(figure.get_figheight() + 0.135 * len(notes.splitlines()))
