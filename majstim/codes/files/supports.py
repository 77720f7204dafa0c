"""JSON files: lists of supports, or of full rows, bare or inside an object."""

import json
import re
from dataclasses import replace
from typing import Any

from majstim.algebra import gf2
from majstim.codes.constructions import Columns
from majstim.codes.files.matrix import Matrix, check_shape, from_cells
from majstim.errors import SourceError, quoted

_ROW_KEYS = ("checks", "stabilizers", "supports", "rows", "matrix", "h")
_HALF_KEYS = (("x", "z"), ("hx", "hz"), ("h_x", "h_z"))
_WIDTH_KEYS: dict[str, Columns | None] = {"modes": "modes", "sites": "sites", "n": None}
_EXAMPLE = '{"n": 4, "checks": [[0, 1, 2, 3]]}'


def read_json(name: str, text: str) -> Matrix | None:
    """The matrix, or None for text in brackets that may be a plain matrix, as NumPy prints it."""
    declared = name.lower().endswith(".json") or re.match(r'\s*\{\s*"', text)
    if not declared and not text.lstrip().startswith("["):
        return None
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        if not declared:
            return None
        line, cause = getattr(error, "lineno", 0), getattr(error, "msg", "too deep or too long")
        raise SourceError(name, line, f"not valid JSON: {cause}.") from None
    fields = _fields(document)
    key = next((key for key in _WIDTH_KEYS if key in fields), None)
    width = fields[key] if key else None
    if key and type(width) is not int:
        cause = f'"{key}" must be the number of columns, but is {quoted(json.dumps(width))}.'
        raise SourceError(name, 0, cause)
    if "modes" in fields and "sites" in fields:
        raise SourceError(name, 0, 'give only one of "modes" and "sites": what the columns are.')
    first, *others = (_matrix(name, rows, width) for rows in _row_lists(name, document))
    for other in others:
        ranks = {gf2.rank(rows) for rows in (first.rows, other.rows, [*first.rows, *other.rows])}
        if len(ranks) > 1 or first.width != other.width:
            raise SourceError(
                name,
                0,
                "the X and Z checks span different spaces, so this qubit code is not weakly "
                "self-dual, and gives no Majorana code by itself. Give one self-orthogonal matrix.",
            )
    return replace(first, columns=_WIDTH_KEYS.get(key or "n"))


def _fields(value: Any) -> dict[str, Any]:
    return {key.lower(): item for key, item in value.items()} if isinstance(value, dict) else {}


def _row_lists(name: str, document: Any) -> list[Any]:
    """The one list of rows, or those of the X and the Z checks."""
    fields = _fields(document)
    inner = next((fields[key] for key in _ROW_KEYS if key in fields), document)
    if isinstance(inner, list):
        return [inner]
    halves = _fields(inner)
    for keys in _HALF_KEYS:
        if found := [halves[key] for key in keys if key in halves]:
            return found
    raise SourceError(name, 0, f"found no list of checks. Write, for example, {_EXAMPLE}.")


def _matrix(name: str, rows: Any, width: int | None) -> Matrix:
    if not isinstance(rows, list) or not all(isinstance(row, list | str) for row in rows):
        raise SourceError(name, 0, f"each check must be a list, as in {_EXAMPLE}.")
    check_shape(name, 0, rows=len(rows), columns=1 if width is None else width)
    cells = [list(row) if isinstance(row, str) else list(map(json.dumps, row)) for row in rows]
    # A support names 0 and 1 once at most, so more of them make a full row.
    binary = {"0", "1", "0.0", "1.0", "true", "false"}
    counts = [sum(cell in binary for cell in row) for row in cells]
    if not any(count > 2 for count in counts) and not any(row == ["1", "1"] for row in cells):
        return _from_supports(name, rows, width)
    matrix = from_cells(name, cells)
    if width not in (None, matrix.width):
        raise SourceError(name, 0, f"the rows have {matrix.width} entries, not the stated {width}.")
    return matrix


def _from_supports(name: str, rows: list[Any], width: int | None) -> Matrix:
    for index, row in enumerate(rows, 1):
        for entry in row:
            if type(entry) is not int or entry < 0:
                cause = f"row {index} holds {quoted(json.dumps(entry))}, which is no column number."
                raise SourceError(name, 0, cause)
        if len(set(row)) < len(row):
            raise SourceError(name, 0, f"row {index} names a column twice.")
    used = {entry for row in rows for entry in row}
    if width is None:
        if 0 not in used:
            raise SourceError(
                name,
                0,
                "no check holds column 0, so it is ambiguous whether columns count from 0 or 1. "
                f"Give the number of columns, as in {_EXAMPLE}.",
            )
        width = max(used) + 1
        check_shape(name, 0, rows=len(rows), columns=width)
    first = int(0 not in used and width in used)
    if max(used, default=0) - first >= width:
        raise SourceError(name, 0, f"column {max(used)} is outside the stated {width} columns.")
    return Matrix([gf2.pack(entry - first for entry in row) for row in rows], width)
