"""Linear algebra over GF(2). A vector is a Python integer, with entry i in bit i."""

from collections.abc import Iterable, Iterator, Sequence


def pack(indices: Iterable[int]) -> int:
    """The sum of the unit vectors at `indices`."""
    vector = 0
    for index in indices:
        vector ^= 1 << int(index)  # A NumPy integer would overflow at bit 63.
    return vector


def bits(vector: int) -> Iterator[int]:
    """The indices of the non-zero entries, in rising order."""
    # From the top, the vector shrinks at each step.
    found = []
    while vector:
        top = vector.bit_length() - 1
        found.append(top)
        vector ^= 1 << top
    return reversed(found)


def dot(left: int, right: int) -> int:
    """The parity of the overlap."""
    return (left & right).bit_count() & 1


def combine(rows: Sequence[int], selection: int) -> int:
    """The sum of the rows whose indices are set in `selection`."""
    total = 0
    for index in bits(selection):
        total ^= rows[index]
    return total


def transpose(rows: Sequence[int], width: int) -> list[int]:
    """The `width` columns of a matrix."""
    columns = [0] * width
    for index, row in enumerate(rows):
        for column in bits(row):
            columns[column] |= 1 << index
    return columns


class Span:
    """A growing subspace that can write its members as sums of the vectors added.

    Examples:
        >>> span = Span([0b011, 0b110])
        >>> bin(span.solve(0b101)), span.solve(0b100)
        ('0b11', None)
    """

    def __init__(self, vectors: Iterable[int] = ()) -> None:
        self._by_top_bit: dict[int, tuple[int, int]] = {}
        self._added = 0
        for vector in vectors:
            self.add(vector)

    def __len__(self) -> int:
        return len(self._by_top_bit)

    def __contains__(self, vector: int) -> bool:
        return self._eliminate(vector)[0] == 0

    def add(self, vector: int) -> bool:
        """Gives `vector` the next index, and returns whether it enlarged the span."""
        rest, selection = self._eliminate(vector)
        if rest:
            self._by_top_bit[rest.bit_length()] = (rest, selection | 1 << self._added)
        self._added += 1
        return rest != 0

    def solve(self, vector: int) -> int | None:
        """The indices of added vectors that sum to `vector`, packed, or None if there are none.

        Vectors that did not enlarge the span are never used, so the answer is unique.
        """
        rest, selection = self._eliminate(vector)
        return None if rest else selection

    def _eliminate(self, vector: int) -> tuple[int, int]:
        selection = 0
        while pivot := self._by_top_bit.get(vector.bit_length()):
            vector ^= pivot[0]
            selection ^= pivot[1]
        return vector, selection


def rank(rows: Iterable[int]) -> int:
    """The dimension of the row space."""
    return len(Span(rows))


def independent(rows: Iterable[int], modulo: Iterable[int] = ()) -> list[int]:
    """The rows that are independent of the earlier ones and of `modulo`."""
    span = Span(modulo)
    return [row for row in rows if span.add(row)]


def row_reduce(rows: Iterable[int]) -> dict[int, int]:
    """The reduced row echelon form, as a map from each row's lowest column to the row."""
    reduced: dict[int, int] = {}
    pivots = 0
    for row in rows:
        for column in bits(row & pivots):
            row ^= reduced[column]
        if row:
            lowest = row & -row
            for column, other in reduced.items():
                if other & lowest:
                    reduced[column] = other ^ row
            reduced[lowest.bit_length() - 1] = row
            pivots |= lowest
    return dict(sorted(reduced.items()))


def null_space(rows: Iterable[int], width: int) -> list[int]:
    """A basis of the vectors of `width` entries that are orthogonal to every row."""
    reduced = row_reduce(rows)
    basis = {column: 1 << column for column in range(width) if column not in reduced}
    for pivot, row in reduced.items():
        for column in bits(row ^ 1 << pivot):
            basis[column] |= 1 << pivot
    return list(basis.values())


def solve(rows: Sequence[int], values: Iterable[int]) -> int | None:
    """A vector x with `dot(rows[i], x) == values[i]` for every i, or None if there is none."""
    width = max((row.bit_length() for row in rows), default=0)
    equations = zip(rows, map(int, values), strict=True)
    reduced = row_reduce(row | value << width for row, value in equations)
    if width in reduced:
        return None
    return pack(pivot for pivot, row in reduced.items() if row >> width)
