import itertools
import random

import numpy as np
import pytest
from scipy.linalg import expm

from majstim.algebra import MajoranaString
from majstim.algebra.strings import hermitian_product, product
from majstim.backends import dense
from majstim.errors import MajstimError

PREFIXES = {"": 1, "!": -1, "i": 1j, "-i": -1j}


def matrix(string):
    return 1j**string.phase * dense.parity(string.modes, sites=3).toarray()


def random_strings(count):
    rng = random.Random(count)
    return [MajoranaString.from_mask(rng.randrange(64), rng.randrange(4)) for _ in range(count)]


@pytest.mark.parametrize("prefix", PREFIXES)
def test_text_means_the_product_in_the_order_written(prefix):
    rng = random.Random(0)
    for _ in range(30):
        modes = rng.sample(range(6), rng.randint(1, 6))
        string = MajoranaString(prefix + "*".join(map(str, modes)))
        expected = PREFIXES[prefix] * dense.parity(modes, sites=3).toarray()
        assert np.allclose(matrix(string), expected)
        assert string.is_hermitian == np.allclose(expected, expected.conj().T)
        assert (string.weight, string.is_even) == (len(modes), len(modes) % 2 == 0)
        assert MajoranaString(str(string)) == string


def test_products_and_commutation_match_matrices():
    for left, right in itertools.product(random_strings(25), repeat=2):
        a, b = matrix(left), matrix(right)
        assert np.allclose(matrix(left * right), a @ b)
        assert left.commutes(right) == np.allclose(a @ b, b @ a)
        assert hermitian_product(left, right).is_hermitian


@pytest.mark.parametrize("turns", [-1, 1, 2, 3, 4])
def test_rotation_is_conjugation(turns):
    for axis in (s for s in random_strings(24) if s.is_hermitian):
        gate = expm(-1j * np.pi * turns / 4 * matrix(axis))
        for string in random_strings(12):
            expected = gate @ matrix(string) @ gate.conj().T
            assert np.allclose(matrix(string.rotated(axis, turns)), expected)


def test_relabelling_substitutes_each_operator():
    new = [4, 0, 5, 2, 1, 3]
    for string in random_strings(30):
        moved = dense.parity([new[mode] for mode in string.modes], sites=3).toarray()
        assert np.allclose(matrix(string.relabelled(new)), 1j**string.phase * moved)


def test_signs_hold_across_machine_words():
    far = np.array([0, 63, 64, 65, 129, 5000])
    for strings in itertools.combinations(random_strings(8), 3):
        assert product(s.relabelled(far) for s in strings) == product(strings).relabelled(far)


@pytest.mark.parametrize("text", ["", "0*0", "0*", "a", "0 1", "1048576", "9" * 5000, "٣"])
def test_bad_text_is_refused(text):
    with pytest.raises(MajstimError):
        MajoranaString(text)
