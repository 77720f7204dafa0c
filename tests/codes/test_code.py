import itertools
import pickle
import random

import pytest

from majstim import MajstimError, gadget
from majstim.algebra import MajoranaString, gf2
from majstim.codes import (
    Layout,
    MajoranaCode,
    RowError,
    change_logical_basis,
    code_from_matrix,
    code_from_spec,
)
from majstim.codes.code import site_partner


def random_matrix(width, rank, even, seed):
    """Self-orthogonal rows, the last of them redundant."""
    rng, ones = random.Random(seed), 2**width - 1
    rows = [ones] if even else []
    while len(rows) < rank:
        free = gf2.null_space([ones, *rows], width)
        rows = gf2.independent([*rows, gf2.combine(free, rng.getrandbits(len(free)))])
    rows.append(gf2.combine(rows, rng.getrandbits(rank)))
    return [[row >> column & 1 for column in range(width)] for row in rows]


def assert_algebra(code, fermions):
    operators = code.logical_operators
    assert len(operators) == 2 * code.k
    assert all(o.is_hermitian and o.commutes(s) for o in operators for s in code.stabilizers)
    for (i, a), (j, b) in itertools.combinations(enumerate(operators), 2):
        assert a.commutes(b) != (i // 2 == j // 2 or j < 2 * fermions)
    odd = 2 * fermions if code.parity == "odd" else 0
    assert [o.is_even for o in operators] == [i >= odd for i in range(2 * code.k)]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("width", "columns", "even"),
    [(width, "sites", False) for width in (7, 63, 64, 65)]
    + [(width, "modes", even) for width in (8, 62, 64, 66) for even in (False, True)]
    + [(64, "sites", True)],
)
def test_the_logicals_of_a_random_code_have_the_right_algebra(width, columns, even, seed):
    rank = (1, width // 3, width // 2 - 1)[seed]
    code = code_from_matrix(random_matrix(width, rank, even, seed), columns=columns)
    assert code.k == (width - 2 * rank if columns == "sites" else width // 2 - rank)
    assert code.parity == "even" or not even
    assert_algebra(code, sum(code.is_fermion))
    if columns == "sites":
        assert all(len({mode % 2 for mode in o.modes}) == 1 for o in code.logical_operators)
        if code.parity == "odd":
            assert all(bar == site_partner(gamma) for gamma, bar in code.logicals)
    for fermions in {1, (code.k + 1) // 2, code.k}:
        changed = change_logical_basis(code, fermions=fermions)
        assert_algebra(changed, fermions)
        back = change_logical_basis(changed, fermions=sum(code.is_fermion))
        assert back.logicals == code.logicals


def test_the_four_site_basis_change_of_the_paper():
    logicals = [("0", "1"), ("2*3", "3*4"), ("5*6", "6*7")]
    code = MajoranaCode(["2*3*4*5*6*7"], logicals=logicals)
    changed = change_logical_basis(code, fermions=2)
    printed = [(1,), (2, 3, 5), (2, 3, 4), (2, 4, 5), (6, 7), (7, 8)]
    assert [tuple(mode + 1 for mode in o.modes) for o in changed.logical_operators] == printed
    assert changed.is_fermion == (True, True, False)


@pytest.mark.parametrize("name", ["steane", "direct"])
@pytest.mark.parametrize("spec", ["hexon", "cayley:3"])
def test_memories_work_after_a_basis_change(spec, name):
    gadget(name, change_logical_basis(code_from_spec(spec), fermions=2)).verify()


@pytest.mark.parametrize(("fermions", "reason"), [(0, "odd code"), (2, "k = 1"), (-1, "k = 1")])
def test_impossible_splits_are_refused(fermions, reason):
    with pytest.raises(MajstimError, match=reason):
        change_logical_basis(code_from_spec("color:3"), fermions=fermions)


def test_redundant_generators_go_with_their_colours():
    layout = Layout(((0, 0), (1, 0), (2, 0)), (0, 1, 2, 1))
    code = MajoranaCode(["0*1", "!2*3", "!0*1*2*3", "4*5"], layout=layout)
    assert code.stabilizers == tuple(map(MajoranaString, ["0*1", "!2*3", "4*5"]))
    assert code.layout.colors == (0, 1, 1)
    assert (code.k, code.logicals, code.distance, code.parity) == (0, (), None, "even")


def test_either_sign_of_the_total_parity_makes_a_code_even():
    assert MajoranaCode(["!0*1*2*3"]).parity == "even"
    assert MajoranaCode(["0*1*2*3"], sites=3).parity == "odd"


def test_bounds_are_never_given_as_the_distance(monkeypatch):
    monkeypatch.setattr("majstim.codes.code.DEFAULT_TIME_LIMIT", 1e-6)
    code = MajoranaCode(code_from_spec("color:21").stabilizers)
    assert code.distance is None
    assert code.distance_bounds().low < 21 <= code.distance_bounds().high
    assert code.distance_bounds() is code.distance_bounds()


@pytest.mark.parametrize(
    ("stabilizers", "rows", "message"),
    [
        (["0*1", "2*3*4"], (1,), "row 2 has odd weight 3"),
        (["0*1", "0*1", "4*5", "1*2"], (0, 3), "rows 1 and 4 anticommute"),
        (["0*1", "4*5", "2*3", "!0*1*2*3"], (0, 2, 3), "rows 1, 3 and 4 multiply to −1"),
        (["!I"], (0,), "row 1 is −1"),
        (["i0*1"], (0,), "squares to −1"),
        (["0*6"], (0,), "uses mode 6"),
    ],
)
def test_bad_stabilizers_are_named(stabilizers, rows, message):
    with pytest.raises(RowError, match=message) as caught:
        MajoranaCode(stabilizers, sites=3)
    assert pickle.loads(pickle.dumps(caught.value)).rows == rows


@pytest.mark.parametrize(
    ("logicals", "message"),
    [
        ([("0", "1")], "k = 2"),
        ([("0", "1"), ("2*3",)], "pairs"),
        ([("0", "1"), ("2*3", "1*2")], "anticommutes with the stabilizer"),
        ([("0", "1"), ("2*3", "4*5")], "must anticommute"),
        ([("0", "1"), ("0*1*2*3", "3*4")], "must commute"),
        ([("0", "0*1"), ("2*3", "3*4")], "both be odd"),
        ([("0", "i1"), ("2*3", "3*4")], "squares to"),
        ([("0", "6"), ("2*3", "3*4")], "past"),
    ],
)
def test_wrong_logicals_are_refused(logicals, message):
    with pytest.raises(MajstimError, match=message):
        MajoranaCode(["2*3*4*5"], sites=3, logicals=logicals)


@pytest.mark.parametrize("stabilizers", [[], "0*1", [[1, 1]], ["0*99999"]])
def test_other_bad_input(stabilizers):
    with pytest.raises(MajstimError):
        MajoranaCode(stabilizers)
