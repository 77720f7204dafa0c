import itertools
import random

import numpy as np
import pytest

from majstim.algebra import MajoranaString, gf2
from majstim.codes import MajoranaCode, color_code
from majstim.codes.distance import weight_search
from majstim.codes.distance.bounds import find_distance
from majstim.codes.distance.implied import equal_to_modes
from majstim.errors import MajstimError

UNITS = ("modes", "sites", "even")
PROOFS = ("brouwer_zimmermann", "meet_in_the_middle", "connected_clusters")


def random_rows(columns, rank, rng):
    rows = []
    while len(rows) < rank:
        basis = gf2.null_space([*rows, 2**columns - 1], columns)
        rows = gf2.independent([*rows, gf2.combine(basis, rng.getrandbits(len(basis)))])
    return rows


def spread(rows, modes):
    return [gf2.pack(modes[column] for column in gf2.bits(row)) for row in rows]


def on_sites(rows, sites):
    return spread(rows, range(0, 2 * sites, 2)) + spread(rows, range(1, 2 * sites, 2))


def make_code(masks, sites):
    rng = random.Random(sites)
    strings = [MajoranaString.from_mask(mask, rng.choice((0, 2))) for mask in masks]
    return MajoranaCode(strings, sites=sites)


def weight(mask, unit):
    return len({mode // 2 for mode in gf2.bits(mask)}) if unit == "sites" else mask.bit_count()


def every_sum(rows):
    sums = np.zeros(1, np.uint64)
    for row in rows:
        sums = np.concatenate([sums, sums ^ np.uint64(row)])
    return sums


def brute_force(masks, sites):
    logicals = np.setdiff1d(every_sum(gf2.null_space(masks, 2 * sites)), every_sum(masks))
    modes = np.bitwise_count(logicals)
    occupied = np.bitwise_count((logicals | logicals >> 1) & np.uint64(4**sites // 3))
    return [modes.min(), occupied.min(), modes[modes % 2 == 0].min()]


def checked(code, unit, **options):
    found = find_distance(code, unit=unit, **options)
    assert all(found.witness.commutes(stabilizer) for stabilizer in code.stabilizers)
    assert code.stabilizer_on(found.witness.mask) is None
    assert weight(found.witness.mask, unit) == found.high >= found.low
    assert found.witness.is_even or unit != "even"
    return found


def distances(code):
    found = [checked(code, unit) for unit in UNITS]
    assert all(distance.is_exact for distance in found)
    return [distance.high for distance in found]


def small_codes(count, rng):
    """Codes in one piece, and in two or three pieces on shuffled modes."""
    for _ in range(count):
        sites = rng.randint(2, 13)
        modes = rng.sample(range(2 * sites), 2 * sites)
        cuts = [0, *sorted(rng.sample(range(1, 2 * sites), rng.choice((0, 0, 1, 2)))), 2 * sites]
        masks = []
        for start, stop in itertools.pairwise(cuts):
            rank = max(0, (stop - start) // 2 - rng.choice((0, 0, 1)))
            masks += spread(random_rows(stop - start, rank, rng), modes[start:stop])
        yield masks[: sites - 1], sites


@pytest.mark.parametrize("proof", [None, *PROOFS])
def test_each_method_alone_agrees_with_brute_force(proof, monkeypatch):
    if proof:
        search = getattr(weight_search, proof)
        monkeypatch.setattr(weight_search.Sector, "searches", lambda sector: [search(sector)])
        monkeypatch.setattr(weight_search, "_CHUNK_WORDS", 300)
    for masks, sites in small_codes(50, random.Random(str(proof))):
        assert distances(make_code(masks, sites)) == brute_force(masks, sites)


@pytest.mark.parametrize("columns", [63, 64, 65])
def test_wide_random_matrices_agree_with_enumeration(columns):
    rows = random_rows(columns, 14, random.Random(columns))
    syndromes, span = gf2.transpose(rows, columns), gf2.Span(rows)
    least = next(
        size
        for size in range(1, 6)
        for support in itertools.combinations(range(columns), size)
        if not gf2.combine(syndromes, gf2.pack(support)) and gf2.pack(support) not in span
    )
    assert distances(make_code(on_sites(rows, columns), columns))[:2] == [least, least]
    assert checked(make_code(rows, 33 if columns == 65 else 32), "modes").high == (
        1 if columns % 2 else least
    )


def test_the_bch_code():
    # The checks are the binary digits of α^i, α^3i and α^5i in GF(64), with α^6 = α + 1.
    powers = [1]
    for _ in range(62):
        powers.append(powers[-1] << 1 ^ (0b1000011 if powers[-1] & 32 else 0))
    rows = [r for s in (1, 3, 5) for r in gf2.transpose([powers[s * i % 63] for i in range(63)], 6)]
    code = make_code(on_sites(rows, 63), 63)
    assert (code.k, distances(code)) == (27, [7, 7, 8])


def test_the_reed_muller_code():
    monomials = [m for m in range(64) if m.bit_count() <= 2]
    rows = [gf2.pack(x for x in range(64) if x & m == m) for m in monomials]
    assert distances(make_code(rows, 32)) == [8, 4, 8]


def test_stabilizers_lighter_than_the_distance_do_not_count():
    assert distances(color_code(9)) == [9, 9, 18]


@pytest.mark.parametrize("time_limit", [0, 0.1])
def test_bounds_are_marked(time_limit):
    found = checked(color_code(25), "modes", time_limit=time_limit)
    assert found.low < 25 == found.high
    assert not found.is_exact
    assert str(found) == f"between {found.low} and 25 (bounds)"
    assert str(find_distance(color_code(3))) == "3"


@pytest.mark.parametrize("unit", UNITS)
def test_there_is_a_witness_without_time_or_logicals(unit, monkeypatch):
    code = MajoranaCode(color_code(5).stabilizers)
    monkeypatch.delattr(MajoranaCode, "logicals")
    assert not checked(code, unit, time_limit=0).is_exact
    assert checked(code, unit).high == (10 if unit == "even" else 5)


def test_bad_requests_are_refused():
    with pytest.raises(MajstimError, match="k = 0"):
        find_distance(make_code([0b11], 1))
    with pytest.raises(MajstimError, match="unit"):
        find_distance(color_code(3), unit="mode")
    with pytest.raises(MajstimError, match="time limit"):
        find_distance(color_code(3), time_limit=float("nan"))


def codes_of_every_shape(rng):
    yield from small_codes(60, rng)
    for sites in rng.choices(range(3, 12), k=40):
        rows = random_rows(sites, (sites - 1) // 2, rng)
        yield on_sites(rows, sites), sites
        other = spread(random_rows(sites, (sites - 1) // 2, rng), range(1, 2 * sites, 2))
        yield spread(rows, range(0, 2 * sites, 2)) + other, sites
        if sites % 2 == 0:
            yield on_sites(gf2.independent([2**sites - 1, *rows[1:]]), sites), sites


def test_implied_bounds_hold_against_brute_force():
    rng, gained = random.Random(1), set()
    for masks, sites in codes_of_every_shape(rng):
        truth = dict(zip(UNITS, brute_force(masks, sites), strict=True))
        for first in UNITS:
            code = make_code(masks, sites)
            assert all(truth[unit] == truth["modes"] for unit in equal_to_modes(code))
            code.distance_bounds(first)
            for unit in UNITS:
                found = code.distance_bounds(unit, time_limit=0)
                alone = find_distance(code, unit=unit, time_limit=0)
                assert alone.low <= found.low <= truth[unit] <= found.high <= alone.high
                assert all(found.witness.commutes(stabilizer) for stabilizer in code.stabilizers)
                assert code.stabilizer_on(found.witness.mask) is None
                assert weight(found.witness.mask, unit) == found.high
                assert found.witness.is_even or unit != "even"
                assert found.is_exact or {first, unit} - {"modes", *equal_to_modes(code)}
                gained |= {(first, unit, "low")} if found.low > alone.low else set()
                gained |= {(first, unit, "high")} if found.high < alone.high else set()
            assert [code.distance_bounds(u, time_limit=60).low for u in UNITS] == [*truth.values()]
    assert gained == set(itertools.product(UNITS, UNITS, ("low", "high")))


def test_a_later_search_tightens_an_earlier_one():
    code = MajoranaCode(color_code(5).stabilizers)
    assert code.distance_bounds("even", time_limit=0).low == 2
    assert code.distance_bounds("sites").is_exact
    even = code.distance_bounds("even")
    assert (even.low, even.high) == (6, 10)
