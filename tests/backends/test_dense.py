import functools
import math

import numpy as np
import pytest

from majstim.backends import dense
from majstim.circuit import Circuit
from majstim.errors import MajstimError

ODD_OF_40 = (1 - 0.8**40) / 2


def test_modes_are_the_jordan_wigner_matrices():
    x, y, z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
    for mode in range(6):
        factors = [z] * (mode // 2) + [y if mode % 2 else x] + [np.eye(2)] * (2 - mode // 2)
        expected = functools.reduce(np.kron, factors)
        assert np.array_equal(dense.gamma(mode, sites=3).toarray(), expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", {(): 1}),
        ("MPP 0*1 1*0 !0*1 0*1*2*3", {(0, 1, 1, 0): 1}),
        ("MPP 1*2 1*2", {(0, 0): 0.5, (1, 1): 0.5}),
        ("MPAD(0.1) 1\nAPPLY_IF rec[-1] 0*2\nMPP 0*1", {(0, 0): 0.1, (1, 1): 0.9}),
        ("MPP(0.1) 0*1\nMPP 0*1", {(0, 0): 0.9, (1, 0): 0.1}),
        ("R 1 0\nMPP 0*1", {(1,): 1}),
        ("R 2 1\nMPP 2*1", {(0,): 1}),
        ("DEPHASE(0.3) 0 1 1 2\nMPP 0*1 2*3", {(0, 0): 0.7, (1, 1): 0.3}),
        ("DEPOLARIZE(0.3) 0*1\nMPP 0*1", {(0,): 0.8, (1,): 0.2}),
        ("E(1e-18) 0*1*2000\nMPP 0*1 2000*2001", {(0, 0): 1, (0, 1): 1e-18}),
        ("TPP 1*2\nMPP 0*1", {(0,): math.cos(math.pi / 8) ** 2, (1,): math.sin(math.pi / 8) ** 2}),
        ("REPEAT 40 {\nPOISON(0.1) 0\n}\nMPP 0*1", {(0,): 1 - ODD_OF_40, (1,): ODD_OF_40}),
    ],
)
def test_distributions_known_in_closed_form(text, expected):
    assert dense.record_distribution(Circuit(text)) == pytest.approx(expected, rel=1e-12, abs=0)


def test_state_vectors_from_a_given_state():
    branches = dense.state_vectors(Circuit("MPP 0*1"), sites=2, initial=[0.6, 0, 0, 0.8])
    assert [(round(p, 9), record) for p, record, _ in branches] == [(0.36, (0,)), (0.64, (1,))]
    assert np.allclose([state for *_, state in branches], np.eye(4)[[0, 3]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("R " + " ".join(map(str, range(46))), "at most 22 sites"),
        ("REPEAT 1000000000000 {\n}", "Lower its REPEAT counts"),
        ("DEPOLARIZE(0.1) " + "*".join(map(str, range(24))), "too many to follow"),
    ],
)
def test_oversized_circuits_are_refused(text, cause):
    with pytest.raises(MajstimError, match=cause):
        dense.record_distribution(Circuit(text))
