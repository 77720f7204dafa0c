"""Orders of a code's columns that keep its trellis narrow."""

from collections.abc import Iterator, Sequence

import numpy as np

from majstim.algebra.gf2 import bits
from majstim.decoders.layered.shape import Shape

_STARTS = 6
_DIRECTIONS = 12


def narrowest_order(columns: Sequence[int], places: Sequence[Sequence[float]] = ()) -> list[int]:
    """The indices of the columns, in the best order found. `places` has each check's x and y."""
    return min(
        _candidates(columns, places),
        key=lambda order: sum(Shape([columns[i] for i in order]).sizes),
    )


def _candidates(columns: Sequence[int], places: Sequence[Sequence[float]]) -> Iterator[list[int]]:
    indices = range(len(columns))
    checks = [list(bits(column)) for column in columns]
    # These two suit checks in order of time, and Reed–Muller codes.
    yield sorted(indices, key=columns.__getitem__)
    yield sorted(indices, key=lambda index: [*checks[index], np.inf])
    members: dict[int, list[int]] = {}
    neighbours: dict[int, int] = {}
    for index, column in enumerate(columns):
        for check in checks[index]:
            members.setdefault(check, []).append(index)
            neighbours[check] = neighbours.get(check, 0) | column
    for start in sorted(neighbours, key=lambda check: neighbours[check].bit_count())[:_STARTS]:
        yield _grown(columns, members, neighbours, start)
    if len({tuple(place) for place in places}) > 1:
        centres = np.array([np.mean([places[check] for check in row], axis=0) for row in checks])
        for angle in np.arange(_DIRECTIONS) * 2 * np.pi / _DIRECTIONS + 0.01:
            heights = centres @ [np.cos(angle), np.sin(angle)]
            yield np.argsort(heights.round(6), kind="stable").tolist()


def _grown(
    columns: Sequence[int], members: dict[int, list[int]], neighbours: dict[int, int], start: int
) -> list[int]:
    """Each time, finishes the open check that opens the fewest others."""
    order: dict[int, None] = {}
    seen, front, waiting = 1 << start, [start], set(members)
    while waiting:
        front = front or [min(waiting)]
        check = min(front, key=lambda check: (neighbours[check] & ~seen).bit_count())
        left = [index for index in members[check] if index not in order]
        seen |= 1 << check
        while left:
            index = min(left, key=lambda index: (columns[index] & ~seen).bit_count())
            left.remove(index)
            order[index] = None
            front.extend(bits(columns[index] & ~seen))
            seen |= columns[index]
        front.remove(check)
        waiting.remove(check)
    return list(order)
