"""A greedy search for braids that shrink signed strings to one or two modes each."""

from __future__ import annotations

import heapq
import itertools
import random
from collections.abc import Iterable, Sequence

from majstim.algebra import MajoranaString, gf2
from majstim.circuit import Circuit, Instruction, Product

_TRIPLES = 20
_NEIGHBOURS = 24
_LAYER_COST = 0.7  # in gates


class Unbraider:
    """Applies inverse braids to a list of strings, and schedules each as early as it can go.

    Attributes:
        rows: The strings now. The first `stabilizers` of them are independent and commute with
            every row, and are multiplied into other rows wherever that helps.
        free: The modes on which no shrunk row has come to rest.
        layers: The modes of each gate, in time order.
    """

    def __init__(
        self, rows: Sequence[MajoranaString], *, stabilizers: int, modes: int, rng: random.Random
    ) -> None:
        self.rows = list(rows)
        self.free = (1 << modes) - 1
        self.layers: list[list[tuple[int, ...]]] = []
        self._columns = gf2.transpose([row.mask for row in rows], modes)
        self._clock = [0] * (modes + 2)  # Leaves room for an ancilla site.
        self._unshrunk = (1 << stabilizers) - 1
        self._changed = 0
        self._rng = rng

    def shrink_stabilizers(self) -> int | None:
        """Takes each stabilizer to a pair of modes.

        Returns:
            The row, if any, that is the parity of the free modes, which no braid changes.
        """
        self._shrink_all(self._unshrunk)
        return self._unshrunk.bit_length() - 1 if self._unshrunk else None

    def shrink_modes(self, strings: Sequence[MajoranaString]) -> range:
        """Takes a frame of odd, anticommuting strings to single modes, and returns their rows."""
        self._unshrunk = 0
        first = len(self.rows)
        for index, string in enumerate(strings, first):
            self.rows.append(MajoranaString())
            self._set(index, string)
        self._shrink_all((1 << len(strings)) - 1 << first)
        return range(first, len(self.rows))

    def take(self, index: int) -> MajoranaString:
        """Returns a row, and stops following it."""
        row = self.rows[index]
        self._set(index, MajoranaString())
        return row

    def apply(self, *modes: int) -> None:
        """Applies BRAID2_DAG or BRAID4_DAG."""
        axis = MajoranaString(modes)
        moved = 0
        for mode in modes:
            self._columns += [0] * (mode + 1 - len(self._columns))
            moved ^= self._columns[mode]
        for index in gf2.bits(moved):
            self._set(index, self.rows[index].rotated(axis, -1))
        layer = max(self._clock[mode] for mode in modes)
        if layer == len(self.layers):
            self.layers.append([])
        self.layers[layer].append(modes)
        for mode in modes:
            self._clock[mode] = layer + 1

    def cost(self) -> int:
        return len(self.layers) + sum(map(len, self.layers))

    def circuit(self, *, encode: bool, labels: Sequence[int] | None = None) -> Circuit:
        """The gates applied so far, or with `encode` their inverse, with a TICK between layers."""
        items: list[Instruction] = []
        for layer in self.layers[::-1] if encode else self.layers:
            items += [Instruction("TICK")] if items else []
            if labels is not None:
                layer = [tuple(labels[mode] for mode in gate) for gate in layer]
            for size in (2, 4):
                if gates := tuple(Product(gate) for gate in layer if len(gate) == size):
                    items.append(Instruction(f"BRAID{size}{'' if encode else '_DAG'}", gates))
        return Circuit.from_items(items)

    def _set(self, index: int, row: MajoranaString) -> None:
        for mode in gf2.bits(self.rows[index].mask ^ row.mask):
            self._columns[mode] ^= 1 << index
        self.rows[index] = row
        self._changed |= 1 << index

    def _price(self, index: int) -> float:
        modes = self.rows[index].modes
        if len(modes) <= 2:
            return 0
        return len(modes) / 2 + _LAYER_COST * sorted(self._clock[mode] for mode in modes)[2]

    def _shrink_all(self, pending: int) -> None:
        queue: list[tuple[float, float, int]] = []
        self._changed = pending
        while pending:
            for index in gf2.bits(self._changed & pending):
                self._lighten(index)
                heapq.heappush(queue, (self._price(index), self._rng.random(), index))
            self._changed = 0
            price, tie, index = heapq.heappop(queue)
            if not pending >> index & 1:
                continue
            if self._price(index) > price:
                heapq.heappush(queue, (self._price(index), tie, index))
                continue
            if self.rows[index].mask == self.free and self.rows[index].weight > 2:
                if pending == 1 << index:
                    return
                # The total parity cannot shrink, but its product with another stabilizer can.
                other = next(gf2.bits(pending ^ 1 << index))
                self._set(index, self.rows[index] * self.rows[other])
            while self.rows[index].weight > 2:
                self.apply(*self._best_gate(index))
            row = self.rows[index]
            for other in gf2.bits(self._columns[row.modes[0]] ^ 1 << index):
                self._set(other, self.rows[other] * row)
            self.free ^= row.mask
            pending ^= 1 << index
            self._unshrunk &= pending

    def _neighbours(self, index: int) -> int:
        rows = 0
        for mode in self.rows[index].modes:
            rows |= self._columns[mode]
        return rows & ~(1 << index)

    def _lighten(self, index: int) -> None:
        neighbours = gf2.bits(self._neighbours(index) & self._unshrunk)
        for other in itertools.islice(neighbours, _NEIGHBOURS):
            row = self.rows[index]
            if (row.mask ^ self.rows[other].mask).bit_count() < row.weight:
                self._set(index, row * self.rows[other])

    def _some(self, items: Iterable[int], count: int) -> list[int]:
        """Up to `count` of the modes, those that are ready soonest first."""
        return heapq.nsmallest(count, items, key=lambda m: self._clock[m] + 2 * self._rng.random())

    def _best_gate(self, index: int) -> tuple[int, ...]:
        """Three modes of the row and one more.

        Each row that meets the gate in three modes loses two, and each that meets it in one
        gains two.
        """
        row, columns, clock = self.rows[index], self._columns, self._clock
        near = 0
        for other in itertools.islice(gf2.bits(self._neighbours(index)), _NEIGHBOURS):
            near |= self.rows[other].mask
        outside = self._some(gf2.bits(near & ~row.mask or self.free & ~row.mask), _NEIGHBOURS)
        triples = list(itertools.combinations(self._some(row.modes, 8), 3))
        options = []
        for a, b, c in self._rng.sample(triples, min(len(triples), _TRIPLES)):
            odd = columns[a] ^ columns[b] ^ columns[c]
            several = columns[a] & columns[b] | columns[c] & (columns[a] | columns[b])
            ready = max(clock[a], clock[b], clock[c])
            for d in outside:
                moved = odd ^ columns[d]
                growth = moved.bit_count() - 2 * (moved & several).bit_count()
                score = growth + _LAYER_COST * max(ready, clock[d]) + self._rng.random()
                options.append((score, (a, b, c, d)))
        return tuple(sorted(min(options)[1]))
