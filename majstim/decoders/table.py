"""The exact first stage: peel errors off a shot until the hash table names the last one."""

from typing import NamedTuple

import numpy as np
from numba import njit

from majstim.decoders.base import Bits, Floats, Indices, Packed
from majstim.decoders.hypergraph import (
    TIE,
    Hypergraph,
    Sharing,
    Unsigned,
    detectors_of,
    error_with,
    errors_on,
    list_fired,
    share_out,
    toggle,
)
from majstim.kernels import kernel

# A shot that needs more errors or fires more detectors than this is left to the search.
_MAX_DEPTH = 32
_MAX_FIRED = 256
# A descent with a higher limit starts only if the budget has room for this multiple of the last.
_GROWTH = 4


class TableSpace(NamedTuple):
    """Arrays that every shot reuses. A branch is a set of peeled errors still to be tried."""

    shot: Unsigned  # the fired detectors
    sharing: Sharing
    fired: Unsigned  # by depth: the detectors left to explain
    path: Indices  # by depth: the number of those detectors, their hash, and the error peeled last
    links: Indices  # by branch: its depth and its last error
    costs: Floats  # by branch: the weight of its errors, and a lower bound on a whole explanation

    @classmethod
    def for_graph(cls, graph: Hypergraph) -> "TableSpace":
        """Room for the deepest descent."""
        branches = 1 + _MAX_DEPTH * graph.max_degree
        return cls(
            shot=np.empty(len(graph.detector_keys), dtype=np.uint32),
            sharing=Sharing.for_graph(graph),
            fired=np.empty((_MAX_DEPTH, _MAX_FIRED), dtype=np.uint32),
            path=np.empty((_MAX_DEPTH, 3), dtype=np.int64),
            links=np.empty((branches, 2), dtype=np.int64),
            costs=np.empty((branches, 2)),
        )


@njit(inline="always")
def _descend(
    graph: Hypergraph, space: TableSpace, limit: float, budget: int, best: float, flips: Packed
) -> tuple[float, float, int]:
    """Tries, depth first, every set of errors that could weigh less than `limit` and `best`.

    Writes `flips` if it improves on `best`. Returns the best weight, the lower bound for the
    whole shot (0 if it was not needed), and what is left of the budget (negative if it gave up).
    """
    weights, error_keys = graph.weights, graph.error_keys
    _, sharing, levels, path, links, costs = space
    lightest, floor = weights[0], 0.0
    links[0, 0], costs[0, 0], costs[0, 1] = 0, 0.0, 0.0
    top = 1
    while top and budget >= 0:
        top -= 1
        depth, peeled, cost = links[top, 0], links[top, 1], costs[top, 0]
        ceiling = min(limit, best - TIE)
        if costs[top, 1] >= ceiling:
            continue
        if depth:
            before, change = levels[depth - 1, : path[depth - 1, 0]], detectors_of(graph, peeled)
            if depth == _MAX_DEPTH or len(before) + len(change) > _MAX_FIRED:
                return best, floor, -1
            path[depth, 0] = toggle(before, change, levels[depth])
            path[depth, 1], path[depth, 2] = path[depth - 1, 1] ^ error_keys[peeled], peeled
        fired, key = levels[depth, : path[depth, 0]], path[depth, 1]

        # Any explanation has an error on the pivot. If only one more is needed, the hash names it.
        pivot, entries = fired[0], 0
        for detector in fired:
            entries += len(errors_on(graph, detector))
            if len(errors_on(graph, detector)) < len(errors_on(graph, pivot)):
                pivot = detector
        budget -= len(errors_on(graph, pivot))
        for error in errors_on(graph, pivot):
            last = error_with(graph, key ^ error_keys[error])
            if last >= 0 and cost + weights[error] + weights[last] < best - TIE:
                best = cost + weights[error] + weights[last]
                ceiling = min(limit, best - TIE)
                for byte in range(len(flips)):
                    flips[byte] = graph.flips[error, byte] ^ graph.flips[last, byte]
                    for level in range(1, depth + 1):
                        flips[byte] ^= graph.flips[path[level, 2], byte]
        if cost + 3 * lightest >= ceiling:
            continue

        rest = share_out(graph, sharing, fired)
        budget -= entries
        if depth == 0:
            floor = rest
        bottom = top
        for error in errors_on(graph, pivot):
            total = cost + weights[error]
            if max(total + 2 * lightest, cost + rest) >= ceiling:
                break
            bound = total + rest
            for detector in detectors_of(graph, error):
                bound -= sharing.shares[detector]
            if bound < ceiling and key != error_keys[error]:
                # The most promising branch goes on top.
                place = top
                while place > bottom and costs[place - 1, 1] < bound:
                    links[place, 1] = links[place - 1, 1]
                    costs[place, 0], costs[place, 1] = costs[place - 1, 0], costs[place - 1, 1]
                    place -= 1
                links[place, 1], costs[place, 0], costs[place, 1] = error, total, bound
                links[top, 0] = depth + 1
                budget -= top - place
                top += 1
                if budget < 0:
                    break
    return best, floor, -1 if top else max(budget, 0)


@kernel(_nrt=False)
def look_up(
    graph: Hypergraph,
    space: TableSpace,
    budget: int,
    events: Packed,
    weights: Floats,
    flips: Packed,
    settled: Bits,
) -> None:
    """Settles each non-zero shot whose likeliest errors it can find, and prove so, within `budget`.

    The budget counts the (detector, error) pairs visited for one shot. Any other answer is a
    bound that makes the search shorter.
    """
    lightest = graph.weights[0]
    for shot in range(len(events)):
        count = list_fired(events[shot], space.shot)
        key = 0
        for detector in space.shot[:count]:
            key ^= graph.detector_keys[detector]
        single = error_with(graph, key)
        best = graph.weights[single] if single >= 0 else np.inf
        for byte in range(flips.shape[1]):
            flips[shot, byte] = graph.flips[single, byte] if single >= 0 else 0
        if count == 0:
            best = 0.0
        proved = best <= 2 * lightest
        if not proved and count <= _MAX_FIRED:
            for place in range(count):
                space.fired[0, place] = space.shot[place]
            space.path[0, 0], space.path[0, 1] = count, key
            limit, left = 3 * lightest, budget
            while not proved:
                before = left
                best, floor, left = _descend(graph, space, limit, left, best, flips[shot])
                proved = left >= 0 and best - TIE <= limit
                if left <= _GROWTH * (before - left):
                    break
                limit = max(limit, floor) + max(lightest, 1.0)
        weights[shot], settled[shot] = best, proved
