import itertools

import numpy as np
import pytest
import scipy.sparse
import stim

from majstim import MajstimError
from majstim.codes import (
    RowError,
    code_from_matrix,
    code_from_spec,
    concatenate_with_tetrons,
    from_classical_code,
    from_qubit_css,
    majorana_css_code,
    to_qubit_css,
)

HAMMING = np.array([[0, 0, 0, 1, 1, 1, 1], [0, 1, 1, 0, 0, 1, 1], [1, 0, 1, 0, 1, 0, 1]])


def parameters(code):
    return code.sites, code.k, code.distance


def test_a_classical_code_gives_a_code_on_half_as_many_sites():
    rm_1_4 = [[1] * 16, *([x >> bit & 1 for x in range(16)] for bit in range(4))]
    assert parameters(from_classical_code(rm_1_4)) == (8, 3, 4)


def test_doubling_keeps_the_distance():
    x, z = to_qubit_css(code_from_spec("vijay-fu"))
    assert not (x @ z.T % 2).any()
    assert parameters(from_qubit_css(x, z)) == (12, 2, 3)


def test_a_qubit_css_code_must_be_weakly_self_dual():
    assert parameters(from_qubit_css(HAMMING, HAMMING.cumsum(axis=0) % 2)) == (
        7,
        1,
        3,
    )
    with pytest.raises(MajstimError, match="not weakly self-dual"):
        from_qubit_css(HAMMING, HAMMING[:2])


def test_the_halves_of_a_majorana_css_code_need_not_be_orthogonal():
    other = HAMMING[:, [1, 0, 2, 3, 4, 5, 6]]
    assert (HAMMING @ other.T % 2).any()
    assert parameters(majorana_css_code(HAMMING, other)) == (7, 1, 3)
    assert parameters(majorana_css_code(HAMMING, other[:1])) == (7, 3, 1)
    with pytest.raises(RowError, match="row 1 of the γ̄ checks has odd weight"):
        majorana_css_code(HAMMING, [[1] * 7])
    with pytest.raises(MajstimError, match="same length"):
        majorana_css_code(HAMMING, [[1, 1]])


def test_tetrons_double_the_distance_of_the_five_qubit_code():
    code = concatenate_with_tetrons(["XZZX_", "_XZZX", "X_XZZ", stim.PauliString("ZX_XZ")])
    assert (*parameters(code), code.parity) == (10, 1, 6, "even")


def test_tetrons_keep_the_signs_of_pauli_products():
    for letters in itertools.permutations("XYZ", 2):
        first, second = (stim.PauliString(a + b) for a, b in zip("XY", letters, strict=True))
        assert concatenate_with_tetrons([first, second, first * second]).k == 0
        with pytest.raises(RowError, match="multiply to −1"):
            concatenate_with_tetrons([first, second, -first * second])
    x, y, z = (concatenate_with_tetrons([letter]).stabilizers[0] for letter in "XYZ")
    assert (x * z).times_i() == y


@pytest.mark.parametrize(
    "convert",
    [np.ndarray.tolist, np.float64, np.bool_, scipy.sparse.coo_matrix, scipy.sparse.csc_array],
)
def test_every_kind_of_matrix_gives_the_same_code(convert):
    expected = code_from_matrix(HAMMING, columns="sites").stabilizers
    assert code_from_matrix(convert(HAMMING), columns="sites").stabilizers == expected


def test_redundant_rows_never_put_minus_one_in_the_group():
    # With plus signs, these three would multiply to −1.
    rows = [[1, 0, 1, 0], [0, 1, 0, 1], [0, 0, 0, 0], [1, 1, 1, 1]]
    assert code_from_matrix(rows, columns="modes").k == 0


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 1, 0, 0], [1, 1, 0, 0], [0, 1, 1, 0]], "rows 1 and 3 anticommute"),
        ([[1, 1], [1, 0]], "row 2 has odd weight"),
        ([[1, 1], [1, 1, 0]], "row 2 has 3 entries"),
        ([[1, 1], [1, 2]], "row 2 has '2' in column 2"),
        ([[1, "x"]], "'x' in column 2"),
        (np.array([[1, np.nan]]), "'nan'"),
        ([1, 1], "not a list"),
        ([], "shape"),
        (None, "shape"),
        ([[1, 1, 0]], "as sites"),
        (scipy.sparse.coo_matrix((10**9, 10**9)), "limit"),
        (scipy.sparse.coo_matrix((10**9, 2)), "limit"),
    ],
)
def test_bad_matrices(matrix, message):
    with pytest.raises(MajstimError, match=message):
        code_from_matrix(matrix, columns="modes")
