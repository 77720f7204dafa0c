"""Every conversion against dense matrices, and against OpenFermion where it is installed."""

import itertools
import random
import sys

import numpy as np
import pytest
import stim

from majstim import interop
from majstim.algebra import MajoranaString
from majstim.backends import dense
from majstim.codes import color_code
from majstim.errors import MajstimError

SITES = 3
STRINGS = [MajoranaString.from_mask(*pair) for pair in itertools.product(range(4**SITES), range(4))]


def matrix_of(string):
    return 1j**string.phase * dense.parity(string.modes, sites=SITES).toarray()


def random_strings(modes):
    rng = random.Random(modes)
    return [MajoranaString.from_mask(rng.getrandbits(modes), rng.randrange(4)) for _ in range(20)]


@pytest.fixture
def openfermion():
    return pytest.importorskip("openfermion")


def test_pauli_strings_are_the_same_matrices():
    for string in STRINGS:
        pauli = interop.to_pauli_string(string, sites=SITES)
        assert np.allclose(pauli.to_unitary_matrix(endian="big"), matrix_of(string))
        assert interop.from_pauli_string(pauli) == string


@pytest.mark.parametrize("modes", [0, 63, 64, 65, 300])
def test_pauli_strings_multiply_as_their_strings_do(modes):
    for left, right in itertools.pairwise(random_strings(modes)):
        image = interop.to_pauli_string(left) * interop.to_pauli_string(right)
        assert interop.from_pauli_string(image) == left * right


def test_openfermion_operators_are_the_same_matrices(openfermion):
    for string in STRINGS:
        operator = interop.to_openfermion(string)
        matrix = openfermion.get_sparse_operator(openfermion.jordan_wigner(operator), SITES)
        assert np.allclose(matrix.toarray(), matrix_of(string))
        assert interop.from_openfermion(operator) == string


@pytest.mark.parametrize("modes", [63, 64, 65])
def test_pauli_strings_match_openfermions_jordan_wigner(openfermion, modes):
    for string in random_strings(modes):
        [(factors, sign)] = openfermion.jordan_wigner(interop.to_openfermion(string)).terms.items()
        expected = stim.PauliString("*".join(f"{letter}{qubit}" for qubit, letter in factors))
        assert interop.to_pauli_string(string) == expected * complex(sign)


def test_openfermions_number_operator_is_empty_at_plus_one(openfermion):
    number = openfermion.get_majorana_operator(openfermion.FermionOperator("1^ 1"))
    expected = {MajoranaString("I"): 0.5, MajoranaString("2*3"): -0.5}
    assert interop.terms_from_openfermion(number) == expected


def test_openfermion_terms_may_be_unsorted_repeated_or_cancelled(openfermion):
    terms = {(3, 1, 0, 1): 1j, (4, 5): 2, (5, 4): 2, (6,): 0}
    operator = openfermion.MajoranaOperator.from_dict(terms)
    assert interop.from_openfermion(operator) == MajoranaString("3*0")


def test_openfermion_operators_that_are_not_strings_are_refused(openfermion):
    make = openfermion.MajoranaOperator
    for operator, cause in [
        (make((0, 1)) + make((2, 3)), "has 2"),
        (make(), "has 0"),
        (make((0,), 0.5), "has 0.5"),
        (make((0,), float("nan")), "has nan"),
        (make.from_dict({(0,): "t"}), "Substitute a number"),
        (make((-1,)), "outside the range"),
        (openfermion.FermionOperator("0^ 0"), "get_majorana_operator"),
    ]:
        with pytest.raises(MajstimError, match=cause):
            interop.from_openfermion(operator)


@pytest.mark.parametrize("convert", [interop.to_openfermion, interop.from_openfermion])
def test_without_openfermion_the_error_names_the_extra(monkeypatch, convert):
    monkeypatch.setitem(sys.modules, "openfermion", None)
    with pytest.raises(MajstimError, match=r"majstim\[openfermion\]"):
        convert("0*1")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: interop.to_pauli_string("0*4", sites=2), "from 3 to"),
        (lambda: interop.to_pauli_string("0*4", sites=10**12), "from 3 to"),
        (lambda: interop.to_pauli_string(5), "got int"),
        (lambda: interop.from_pauli_string("XQ"), "not a Pauli string"),
        (lambda: interop.from_pauli_string(None), "got NoneType"),
        (lambda: interop.from_pauli_string(stim.PauliString(2**20)), "over the limit"),
    ],
)
def test_bad_input_is_refused(call, cause):
    with pytest.raises(MajstimError, match=cause):
        call()


@pytest.mark.parametrize("distance", [1, 3, 7])
def test_check_matrices_hold_each_stabilizers_modes(distance):
    code = color_code(distance)
    matrix = interop.check_matrix(code)
    assert matrix.shape == (code.sites - 1, 2 * code.sites)
    assert [tuple(np.flatnonzero(row)) for row in matrix] == [s.modes for s in code.stabilizers]
    assert np.array_equal(interop.sparse_check_matrix(code).toarray(), matrix)
