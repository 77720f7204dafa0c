"""Four searches that close in on the least weight of a logical operator.

Each search is a generator that tightens the bounds of a `Sector` and often yields the work it
has done, in nominal microseconds. The caller shares time by those figures and not by the clock,
so a finished search always gives the same witness.
"""

from __future__ import annotations

import itertools
import random
from collections.abc import Generator, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from majstim.algebra import gf2

Search = Iterator[float]
Words = NDArray[np.uint64]

_TABLE_WORDS = 1 << 23  # 64 MB for the table of a meeting in the middle
_CHUNK_WORDS = 1 << 18
_SPARSE_WEIGHT = 16
_GAMMAS = np.uint64(0x5555555555555555)


class Sector:
    """The search for a lightest vector that passes every check and fails some test.

    A row packs a vector, above it the tests that it fails, and on top its syndrome.

    Attributes:
        span: The columns that count as one unit of weight: 1 for modes, 2 for sites.
        parity: The parity that every solution's weight is known to have, if any.
    """

    def __init__(
        self,
        columns: Sequence[int],
        checks: Sequence[int],
        tests: Sequence[int],
        *,
        span: int = 1,
        parity: int | None = None,
    ) -> None:
        self.columns, self.tests, self.span, self.parity = columns, tests, span, parity
        self.checks = sorted(checks, key=int.bit_count)
        self.vector_words = columns[-1] // 64 + 1
        self.words = self.vector_words + len(tests) // 64 + 1
        self.vector_mask = (1 << 64 * self.vector_words) - 1
        self._gammas = self.vector_mask // 3
        self.rows: dict[int, int] = {}
        self.low, self.high, self.witness = 0, len(columns) + 1, 0
        self.exclude(0)

    def build_rows(self) -> Search:
        """Fills `rows` with the row of each single column."""
        padding = [0] * (64 * (self.words - self.vector_words) - len(self.tests))
        matrix = to_words([*self.tests, *padding, *self.checks], self.vector_words).T.copy()
        for column in self.columns:
            entries = matrix[column // 64] >> np.uint64(column % 64) & np.uint64(1)
            above = to_int(np.packbits(entries.astype(np.uint8), bitorder="little"))
            self.rows[column] = above << 64 * self.vector_words | 1 << column
            yield 5

    def exclude(self, weight: int) -> None:
        """Records that nothing up to `weight` is lighter than the witness."""
        low = weight + 1 + (weight % 2 == self.parity)
        self.low = min(self.high, max(self.low, low))

    def offer(self, row: int) -> None:
        """Keeps a row with no syndrome if it is the lightest solution so far."""
        vector = row & self.vector_mask
        units = vector if self.span == 1 else (vector | vector >> 1) & self._gammas
        if row != vector and units.bit_count() < self.high:
            self.high, self.witness = units.bit_count(), vector

    def offer_lightest(self, rows: Words) -> None:
        weights = np.zeros(len(rows), np.uint16)
        for word in rows.T[: self.vector_words]:
            weights += np.bitwise_count(word if self.span == 1 else (word | word >> 1) & _GAMMAS)
        light = np.flatnonzero(weights < self.high)
        light = light[rows[light, self.vector_words :].any(axis=1)]
        if len(light):
            self.offer(to_int(rows[light[weights[light].argmin()]]))

    def choices(self, rows: dict[int, int]) -> list[list[int]]:
        """For each unit among the keys of `rows`, the non-zero sums of its rows."""
        units: dict[int, list[int]] = {}
        for column, row in rows.items():
            sums = units.setdefault(column // self.span, [])
            sums += [row, *(row ^ other for other in sums)]
        return list(units.values())

    def systematic(self, order: Sequence[int]) -> Generator[float, None, dict[int, int]]:
        """A basis with no syndrome, keyed by an information set that comes late in `order`."""
        pivots: dict[int, int] = {}
        basis = {}
        for column in order:
            row, steps = self.rows[column], 1
            while pivot := pivots.get(row.bit_length()):
                row ^= pivot
                steps += 1
            if row.bit_length() > 64 * self.words:
                pivots[row.bit_length()] = row
            else:
                basis[column] = row
                self.offer(row)
            yield 2 + steps * (0.15 + self.words / 500)
        return basis

    def searches(self) -> list[Search]:
        found = [information_sets(self), brouwer_zimmermann(self), meet_in_the_middle(self)]
        if sum(map(int.bit_count, self.checks)) <= _SPARSE_WEIGHT * len(self.checks):
            found.append(connected_clusters(self))
        return found


def to_words(rows: Sequence[int], words: int) -> Words:
    data = b"".join(row.to_bytes(8 * words, "little") for row in rows)
    return np.frombuffer(data, "<u8").reshape(len(rows), words)


def to_int(array: Words | NDArray[np.uint8]) -> int:
    return int.from_bytes(array.tobytes(), "little")


def _sums(choices: Sequence[Sequence[int]], count: int, words: int) -> Iterator[Words]:
    """Every sum of one row from each of `count` different units, in chunks of bounded size."""
    units = [to_words(unit, words) for unit in choices]
    # The first ends[u] rows of the table are the sums of `depth` units below u.
    table, ends, depth = np.zeros((1, words), np.uint64), [1] * (len(units) + 1), 0
    while depth < count:
        sizes = [len(unit) * end for unit, end in zip(units, ends, strict=False)]
        if sum(sizes) * words > _CHUNK_WORDS:
            break
        parts = [table[: ends[u]] ^ row for u, unit in enumerate(units) for row in unit]
        table, ends, depth = np.concatenate(parts), [0, *itertools.accumulate(sizes)], depth + 1
    stack = [(np.zeros(words, np.uint64), len(units), count - depth)]
    while stack:
        total, below, missing = stack.pop()
        if not missing:
            yield table[: ends[below]] ^ total
            continue
        for u in range(depth + missing - 1, below):
            stack += [(total ^ row, u, missing - 1) for row in units[u]]


def information_sets(sector: Sector) -> Search:
    """Upper bounds, from light sums of the rows of random systematic bases (Lee–Brickell)."""
    generator = random.Random(0)
    order = list(sector.columns)
    while True:
        generator.shuffle(order)
        basis = yield from sector.systematic(order)
        for chunk in itertools.islice(_sums(sector.choices(basis), 2, sector.words), 64):
            sector.offer_lightest(chunk)
            yield 30 + 5 * len(basis) + chunk.size / 150


def brouwer_zimmermann(sector: Sector) -> Search:
    """A vector that no short sum of basis rows gives is heavy on each disjoint information set."""
    used: set[int] = set()
    bases: list[tuple[list[list[int]], int]] = []
    while len(bases) < 8:
        order = sorted(sector.columns, key=lambda column: column // sector.span not in used)
        basis = yield from sector.systematic(order)
        units = {column // sector.span for column in basis}
        if units <= used:
            break
        bases.append((sector.choices(basis), len(units & used)))
        used |= units
    done = [0] * len(bases)
    for count in range(1, len(bases[0][0]) + 1):
        for index, (choices, shared) in enumerate(bases):
            while shared <= count and done[index] < count:
                for chunk in _sums(choices, done[index] + 1, sector.words):
                    sector.offer_lightest(chunk)
                    yield 30 + chunk.size / 150
                done[index] += 1
            gains = (max(0, d + 1 - base[1]) for d, base in zip(done, bases, strict=True))
            sector.exclude(sum(gains) - 1)
    sector.exclude(sector.high)


def meet_in_the_middle(sector: Sector) -> Search:
    """Two light vectors with one syndrome that fail different tests sum to a solution.

    Syndromes are hashed linearly to one word. A false match only ends this search.
    """
    generator = random.Random(0)
    hashes = [generator.getrandbits(len(sector.checks)) for _ in range(64)]
    shift = 64 * sector.words
    rows = {}
    for column, row in sector.rows.items():
        key = syndrome = row >> shift
        if len(sector.checks) > 64:
            key = gf2.pack(i for i, mask in enumerate(hashes) if gf2.dot(mask, syndrome))
        rows[column] = row ^ (syndrome ^ key) << shift
        yield 15
    choices = sector.choices(rows)
    table = np.zeros((1, sector.words + 1), np.uint64)

    def clash(left: Words, right: Words) -> bool:
        same = left[:, -1] == right[:, -1]
        sums = left[same, :-1] ^ right[same, :-1]
        sums = sums[sums[:, sector.vector_words :].any(axis=1)]
        if len(sums):
            row = to_int(sums[0])
            if not any(gf2.dot(row, check) for check in sector.checks):
                sector.offer(row)
        return len(sums) > 0

    for count in range(1, len(choices) + 1):
        keys = table[:, -1].copy()
        parts, size = [table], table.size
        for chunk in _sums(choices, count, sector.words + 1):
            size += chunk.size
            if size <= _TABLE_WORDS:
                parts.append(chunk)
            elif sector.low >= 2 * count:
                return
            if sector.low < 2 * count:
                places = np.searchsorted(keys, chunk[:, -1]).clip(max=len(keys) - 1)
                if clash(table[places], chunk):
                    return
            yield 40 + chunk.size / 40
        sector.exclude(2 * count - 1)
        if size > _TABLE_WORDS:
            return
        table = np.concatenate(parts)
        parts.clear()
        table = table[table[:, -1].argsort()]
        if clash(table[1:], table[:-1]):
            return
        sector.exclude(2 * count)
        yield 40 + table.size / 40


def connected_clusters(sector: Sector) -> Search:
    """No part of a lightest solution passes every check, so it can be grown check by check."""
    shift = 64 * sector.words
    # Each option is its row, its own bit, and the bits of all options on its unit.
    options: list[tuple[int, int, int]] = []
    for unit in sector.choices(sector.rows):
        first = len(options)
        options += [
            (row, 1 << first + i, 2 ** len(unit) - 1 << first) for i, row in enumerate(unit)
        ]
        yield 2
    flipping: list[list[tuple[int, int, int]]] = [[] for _ in sector.checks]
    for option in options:
        for check in gf2.bits(option[0] >> shift):
            flipping[check].append(option)
        yield 2
    reach = max((row >> shift).bit_count() for row, _, _ in options)
    while True:
        weight = sector.low
        for row, bit, siblings in options:
            stack = [(row, bit - 1 | siblings, weight - 1)]
            while stack and sector.low == weight:
                total, barred, left = stack.pop()
                syndrome = total >> shift
                if not syndrome:
                    sector.offer(total)
                    continue
                branches = flipping[(syndrome & -syndrome).bit_length() - 1]
                for step, own, unit_bits in branches:
                    if not barred & own:
                        barred |= own
                        if ((total ^ step) >> shift).bit_count() <= reach * (left - 1):
                            stack.append((total ^ step, barred | unit_bits, left - 1))
                yield 1 + len(branches) * (0.15 + sector.words / 100)
        sector.exclude(weight)
        yield 1
