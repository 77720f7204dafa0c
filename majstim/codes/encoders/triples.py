"""Whether few faults can flip a logical parity in three compared copies of a state alike.

An effect is a vector of bit flips: which parities of sites are wrong. The comparison passes only if
all three copies have the same effect. A fault of an encoder acts on its own copy. Any other acts on
one site, in any of the copies at once. docs/factories.md has the argument.
"""

import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from majstim.codes.encoders.layered import Indices, count_ones
from majstim.kernels import kernel

# Three triples with a fault in each copy take nine faults, and only two are considered.
MAX_FAULTS = 8
Effects = frozenset[int]
Triple = Sequence[Effects]


def keeps_distance(
    triples: Iterable[Triple], sites: tuple[int, ...], targets: Sequence[int], faults: int
) -> bool:
    """True only if no so many faults pass every comparison and have a target as their effect.

    Each triple may occur any number of times. Faults on sites alone are left to the caller.

    Args:
        triples: The effects of single faults in each of three encoders.
        sites: The effect of a bit flip on each site.
    """
    return all(safe_cases(triples, sites, targets, faults))


def safe_cases(
    triples: Iterable[Triple], sites: tuple[int, ...], targets: Sequence[int], faults: int
) -> Iterator[bool]:
    """`keeps_distance`, one case at a time, so that a caller can stop."""
    assert faults <= MAX_FAULTS
    distinct = {tuple(copy - {0, *sites} for copy in triple) for triple in triples}
    # Where two triples have faults in all their copies, one of them has at most half the faults.
    others = {0: 0}
    for triple in distinct if faults >= 6 else ():
        for effect, count in _passing(triple, sites, faults // 2):
            others[effect] = min(count, others.get(effect, count))
    for triple, target, (effect, count) in itertools.product(distinct, targets, others.items()):
        left = faults - count
        first, second, third = (ways(copy, sites, target ^ effect, left) for copy in triple)
        yield not _completes(unions(first, second, left), third, left)


@functools.lru_cache(maxsize=16)
def ways(copy: Effects, sites: tuple[int, ...], target: int, faults: int) -> Indices:
    """Rows of a number of the encoder's faults, and a mask of sites that bring them to the target.

    Each other copy takes a fault too, so a way has at most `faults` − 2 in all. Three faults of an
    encoder are assumed to reach anything, which can only lower the bound.
    """
    effects = np.array(sorted(copy), np.int64)
    rows = [np.array([[3, 0]], np.int64)]
    for count, partners in ((1, np.zeros(1, np.int64)), (2, effects)):
        if (size := faults - 2 - count) >= 0:
            left, right = _with_sites(effects, sites, size // 2), size - size // 2
            masks = _matches(left, _with_sites(partners ^ target, sites, right))
            rows.append(np.column_stack([np.full_like(masks, count), masks]))
    return np.concatenate(rows)


@functools.lru_cache(maxsize=16)
def site_sums(sites: tuple[int, ...], size: int) -> tuple[Indices, Indices]:
    """The effect and the mask of each set of up to `size` sites."""
    sums = level = [(0, 0)]
    for _ in range(size):
        level = [
            (effect ^ sites[site], mask | 1 << site)
            for effect, mask in level
            for site in range(mask.bit_length(), len(sites))
        ]
        sums = sums + level
    effects, masks = np.array(sums, np.int64).T
    return effects, masks


def _with_sites(effects: Indices, sites: tuple[int, ...], size: int) -> tuple[Indices, Indices]:
    sums, masks = site_sums(sites, size)
    return (effects[:, None] ^ sums).ravel(), np.tile(masks, len(effects))


def _matches(left: tuple[Indices, Indices], right: tuple[Indices, Indices]) -> Indices:
    """The distinct sums of two masks, one from each side, that have the same effect."""
    (a, a_masks), (b, b_masks) = ((e[o], m[o]) for e, m in (left, right) for o in [e.argsort()])
    starts = np.searchsorted(b, a)
    counts = np.searchsorted(b, a, "right") - starts
    places = np.repeat(starts - counts.cumsum() + counts, counts) + np.arange(counts.sum())
    return np.unique(np.repeat(a_masks, counts) ^ b_masks[places])


def _passing(triple: Triple, sites: Sequence[int], faults: int) -> Iterator[tuple[int, int]]:
    """The effect and size of sets of three or four faults that pass, with some in every copy."""
    yield from ((effect, 3) for effect in triple[0] & triple[1] & triple[2])
    for odd in range(3) if faults > 3 else ():
        third = triple[odd]
        for effect in triple[odd - 1] & triple[odd - 2]:
            if any(effect ^ other in third for other in third):
                yield effect, 4
            # The fourth fault is on a site: of the third copy, or of the first two. On all three
            # it is a fault of the gadget.
            for site in sites:
                if effect ^ site in third:
                    yield from ((effect, 4), (effect ^ site, 4))


@kernel()
def unions(first: Indices, second: Indices, faults: int) -> Indices:
    """The ways for two copies together that leave a fault for the third."""
    found = set()
    for count in range(1, 4):
        masks = second[second[:, 0] == count, 1]
        for index in range(len(first)):
            total, own = first[index, 0] + count, first[index, 1]
            if total + count_ones(own) < faults:
                for mask in masks:
                    if total + count_ones(own | mask) < faults:
                        found.add((total, own | mask))
    rows = np.zeros((len(found), 2), np.int64)
    for index, (total, mask) in enumerate(found):
        rows[index, 0], rows[index, 1] = total, mask
    return rows


@kernel()
def _completes(both: Indices, third: Indices, faults: int) -> bool:
    for index in range(len(both)):
        left, mask = faults - both[index, 0], both[index, 1]
        for other in range(len(third)):
            if third[other, 0] + count_ones(mask | third[other, 1]) <= left:
                return True
    return False
