"""Matrix Market and alist files, read so that each fault is reported with its line."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from majstim.codes.files.matrix import (
    Matrix,
    check_shape,
    content_lines,
    not_binary,
    number,
    whole_number,
)
from majstim.errors import SourceError, quoted

MARKET_BANNER = re.compile(r"^[ \t]*%%?MatrixMarket\b(.*)", re.IGNORECASE | re.MULTILINE)
_FIELD = re.compile(r"^[ \t]*%+\s*Field:\s*(GF\([^)\n]{1,20}\))", re.IGNORECASE | re.MULTILINE)

_Words = tuple[int, list[str]]


def read_market(name: str, text: str) -> Matrix:
    banner = MARKET_BANNER.search(text)
    assert banner is not None
    start = text.count("\n", 0, banner.start()) + 1
    kind = re.fullmatch(
        r"matrix (coordinate|array) (integer|real|double|pattern) (general|symmetric)",
        " ".join(banner[1].lower().split()),
    )
    if not kind:
        raise SourceError(
            name,
            start,
            f"cannot read a Matrix Market file of the kind {quoted(banner[1].strip())}. "
            "Save a binary matrix as 'matrix coordinate integer general'.",
        )
    if (field := _FIELD.search(text)) and field[1].upper() != "GF(2)":
        line = text.count("\n", 0, field.start()) + 1
        raise SourceError(name, line, f"the entries are in {field[1]}, but must be binary.")
    dense, symmetric = kind[1] == "array", kind[3] == "symmetric"
    lines = [(line, words) for line, words in _words(text) if line > start]
    if not lines or len(lines[0][1]) != (2 if dense else 3):
        sizes = "rows and columns" if dense else "rows, columns and entries"
        raise SourceError(name, lines[0][0] if lines else start, f"expected the number of {sizes}.")
    (size_line, size), *entries = lines
    height, width, *stated = (whole_number(name, size_line, word) for word in size)
    check_shape(name, size_line, rows=height, columns=width)
    if symmetric and height != width:
        raise SourceError(name, size_line, f"a symmetric matrix cannot be {height} by {width}.")
    count = stated[0] if stated else width * (width + 1) // 2 if symmetric else height * width
    if len(entries) != count:
        cause = f"this line announces {count} entries, but {len(entries)} follow."
        raise SourceError(name, size_line, cause)

    places = ((i, j) for j in range(width) for i in range(j if symmetric else 0, height))
    length = 1 if dense else 2 if kind[2] == "pattern" else 3
    rows, seen = [0] * height, set()
    for line, words in entries:
        if len(words) != length:
            raise SourceError(name, line, f"an entry has {length} numbers here, not {len(words)}.")
        i, j = next(places) if dense else (whole_number(name, line, w) - 1 for w in words[:2])
        place = f"row {i + 1}, column {j + 1}"
        if not (0 <= i < height and 0 <= j < width):
            cause = f"{place} is outside the {height} by {width} matrix. Both count from 1."
            raise SourceError(name, line, cause)
        if (i, j) in seen:
            raise SourceError(name, line, f"{place} is given twice.")
        value = 1 if length == 2 else number(words[-1])
        if value not in (0, 1):
            raise not_binary(name, line, words[-1], row=i + 1, column=j + 1)
        for row, column in {(i, j), (j, i)} if symmetric else {(i, j)}:
            seen.add((row, column))
            rows[row] |= (value == 1) << column
    return Matrix(rows, width)


def looks_like_alist(text: str) -> bool:
    """Whether the text opens with a shape, two largest weights, and two lists of weights."""
    head = [words for _, words in islice(_alist_lines(text), 4)]
    return (
        len(head) == 4
        and len(head[0]) in (2, 3)
        and len(head[1]) == 2
        and head[0][:2] == [str(len(head[2])), str(len(head[3]))]
    )


def read_alist(name: str, text: str) -> Matrix:
    lines = list(_alist_lines(text))
    if not lines or len(lines[0][1]) not in (2, 3):
        cause = "an alist file starts with its numbers of columns and rows."
        raise SourceError(name, lines[0][0] if lines else 0, cause)
    start = lines[0][0]
    width, height, *field = (whole_number(name, start, word) for word in lines[0][1])
    if field:
        cause = f"this is the alist form for entries in GF({field[0]}). Give a binary alist file."
        raise SourceError(name, start, cause)
    check_shape(name, start, rows=height, columns=width)
    numbers = [(line, whole_number(name, line, w)) for line, words in lines[1:] for w in words]
    weights = [weight for _, weight in numbers[2 : 2 + width + height]]
    # Zeros only pad the lists, and some writers leave them out.
    indices = [entry for entry in numbers[2 + width + height :] if entry[1]]
    if len(weights) < width + height or len(indices) < sum(weights):
        cause = "the file has fewer indices than its weights announce. They count from 1."
        raise SourceError(name, lines[-1][0], cause)
    _check_values(name, indices[sum(weights) :], count=sum(weights))

    stream = iter(indices)
    by_column = [list(islice(stream, weight)) for weight in weights[:width]]
    by_row = [list(islice(stream, weight)) for weight in weights[width:]]
    expected: list[list[int]] = [[] for _ in by_row]
    for column, entries in enumerate(by_column, 1):
        for line, row in entries:
            if row > height or expected[row - 1][-1:] == [column]:
                cause = f"column {column} lists row {row}: twice, or past the last row, {height}."
                raise SourceError(name, line, cause)
            expected[row - 1].append(column)
    row_lines = [entries[0][0] if entries else 0 for entries in by_row]
    for row, entries in enumerate(by_row):
        if sorted(column for _, column in entries) != expected[row]:
            cause = f"the list of row {row + 1} disagrees with the lists of the columns."
            raise SourceError(name, row_lines[row], cause)
    return Matrix([sum(1 << j - 1 for j in row) for row in expected], width, row_lines)


def _check_values(name: str, values: Sequence[tuple[int, int]], *, count: int) -> None:
    """After the indices, some files give the value of each of their `count` entries."""
    if values and len(values) not in (count, count // 2):
        raise SourceError(name, values[0][0], "there are more indices than the weights announce.")
    for line, value in values:
        if value > 1:
            field = "GF(4)" if max(entry for _, entry in values) < 4 else "a larger field"
            cause = f"an entry has the value {value}: the matrix is over {field}, not binary."
            raise SourceError(name, line, f"{cause} Entries must be 0 or 1.")


def _words(text: str) -> Iterator[_Words]:
    return ((line, content.split()) for line, content in content_lines(text))


def _alist_lines(text: str) -> Iterator[_Words]:
    """The lines from the first that holds only numbers, which skips a title."""
    started = False
    for line, words in _words(text):
        if started := started or all(word.isdigit() for word in words):
            yield line, words
