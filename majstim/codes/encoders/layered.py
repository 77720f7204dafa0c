"""A compiled search for shallow encoders of a state whose faults avoid given effects.

It undoes the state greedily, one layer at a time. Going backwards, the effects of a gate's faults
are known as soon as the gate is chosen. Each attempt keeps the first gates of the best one so far.
All arithmetic is on integers, so every machine finds the same circuit.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from majstim.algebra import gf2
from majstim.kernels import kernel

Indices = NDArray[np.int64]
Layers = list[list[tuple[int, ...]]]

_MAX_DEPTH = 24
_FILTER_BITS = 24
_OVERTIME = 6  # so many times the attempts are allowed while a forbidden effect remains
_CLASH = 30  # what a forbidden effect costs, in fault locations
_AVOID = 60  # and what it costs in the score of one gate
_NEVER = 1 << 30


class _Set(NamedTuple):
    members: Indices  # sorted
    marks: Any  # a filter on their hashes


def layered_encoder(
    generators: Sequence[int],
    watched: tuple[Sequence[int], Sequence[int]],
    forbidden: tuple[Sequence[int], Sequence[int]],
    *,
    attempts: int,
    seed: int,
) -> tuple[Layers, int]:
    """The braids of an encoder in time order, and how often its faults have a forbidden effect.

    It minimises the gates and idle sites. There are no layers if no attempt finished.

    Args:
        generators: A stabilizer for each site.
        watched: The stabilizers whose flips are a fault's effect. The second list, in the higher
            bits, counts only for a fault that flips none of the first.
        forbidden: The effects to avoid for one fault, and for two together.
    """
    modes = 2 * len(generators)
    columns = np.array(gf2.transpose(generators, modes), np.int64)
    effects = np.array(gf2.transpose([*watched[0], *watched[1]], modes), np.int64)
    mask = (1 << len(watched[0])) - 1
    once, twice = _as_set([*forbidden[0], *forbidden[1]]), _as_set(forbidden[1])
    state = np.array([seed * 7919 + 1], np.int64)
    best, lowest, clashes = np.zeros((0, 5), np.int64), _NEVER, 0
    for attempt in range(_OVERTIME * attempts):
        if attempt >= attempts and not clashes:
            break
        kept = _random(state, len(best)) if 8 * attempt > attempts and len(best) else 0
        gates, cost, found = _undo(columns, effects, once, twice, mask, best[:kept], state, lowest)
        if cost <= lowest and cost < _NEVER:
            best, lowest, clashes = gates, cost, found
    layers: dict[int, list[tuple[int, ...]]] = {}
    for layer, *group in best.tolist():
        layers.setdefault(layer, []).append(tuple(sorted(m for m in group if m >= 0)))
    return list(layers.values())[::-1], clashes


def _as_set(values: Iterable[int]) -> _Set:
    members = np.unique(np.fromiter([-1, *values], np.int64))
    marks = np.zeros(1 << _FILTER_BITS - 3, np.uint8)
    keys = _hash(members)
    np.bitwise_or.at(marks, keys >> 3, (1 << (keys & 7)).astype(np.uint8))
    return _Set(members, marks)


@intrinsic
def count_ones(context: Any, value: Any) -> Any:
    """`int.bit_count` within a kernel."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


@kernel()
def _hash(value: Any) -> Any:
    return value * 0x2545F4914F6CDD1D >> 40 & (1 << _FILTER_BITS) - 1


@kernel(inline="always")
def _holds(values: _Set, value: int) -> bool:
    key = _hash(value)
    if not values.marks[key >> 3] >> (key & 7) & 1:
        return False
    return bool(values.members[np.searchsorted(values.members, value, "right") - 1] == value)


@kernel()
def _random(state: Indices, below: int) -> int:
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return int((state[0] >> 33 & 0x3FFFFFFF) * below >> 30)


@kernel()
def _undo(
    start: Indices,
    watched: Indices,
    once: _Set,
    twice: _Set,
    leading: int,
    kept: Indices,
    state: Indices,
    bound: int,
) -> tuple[Indices, int, int]:
    """One attempt: rows of a layer and four modes (−1 for none), their cost, and the clashes."""
    columns, effects, sites = start.copy(), watched.copy(), len(start) // 2
    gates = np.full((_MAX_DEPTH * sites, 5), -1, np.int64)
    known = np.zeros(20 * len(gates), np.int64)
    seen = set(known[:1])
    # A filter on the effects that are forbidden alone, or with one that is known.
    risky = once.marks.copy()
    notes = known, seen, risky, leading
    weights = np.zeros(sites, np.int64)
    busy, done = np.zeros(2 * sites, np.bool_), np.zeros(2 * sites, np.bool_)
    group = np.zeros(4, np.int64)
    count = cost = clashes = 0
    patience = _random(state, 40) - 10
    for layer in range(_MAX_DEPTH):
        first = count
        busy[:] = done
        while True:
            if count < len(kept):
                if kept[count, 0] != layer:
                    break
                group[:] = kept[count, 1:]
            else:
                _lighten(columns, weights, state)
                limit = patience if count > first else _NEVER
                if not _choose(
                    columns, effects, weights, busy, risky, leading, state, limit, group
                ):
                    break
            gates[count, 0], gates[count, 1:] = layer, group
            count += 1
            clashes += _record(effects, group, notes, once, twice)
            for table in (columns, effects):
                moved = 0
                for mode in group:
                    moved ^= table[mode] if mode >= 0 else 0
                for mode in group:
                    if mode >= 0:
                        table[mode] ^= moved
                        busy[mode] = True
        for site in range(sites):
            a, b = 2 * site, 2 * site + 1
            if not busy[a] and not busy[b]:
                cost += 1
                group[0], group[1], group[2], group[3] = a, b, -1, -1
                clashes += _record(effects, group, notes, once, twice)
            # A site that commutes with every row is fixed, so its reset goes here.
            done[a] = done[b] = columns[a] == columns[b]
        if cost + count + _CLASH * clashes > bound:
            break
        if done.all():
            for site in range(sites):
                group[0], group[1], group[2], group[3] = 2 * site, 2 * site + 1, -1, -1
                clashes += _record(effects, group, notes, once, twice)
            return gates[:count], cost + count + _CLASH * clashes, clashes
    return gates[:0], _NEVER, 0


@kernel()
def _record(effects: Indices, group: Indices, notes: Any, once: _Set, twice: _Set) -> int:
    """Notes the effects of the faults on some modes, and counts the new clashes."""
    known, seen, risky, leading = notes
    clashes = 0
    for subset in range(1, 16 if group[2] >= 0 else 4):
        effect = 0
        for place in range(4):
            effect ^= effects[group[place]] if subset >> place & 1 else 0
        effect = effect & leading or effect
        if effect in seen:
            continue
        key = _hash(effect)
        if risky[key >> 3] >> (key & 7) & 1:
            clashes += _holds(once, effect)
            for other in known[: len(seen)]:
                clashes += _holds(twice, effect ^ other)
        for total in twice.members[1:]:
            key = _hash(effect ^ total)
            risky[key >> 3] |= 1 << (key & 7)
        known[len(seen)] = effect
        seen.add(effect)
    return clashes


@kernel()
def _lighten(columns: Indices, weights: Indices, state: Indices) -> None:
    """Multiplies rows into each other wherever that makes one lighter, and weighs them."""
    sites = len(weights)
    rows = np.zeros((2, sites), np.int64)
    for mode in range(2 * sites):
        rest = columns[mode]
        while rest:
            rows[mode & 1, count_ones((rest & -rest) - 1)] |= 1 << (mode >> 1)
            rest &= rest - 1
    for row in range(sites):
        weights[row] = count_ones(rows[0, row]) + count_ones(rows[1, row])
    for _ in range(2):
        for row in range(sites):
            for other in range(sites if weights[row] > 2 else 0):
                a, b = rows[0, row] ^ rows[0, other], rows[1, row] ^ rows[1, other]
                weight = count_ones(a) + count_ones(b)
                if weight and weight <= weights[row]:
                    if weight == weights[row] and _random(state, 2):
                        continue
                    rows[0, row], rows[1, row], weights[row] = a, b, weight
                    for mode in range(2 * sites):
                        columns[mode] ^= (columns[mode] >> other & 1) << row


@kernel()
def _choose(
    columns: Indices,
    effects: Indices,
    weights: Indices,
    busy: Any,
    risky: Any,
    leading: int,
    state: Indices,
    limit: int,
    group: Indices,
) -> bool:
    """Finds the next gate: one that shrinks light rows, or else swaps a pair onto a site."""
    pairs = fours = sixes = 0
    for row, weight in enumerate(weights):
        pairs |= (weight == 2) << row
        fours |= (weight == 4) << row
        sixes |= (weight <= 6) << row
    free: Any = np.array([m for m in range(len(busy)) if not busy[m] and not columns[m] & pairs])
    own = np.zeros(len(busy), np.int64)
    lowest, options = limit, [limit]
    for row in range(len(weights)):
        size = 0
        for mode in free:
            own[size] = mode
            size += columns[mode] >> row & 1
        for _ in range(0 if size < 3 else 1 if size == 3 else 4):
            for place in range(3):
                pick = place + _random(state, size - place)
                own[place], own[pick] = own[pick], own[place]
            a, b, c = own[0], own[1], own[2]
            odd = columns[a] ^ columns[b] ^ columns[c]
            several = columns[a] & columns[b] | columns[c] & (columns[a] | columns[b])
            noise = _random(state, 12) + weights[row]
            for d in free:
                if columns[d] >> row & 1:
                    continue
                # A row that meets the gate in three modes loses two, and in one gains two.
                moved = odd ^ columns[d]
                up, down = moved & ~several, moved & several
                score = noise + 8 * (count_ones(up) - count_ones(down))
                score += 4 * (count_ones(up & sixes) - count_ones(down & sixes))
                score += 3 * count_ones(up & fours) - 8 * count_ones(down & fours)
                lands = columns[d ^ 1] & down & fours
                if lands and d ^ 1 != a and d ^ 1 != b and d ^ 1 != c:
                    score -= 10
                if score < min(limit, lowest + _AVOID):
                    lowest = min(lowest, score)
                    options.append(score << 32 | a << 24 | b << 16 | c << 8 | d)
    best = limit
    ranked: Any = np.sort(np.array(options[1:]))
    for option in ranked:
        score, a, b, c = option >> 32, option >> 24 & 255, option >> 16 & 255, option >> 8 & 255
        for subset in range(1, 16):
            if score >= best:
                break
            effect = effects[a] * (subset & 1) ^ effects[b] * (subset >> 1 & 1)
            effect ^= effects[c] * (subset >> 2 & 1) ^ effects[option & 255] * (subset >> 3)
            key = _hash(effect & leading or effect)
            score += _AVOID * (np.int64(risky[key >> 3]) >> (key & 7) & 1)
        if score < best:
            best = score
            group[0], group[1], group[2], group[3] = a, b, c, option & 255
    if best < limit:
        return True
    best = 0
    for a in range(len(busy)):
        if columns[a] & pairs and columns[a] != columns[a ^ 1] and not busy[a ^ 1]:
            for b in range(len(busy)):
                if b != a and columns[b] == columns[a] and not busy[b]:
                    # Best is a swap that completes two sites.
                    score = 1 + _random(state, 8) + 8 * (columns[a ^ 1] == columns[b ^ 1])
                    if score > best:
                        best = score
                        group[0], group[1], group[2], group[3] = a ^ 1, b, -1, -1
    return best > 0
