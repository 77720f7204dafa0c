"""The exhaustive search for a given number of faults that flip an observable and no detector.

No proper part of a smallest such set is silent. So it can be grown from a fault that flips an
observable, always by a fault that flips one chosen detector among those that are firing.
"""

from collections.abc import Generator, Sequence
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from majstim.algebra import gf2
from majstim.codes.distance.weight_search import Words, to_words
from majstim.decoders.base import Indices
from majstim.kernels import kernel

_STEPS_PER_CALL = 2_000_000


class _Graph(NamedTuple):
    """Detectors are renumbered so that lower ones are flipped by fewer faults."""

    detectors: Words  # a row of bits for each fault
    observables: Words
    neighbours: Words  # for each detector, those that share a fault with it
    starts: Indices  # detector d has the faults `faults[starts[d] : starts[d + 1]]`
    faults: Indices  # after the last detector's come the roots
    keys: Indices  # a linear hash of each fault's detectors
    slots: Indices  # the faults by key, with linear probing; −1 is empty
    seen: Words  # a filter on the keys, small enough to stay in the cache


class _Stack(NamedTuple):
    """Row l is the state with l faults chosen. Keeping it here lets the search pause."""

    firing: Words
    keys: Indices
    first: Indices
    cursor: Indices
    end: Indices
    chosen: Indices
    barred: Indices  # for each fault, 1 + the level that has tried it, or 0


class ExhaustiveSearch:
    """A search among faults with distinct, non-empty sets of detectors."""

    def __init__(self, symptoms: Sequence[int], num_observables: int) -> None:
        supports = [list(gf2.bits(symptom >> num_observables)) for symptom in symptoms]
        owners = np.repeat(np.arange(len(supports)), [len(support) for support in supports])
        _, flipped, degrees = np.unique(
            np.concatenate(supports), return_inverse=True, return_counts=True
        )
        flipped = degrees.argsort(kind="stable").argsort()[flipped]
        detectors = np.zeros((len(supports), len(degrees) // 64 + 1), np.uint64)
        ones = np.uint64(1) << (flipped % 64).astype(np.uint64)
        np.bitwise_or.at(detectors, (owners, flipped // 64), ones)
        members = np.split(owners[flipped.argsort(kind="stable")], np.sort(degrees).cumsum()[:-1])
        neighbours = np.array([np.bitwise_or.reduce(detectors[faults]) for faults in members])

        flips = [symptom % (1 << num_observables) for symptom in symptoms]
        members.append(_roots(flips, members))
        keys = np.zeros(len(supports), np.int64)
        np.bitwise_xor.at(
            keys, owners, np.random.default_rng(0).integers(2**63, size=len(degrees))[flipped]
        )
        slots = [-1] * (2 << len(keys).bit_length())
        for fault, key in enumerate(keys.tolist()):
            while slots[key % len(slots)] >= 0:
                key += 1
            slots[key % len(slots)] = fault
        seen = np.zeros(len(slots) // 4, np.uint64)
        marks = np.uint64(1) << (keys >> 57).astype(np.uint64)
        np.bitwise_or.at(seen, keys % len(seen), marks)
        self._graph = _Graph(
            detectors,
            to_words(flips, num_observables // 64 + 1).copy(),
            neighbours,
            np.cumsum([0, *map(len, members)]),
            np.concatenate(members),
            keys,
            np.array(slots, np.int64),
            seen,
        )

    def search(self, weight: int) -> Generator[int, None, list[int] | None]:
        """Yields the steps taken, and returns the faults of a set, if there is one.

        The weight is at least 2, and no smaller set may exist.
        """
        graph = self._graph
        keys, first, cursor, end, chosen = np.zeros((5, weight), np.int64)
        first[0], end[0] = graph.starts[-2:]
        cursor[0] = first[0]
        firing = np.zeros((weight, graph.detectors.shape[1]), np.uint64)
        stack = _Stack(firing, keys, first, cursor, end, chosen, np.zeros_like(graph.keys))
        level = 0
        while 0 <= (level := _advance(graph, stack, level, _STEPS_PER_CALL)) < weight:
            yield _STEPS_PER_CALL
        return list(map(int, chosen)) if level == weight else None


def _roots(flips: Sequence[int], members: Sequence[Indices]) -> Indices:
    """Few faults, of which every solution has one.

    Adding detectors to an observable changes nothing for a silent set, so each is thinned first.
    """
    roots: dict[int, None] = {}
    flipping: dict[int, list[int]] = {}
    for fault, mask in enumerate(flips):
        for observable in gf2.bits(mask):
            flipping.setdefault(observable, []).append(fault)
    for faults in flipping.values():
        row = np.zeros(len(flips), np.bool_)
        row[faults] = True
        # The thinning is optional, and with very many observables it would outlast the search.
        improved = len(flipping) * len(members) < 100_000
        while improved:
            improved = False
            for detector in members:
                if 2 * np.count_nonzero(row[detector]) > len(detector):
                    row[detector] ^= True
                    improved = True
        roots |= dict.fromkeys(np.flatnonzero(row).tolist())
    return np.array(list(roots), np.int64)


@kernel()
def _advance(graph: _Graph, stack: _Stack, level: int, steps: int) -> int:
    """The level to resume at: −1 if nothing is left to try, or the weight if a set is chosen."""
    detectors, observables, neighbours, starts, faults, keys, slots, seen = graph
    firing, totals, first, cursor, end, chosen, barred = stack
    weight, words = firing.shape
    apart = np.zeros(words, np.uint64)
    while level >= 0 and steps > 0:
        if level == weight - 2:
            # Two faults remain. Each choice of one fixes the other, which is looked up.
            steps -= end[level] - first[level]
            for place in range(first[level], end[level]):
                fault = faults[place]
                key = totals[level] ^ keys[fault]
                if not seen[key & (len(seen) - 1)] >> np.uint64(key >> 57) & np.uint64(1):
                    continue
                slot = key & (len(slots) - 1)
                while slots[slot] >= 0:
                    if keys[slots[slot]] == key:
                        chosen[level], chosen[level + 1] = fault, slots[slot]
                        if _sum_is_nonzero(observables, chosen) and not _sum_is_nonzero(
                            detectors, chosen
                        ):
                            return int(weight)
                    slot = (slot + 1) & (len(slots) - 1)
            level -= 1
            continue
        if cursor[level] == end[level]:
            for place in range(first[level], end[level]):
                if barred[faults[place]] == level + 1:
                    barred[faults[place]] = 0
            level -= 1
            continue
        fault = faults[cursor[level]]
        cursor[level] += 1
        if barred[fault]:
            continue
        barred[fault], chosen[level] = level + 1, fault
        steps -= 10 + words
        for word in range(words):
            apart[word] = firing[level + 1, word] = firing[level, word] ^ detectors[fault, word]
        # Firing detectors that share no fault need one fault each.
        needed, rarest = 0, -1
        for word in range(words):
            while apart[word] and level + needed < weight:
                detector = 64 * word + int(np.int64(trailing_zeros(apart[word])))
                rarest = rarest if needed else detector
                needed += 1
                for later in range(word, words):
                    apart[later] &= ~neighbours[detector, later]
        if needed and level + needed < weight:
            level += 1
            totals[level] = totals[level - 1] ^ keys[fault]
            first[level] = cursor[level] = starts[rarest]
            end[level] = starts[rarest + 1]
    return level


@kernel(inline="always")
def _sum_is_nonzero(rows: Words, chosen: Indices) -> bool:
    for word in range(rows.shape[1]):
        total = np.uint64(0)
        for fault in chosen:
            total ^= rows[fault, word]
        if total:
            return True
    return False
