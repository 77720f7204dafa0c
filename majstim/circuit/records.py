"""References to records: where they point, and keeping them right when a circuit is rewritten."""

from __future__ import annotations

import dataclasses
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from majstim.circuit.circuit import Circuit, Repeat
from majstim.circuit.instruction import Instruction
from majstim.circuit.peeling import Peeling


def lookback(circuit: Circuit) -> int:
    """How many records back the furthest reference reaches."""
    return max((-min(i.records) for i in circuit.instructions() if i.records), default=0)


def with_record_indices(circuit: Circuit) -> Iterator[tuple[Instruction, list[int]]]:
    """Each instruction as it runs, with the records that it reads, counted from 0."""
    written = 0
    for instruction in circuit.unrolled():
        yield instruction, [written + offset for offset in instruction.records]
        written += instruction.num_measurements


class Replacement(NamedTuple):
    """What one instruction becomes.

    Attributes:
        instructions: Their offsets count back from their own places in the new circuit.
        records: For each record of the old instruction, the new records whose parity it is,
            counted from the first one that `instructions` write.
    """

    instructions: Sequence[Instruction]
    records: Sequence[Sequence[int]] = ()

    @classmethod
    def unchanged(cls, instruction: Instruction) -> Replacement:
        return cls([instruction], [(index,) for index in range(instruction.num_measurements)])


def renumbered(circuit: Circuit, rewrite: Callable[[Instruction], Replacement]) -> Circuit:
    """A copy with each instruction replaced. Loops stay folded, but for their first passes.

    Args:
        rewrite: Gets each instruction with its offsets already moved to the new circuit. It is
            called any number of times for one in a loop, and must always answer the same.
    """
    circuit.verify_records()
    return Circuit.from_items(_Renumbering(circuit, rewrite).block(circuit))


class _Renumbering:
    def __init__(self, circuit: Circuit, rewrite: Callable[[Instruction], Replacement]) -> None:
        self._rewrite = rewrite
        self._written = 0
        self._peeling = Peeling()
        # The new records behind each recent old one.
        self._recent: deque[tuple[int, ...]] = deque(maxlen=lookback(circuit))

    def block(self, circuit: Circuit) -> Iterator[Instruction | Repeat]:
        for item in circuit:
            if isinstance(item, Repeat):
                yield from self._loop(item)
                continue
            instructions, records = self._rewrite(self._moved(item))
            assert len(records) == item.num_measurements
            self._recent.extend(tuple(self._written + i for i in new) for new in records)
            self._written += sum(instruction.num_measurements for instruction in instructions)
            yield from instructions

    def _moved(self, instruction: Instruction) -> Instruction:
        if not instruction.records:
            return instruction
        sources = [self._recent[record] for record in instruction.records]
        pairs = zip(instruction.products, sources, strict=False)
        return dataclasses.replace(
            instruction,
            records=tuple(new - self._written for source in sources for new in source),
            products=tuple(product for product, source in pairs for _ in source),
        )

    def _loop(self, loop: Repeat) -> Iterator[Instruction | Repeat]:
        """Writes passes until one looks back at the loop's own records alone; the rest equal it."""
        per_pass = loop.body.num_measurements
        reach = lookback(loop.body)
        passes: list[Circuit] = []
        while len(passes) < loop.count:
            before = self._written
            with self._peeling.one_pass(len(passes), loop.count, loop.origin):
                passes.append(Circuit.from_items(self.block(loop.body)))
            new_per_pass = self._written - before
            if not (per_pass or (reach and new_per_pass)) or (len(passes) - 1) * per_pass >= reach:
                break
            if not per_pass and len(passes) > _MAX_PEELED:
                raise next(i for i in loop.body.instructions() if i.records).error(_DRIFTS)
        self._skip(loop.count - len(passes), per_pass, new_per_pass)
        count, body = loop.count - len(passes), passes[-1]
        while passes and passes[-1] == body:
            passes.pop()
            count += 1
        for part in passes:
            yield from part
        yield from [dataclasses.replace(loop, count=count, body=body)] if count > 1 else body

    def _skip(self, passes: int, per_pass: int, new_per_pass: int) -> None:
        """Moves on as if the pass just written had run so many times more."""
        last = list(self._recent)[-per_pass:] if per_pass else []
        visible = min(passes, 1 + (self._recent.maxlen or 0) // per_pass) if per_pass else 0
        for index in range(passes - visible + 1, passes + 1):
            self._recent.extend(tuple(new + index * new_per_pass for new in old) for old in last)
        self._written += passes * new_per_pass


_MAX_PEELED = 10_000
_DRIFTS = (
    "this loop reads a record from before it and gains records of its own, so it must be unrolled, "
    f"and the limit for that is {_MAX_PEELED} passes."
)
