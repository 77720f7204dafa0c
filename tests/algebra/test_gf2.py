import numpy as np
import pytest

from majstim.algebra import gf2

pytestmark = pytest.mark.parametrize("width", [63, 64, 65])
RANK = 40


def packed(matrix):
    return [gf2.pack(np.flatnonzero(row)) for row in matrix]


def unpacked(rows, width):
    return np.array([[row >> column & 1 for column in range(width)] for row in rows])


@pytest.fixture
def matrix(width):
    """Fifty rows whose rank is RANK by construction."""
    rng = np.random.default_rng(width)
    basis = np.hstack([np.eye(RANK, dtype=int), rng.integers(2, size=(RANK, width - RANK))])
    mixing = np.tril(rng.integers(2, size=(50, RANK)), -1) + np.eye(50, RANK, dtype=int)
    return rng.permutation(mixing @ basis % 2)[:, rng.permutation(width)]


def test_packing_and_transposing(matrix, width):
    rows = packed(matrix)
    assert np.array_equal(unpacked(rows, width), matrix)
    assert list(gf2.bits(rows[0])) == np.flatnonzero(matrix[0]).tolist()
    assert gf2.transpose(rows, width) == packed(matrix.T)
    assert [gf2.dot(rows[0], row) for row in rows] == (matrix @ matrix[0] % 2).tolist()


def test_rank_and_null_space(matrix, width):
    rows = packed(matrix)
    kernel = gf2.null_space(rows, width)
    assert gf2.rank(rows) == len(gf2.independent(rows)) == RANK
    assert len(kernel) == gf2.rank(kernel) == width - RANK
    assert not (matrix @ unpacked(kernel, width).T % 2).any()
    assert gf2.independent(rows, modulo=rows) == []


def test_row_reduction_keeps_the_span(matrix, width):
    reduced = gf2.row_reduce(packed(matrix))
    echelon = unpacked(reduced.values(), width)
    assert np.array_equal(echelon[:, list(reduced)], np.eye(RANK))
    assert np.array_equal(matrix[:, list(reduced)] @ echelon % 2, matrix)


def test_solving(matrix, width):
    rows = packed(matrix)
    values = matrix @ np.random.default_rng(0).integers(2, size=width) % 2
    assert np.array_equal(matrix @ unpacked([gf2.solve(rows, values)], width)[0] % 2, values)
    assert gf2.solve([*rows, rows[0]], [*values, 1 - values[0]]) is None
    span, member = gf2.Span(rows), rows[3] ^ rows[49]
    assert gf2.combine(rows, span.solve(member)) == member
    assert sum(1 << column in span for column in range(width)) <= RANK
    assert span.solve(1 << width) is None
