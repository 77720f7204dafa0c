"""Lays pieces of a circuit out in time, after each has been written on its own."""

import dataclasses
import itertools
from collections.abc import Iterable, Sequence

from majstim.algebra import gf2
from majstim.circuit import Instruction, Repeat, tags
from majstim.circuit.coordinates import Coordinate
from majstim.errors import MajstimError

Items = Sequence[Instruction | Repeat]


def round_tick(data: Iterable[int], *, in_tetrons: bool) -> Instruction:
    """The tick at which once-a-round noise hits these modes."""
    island = f" {tags.ISLAND}=4" if in_tetrons else ""
    return Instruction("TICK", tag=f"{tags.ROUND} {tags.modes_word(tags.DATA, data)}{island}")


def busy_modes(items: Iterable[Instruction | Repeat]) -> int:
    """The modes that take time, up to the first end of a layer."""
    modes: set[int] = set()
    for item in items:
        if isinstance(item, Repeat) or _ends_layer(item):
            break
        if not tags.has(item, tags.NOISELESS):
            modes.update(mode for group in item.products for mode in group.modes)
    return gf2.pack(modes)


def interleaved(
    pieces: Sequence[Items], first_record: int
) -> tuple[list[Instruction], dict[int, int]]:
    """Pieces on separate modes, with their layers shared, and the new number of each record.

    Args:
        first_record: How many records come before the first piece.
    """
    layers: list[list[tuple[Instruction, int]]] = [[]]
    ticks: list[list[Instruction]] = []
    written = first_record
    for piece in pieces:
        step = 0
        for item in piece:
            if isinstance(item, Repeat) or item.name == "SHIFT_COORDS":
                raise MajstimError("a gadget that ends rounds of its own cannot run side by side.")
            if not _ends_layer(item):
                layers[step].append((item, written))
                written += item.num_measurements
                continue
            if step == len(ticks):
                layers.append([])
                ticks.append([])
            ticks[step].append(item)
            step += 1

    items: list[Instruction] = []
    numbers: dict[int, int] = {}
    for layer, ends in itertools.zip_longest(layers, ticks):
        for item, before in layer:
            now = first_record + len(numbers)
            records = (numbers.get(before + back, before + back) - now for back in item.records)
            items.append(dataclasses.replace(item, records=tuple(records)))
            numbers.update((before + i, now + i) for i in range(item.num_measurements))
        if ends:
            items.append(_shared_tick(ends))
    return _with_syndromes_in_order(items), numbers


def _ends_layer(item: Instruction) -> bool:
    return item.name == "TICK" and not item.tag.startswith(tags.OFFLINE)


def _shared_tick(ticks: Sequence[Instruction]) -> Instruction:
    rounds = [tick for tick in ticks if tags.has(tick, tags.ROUND)]
    if not rounds:
        return ticks[0]
    data = [mode for tick in rounds for mode in tags.named_modes(tick, tags.DATA) or ()]
    return round_tick(data, in_tetrons=all(tags.ISLAND in tick.tag for tick in rounds))


def _with_syndromes_in_order(items: list[Instruction]) -> list[Instruction]:
    """Decoders expect syndromes to be numbered in order of time, in pairs for the two lanes."""
    at = Coordinate.SYNDROME
    pairs = {
        index: item.args[at] // 2
        for index, item in enumerate(items)
        if item.name == "DETECTOR" and len(item.args) > at
    }
    met = list(dict.fromkeys(pairs.values()))
    shifts = {old: 2 * (new - old) for old, new in zip(met, sorted(met), strict=True)}
    for index, pair in pairs.items():
        args = list(items[index].args)
        args[at] += shifts[pair]
        items[index] = dataclasses.replace(items[index], args=tuple(args))
    return items
