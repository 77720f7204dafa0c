"""Matrices written out in full: spaced, packed, CSV, TSV, or as NumPy and MATLAB print them."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from majstim.codes.files.matrix import (
    MAX_COLUMNS,
    MAX_ROWS,
    Matrix,
    check_shape,
    content_lines,
    from_cells,
    number,
)
from majstim.errors import SourceError, quoted

_PARAMETERS = re.compile(r"\W*\[\[?\s*([2-9]|[1-9]\d+)\s*,\s*\d+\s*(,\s*\d+\s*)?\]\]?\W*")
_ASSIGNMENT = re.compile(r"^\s*([A-Za-z_]\w*\s*=\s*)?([A-Za-z_.]+\((?=\[))?")
_NEXT_ROW = re.compile(r"\]\s*,?\s*\[")
_DECIMAL_COMMA = re.compile(r"[01],0+(e[+-]?0+)?", re.IGNORECASE)
_DECORATION = str.maketrans(dict.fromkeys("[](){}\"'") | {"|": " ", "−": "-"})


class _Line(NamedTuple):
    number: int
    text: str
    cells: list[str]
    indent: int  # The empty cells before the first entry.


def read_plain(name: str, text: str) -> Matrix:
    lines = list(_lines(name, text))
    is_row = [_is_row(line) for line in lines]
    if not any(is_row):
        raise SourceError(
            name,
            lines[0].number if lines else 0,
            "found no matrix. Write one check a line, as binary entries 0 and 1.",
        )
    # A line as wide as the rows is a damaged row and no title, if it has binary entries at all.
    width = len(lines[is_row.index(True)].cells)
    for index, line in enumerate(lines):
        if len(line.cells) == width and sum(number(cell) in (0, 1) for cell in line.cells) > 1:
            is_row[index] = True
    first, last = is_row.index(True), len(lines) - is_row[::-1].index(True)
    titles = [line.cells for line in lines[:first]]
    body = [line for line in lines[first:last] if line.cells not in titles]
    for line, flag in zip(lines[first:last], is_row[first:last], strict=True):
        # It may head a second matrix, such as the logicals, which must not be read as checks.
        if not flag and line.cells not in titles:
            raise SourceError(
                name,
                line.number,
                f"{quoted(line.text.strip())} stands between the rows, but is not a row of binary "
                "entries. If the rows on both sides are one matrix, start this line with #.",
            )
    rows = _without_margins(body)
    for line in rows:
        if line.indent != rows[0].indent:
            cause = "the rows start in different columns. Write 0 in every empty cell."
            raise SourceError(name, line.number, cause)
    return from_cells(name, [_unpacked(line) for line in rows], [line.number for line in rows])


def _lines(name: str, text: str) -> Iterator[_Line]:
    count = 0
    for index, content in content_lines(text):
        if _PARAMETERS.fullmatch(content):
            continue
        for row in _NEXT_ROW.split(_ASSIGNMENT.sub("", content) if "[" in content else content):
            for cells in _split(row.translate(_DECORATION)):
                filled = [place for place, cell in enumerate(cells) if cell]
                if not filled:
                    continue
                count += 1
                # The slack leaves room for titles and labels; the exact limits are checked later.
                if count > 2 * MAX_ROWS or len(filled) > 2 * MAX_COLUMNS:
                    check_shape(name, index, rows=count, columns=len(filled))
                yield _Line(index, content, cells[filled[0] : filled[-1] + 1], filled[0])


def _split(text: str) -> list[list[str]]:
    """The rows on a line. A semicolon parts entries in a spreadsheet, and rows in MATLAB."""
    words = re.findall(r"[^;\s]+", text)
    if all(map(_DECIMAL_COMMA.fullmatch, words)):
        text = text.replace(",", ".")
    if ";" in text:
        parts = [part.strip() for part in text.split(";")]
        if any(re.fullmatch(r"[01]{4,}|[-+.\de]+([\s,]+[-+.\de]+)+", part) for part in parts):
            return [row for part in parts for row in _split(part)]
        return [parts]
    if "," in text:
        return [[word for cell in text.split(",") for word in cell.split() or [""]]]
    if "\t" in text:
        return [[word for cell in text.split("\t") for word in cell.split() or [""]]]
    return [text.split()]


def _is_row(line: _Line) -> bool:
    """Lenient, so that a row with a slip in it is refused and not skipped as a title."""
    cells = [cell for cell in line.cells if cell]
    values = [number(cell) for cell in cells]
    if None not in values or 2 * sum(value in (0, 1) for value in values) > len(cells):
        return True
    text = "".join(cells)
    return 2 * (text.count("0") + text.count("1")) > len(text) >= 4 and len(cells) <= 2


def _without_margins(lines: Sequence[_Line]) -> Sequence[_Line]:
    """Drops a line that gives the shape, a line that numbers the columns, and row labels."""
    head, rest = lines[0], lines[1:]
    if rest and len(head.cells) > 2 and _counts(head.cells):
        numbered = head.indent > rest[0].indent or len(rest[0].cells) == len(head.cells) + 1
        if numbered or len(rest[0].cells) == len(head.cells):
            return _without_labels(rest) if numbered else rest
    if rest and len(head.cells) == 2:
        shape = [str(len(rest)), str(len(_unpacked(rest[0])))]
        if sorted(head.cells) == sorted(shape) and set(shape) != {"1"}:
            return rest
    labels = [line.cells[0] for line in lines]
    named = all(number(label) is None and label[0].isalpha() for label in labels)
    if all(len(line.cells) > 1 for line in lines) and (
        (named and len(lines) > 1) or (len(lines) > 2 and _counts(labels))
    ):
        return _without_labels(lines)
    return lines


def _without_labels(lines: Sequence[_Line]) -> list[_Line]:
    return [line._replace(cells=line.cells[1:]) for line in lines]


def _counts(cells: Sequence[str]) -> bool:
    return any(list(cells) == [str(start + i) for i in range(len(cells))] for start in (0, 1))


def _unpacked(line: _Line) -> Sequence[str]:
    """Reads `0110` and `0110 1001` digit by digit. In `0 1 10` the 10 stays one entry."""
    cells = line.cells
    if len(cells) == 1 and cells[0].isalnum() and cells[0].lower() not in ("true", "false"):
        return cells[0]
    grouped = "," not in line.text and all(re.fullmatch("[01]{2,}", cell) for cell in cells)
    return "".join(cells) if grouped else cells
