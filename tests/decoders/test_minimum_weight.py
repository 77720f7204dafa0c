"""The table and the trellis return a true minimum."""

import numpy as np
import pytest

from majstim.algebra.gf2 import independent, pack
from majstim.decoders.base import pack_rows, unpack_rows
from majstim.decoders.minimum_weight import SyndromeTable
from majstim.decoders.trellis import Trellis
from majstim.errors import MajstimError


def random_checks(count, size, seed):
    rows = np.random.default_rng(seed).random((count, size)) < 0.4
    return independent(pack(np.flatnonzero(row).tolist()) for row in rows)


@pytest.mark.parametrize("method", [SyndromeTable, Trellis])
@pytest.mark.parametrize("seed", range(4))
def test_against_brute_force(method, seed):
    checks = random_checks(7, 13, seed)
    matrix = np.array(checks) >> np.arange(13)[:, None] & 1
    errors = np.arange(1 << 13)[:, None] >> np.arange(13) & 1
    errors = errors[np.argsort(errors.sum(axis=1))]
    syndromes, lightest = np.unique(errors @ matrix % 2, axis=0, return_index=True)
    decode = method(checks, pack_rows(np.eye(13, dtype=bool)))
    found = unpack_rows(decode(syndromes.astype(bool)), 13)
    assert np.array_equal(found @ matrix % 2, syndromes)
    assert np.array_equal(found.sum(axis=1), errors[lightest].sum(axis=1))


def test_a_code_with_no_narrow_trellis_is_refused():
    with pytest.raises(MajstimError, match="trellis states"):
        Trellis(random_checks(40, 80, 0), np.zeros((80, 1), dtype=np.uint8))
