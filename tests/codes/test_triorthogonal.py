"""Triorthogonal codes, and their T gate on real amplitudes."""

import numpy as np
import pytest
from logical_states import after_t_dagger, logical_basis, random_amplitudes

from majstim import Circuit, MajstimError, code_from_spec
from majstim.backends.dense import state_vectors
from majstim.codes import RowError, transversal_t, triorthogonal_code


def matrix(text):
    return [list(map(int, row)) for row in text.split()]


PAPER = matrix("111111110000000 111100001111000 110011001100110 101010101010101 111111111111111")
TWO_FERMIONS = matrix("11111110000000 00000001111111 11110001111000 11001101100110 10101011010101")


def t_on_each(sites):
    return Circuit("TPP " + " ".join(f"{2 * s}*{2 * s + 1}" for s in range(sites)))


def amplitudes_after(circuit, code):
    basis = logical_basis(code, code.sites + 1)
    before = random_amplitudes(len(basis))
    [(_, _, state)] = state_vectors(circuit, sites=code.sites + 1, initial=before @ basis)
    return before, basis.conj() @ state


def test_t_on_all_15_sites_is_the_logical_t_dagger():
    before, after = amplitudes_after(t_on_each(15), code_from_spec("triorthogonal15"))
    assert after == pytest.approx(np.exp(-15j * np.pi / 8) * after_t_dagger(before))


def test_t_on_all_sites_of_the_colour_code_leaves_the_code_space():
    # Of the eight words of logical 0, the seven of weight 4 change sign: (1 − 7)/8 stays.
    _, after = amplitudes_after(t_on_each(7), code_from_spec("color:3"))
    assert np.linalg.norm(after) == pytest.approx(3 / 4)


@pytest.mark.parametrize(
    "rows", [PAPER, TWO_FERMIONS, matrix("11100 00011"), matrix("1111100 1100011 0011000 0011000")]
)
def test_any_triorthogonal_matrix_gives_t_dagger_after_a_clifford(rows):
    code = triorthogonal_code(rows)
    assert code.k == sum(sum(row) % 2 for row in rows)
    before, after = amplitudes_after(transversal_t(code), code)
    assert abs(np.vdot(after_t_dagger(before), after)) == pytest.approx(1)


def test_the_papers_matrix_is_triorthogonal15():
    built, named = triorthogonal_code(np.array(PAPER)), code_from_spec("triorthogonal15")
    assert (built.stabilizers, built.logicals) == (named.stabilizers, named.logicals)
    assert triorthogonal_code(TWO_FERMIONS).site_distance == 2


@pytest.mark.parametrize(
    ("text", "rows", "words"),
    [
        ("0001 1100 0110", (1, 2), "rows 2 and 3 share 1 column,"),
        ("1111000 1100110 1010101", (0, 1, 2), "rows 1, 2 and 3 share 1 column,"),
    ],
)
def test_a_refusal_names_the_rows(text, rows, words):
    with pytest.raises(RowError, match=f"{words}.*not triorthogonal") as caught:
        triorthogonal_code(matrix(text))
    assert caught.value.rows == rows


@pytest.mark.parametrize("spec", ["color:3", "tetron", "vijay-fu", "kitaev:3"])
def test_other_codes_have_no_transversal_t(spec):
    with pytest.raises(MajstimError, match="not the code of a triorthogonal matrix"):
        transversal_t(code_from_spec(spec))


def test_a_matrix_can_come_from_a_file(tmp_path):
    path = tmp_path / "Two.csv"
    path.write_text("\r\n".join(",".join(map(str, row)) for row in TWO_FERMIONS))
    assert code_from_spec(f"triorthogonal:{path}").k == 2
    path.write_text("# Hamming\n1111000\n1100110\n1010101\n")
    with pytest.raises(MajstimError, match=r"Two.csv:4: rows 1, 2 and 3 share"):
        code_from_spec(f"triorthogonal:{path}")
