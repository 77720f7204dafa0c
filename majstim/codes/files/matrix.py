"""What every reader of a check matrix returns, and the checks that they share."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from majstim.codes.code import MAX_SITES
from majstim.codes.constructions import Columns
from majstim.errors import SourceError, quoted

MAX_COLUMNS = 2 * MAX_SITES
MAX_ROWS = 4 * MAX_SITES

# A spreadsheet's #N/A or #DIV/0! is a bad entry, and must not hide its row.
_COMMENT = re.compile(r"#(?!N/A|DIV/0!|[A-Z]+[!?]\"?(?:[,;\t]|$)|#+[,;\t][01])|%|//")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_WORDS = {"0": 0.0, "1": 1.0, "false": 0.0, "true": 1.0}


@dataclass(frozen=True)
class Matrix:
    """A binary matrix as a file gave it.

    Attributes:
        rows: Each with column j in bit j.
        lines: The line on which each row stands, if the form has such lines.
        columns: `modes` or `sites`, if the file says which.
    """

    rows: Sequence[int]
    width: int
    lines: Sequence[int] = ()
    columns: Columns | None = None


def check_shape(name: str, line: int, *, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS:
        raise SourceError(
            name,
            line,
            f"the matrix has {rows} rows and {columns} columns, over the limit of "
            f"{MAX_ROWS} rows and {MAX_COLUMNS} columns.",
        )
    if columns < 1:
        raise SourceError(name, line, "the matrix has no columns.")


def content_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that hold more than a comment, without it, and their numbers."""
    for index, line in enumerate(text.split("\n"), 1):
        content = _COMMENT.split(line, maxsplit=1)[0]
        if content.strip():
            yield index, content


def number(text: str) -> float | None:
    """The value of an entry such as `1`, `1.0e+00` or `True`, or None if it is no number."""
    value = _WORDS.get(text.lower())
    return float(text) if value is None and _NUMBER.fullmatch(text) else value


def whole_number(name: str, line: int, text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,15}", text):
        raise SourceError(name, line, f"expected a whole number, but got {quoted(text)}.")
    return int(text)


def not_binary(name: str, line: int, entry: str, *, row: int, column: int) -> SourceError:
    """The error for an entry at this row and column, both counted from 1."""
    cause = f"row {row}, column {column} holds {quoted(entry)}, but entries must be binary: 0 or 1."
    return SourceError(name, line, cause)


def from_cells(name: str, rows: Sequence[Sequence[str]], lines: Sequence[int] = ()) -> Matrix:
    """The matrix with these entries, which must be binary and fill a rectangle."""
    width = len(rows[0])
    check_shape(name, 0, rows=len(rows), columns=width)
    masks = []
    for index, cells in enumerate(rows):
        line = lines[index] if lines else 0
        values = {cell: number(cell) for cell in dict.fromkeys(cells)}
        for cell, value in values.items():
            if value not in (0, 1):
                raise not_binary(name, line, cell, row=index + 1, column=cells.index(cell) + 1)
        if len(cells) != width:
            raise SourceError(
                name,
                line,
                f"the matrix is ragged: row {index + 1} has {len(cells)} entries, "
                f"but row 1 has {width}.",
            )
        masks.append(int("".join("1" if values[cell] else "0" for cell in reversed(cells)), 2))
    return Matrix(masks, width, lines)
