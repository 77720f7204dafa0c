"""One sweep of a beam of partial explanations, across the fired detectors.

The partial explanations form a tree. Only one of them is written out at a time, and each node
holds the shares that it changed. So a step costs the same however long the shot is.
"""

from typing import NamedTuple

import numpy as np

from majstim.decoders.base import Floats, Indices
from majstim.decoders.search.hypergraph import (
    TIE,
    Hypergraph,
    Unsigned,
    Words,
    at,
    count_bits,
    detectors_of,
    error_with,
    highest_bit,
    lowest_bit,
    routine,
    share_of,
    signed,
    step,
    toggle,
)

_MAX_NODES = 1 << 19
_MAX_CHANGES = 1 << 22
_MAX_CANDIDATES = 1 << 17
_VISITED_SLOTS = 1 << 13
# A candidate's rank is only an estimate, so it is kept if it misses the margin by this much.
_SLACK = 0.5

# Columns of `Beam.nodes`, `Beam.totals`, `Beam.links` and `Beam.values`.
_PARENT, _ERROR, _KEY, _END, _WORD = range(5)
_COST, _REST = range(2)
_RANK, _BOUND = range(2)
# Entries of `Beam.tally`.
WORK, FOUND, CUT, _SWEEPS = range(4)


class Beam(NamedTuple):
    """Arrays that every sweep reuses. Between sweeps, nothing is fired and every share is 0."""

    fired: Words
    shares: Floats
    nodes: Indices  # `_END` ends its changes, and `_WORD` is where to look for its next detector
    totals: Floats  # by node: the weight of its errors, and the sum of the shares left
    changed: Unsigned
    swapped: Floats  # beside `changed`: the share on the other side of the node
    links: Indices  # by candidate, for two depths in turn: its parent and its error
    values: Floats  # the same: its estimated total, and a lower bound
    heap: Indices
    visited: Indices  # by slot: a hash, and the sweep that met it
    visited_costs: Floats
    covered: Floats  # by error on one detector: the shares of its fired detectors, and their number
    stale: Words
    rows: Indices
    path: Indices
    found: Indices  # the errors of the last sweep's explanation
    tally: Indices

    @classmethod
    def for_graph(cls, graph: Hypergraph) -> "Beam":
        detectors = len(graph.detector_keys)
        words = (detectors + 63) // 64
        return cls(
            fired=np.zeros(words, dtype=np.int64),
            shares=np.zeros(detectors),
            nodes=np.zeros((_MAX_NODES, 5), dtype=np.int64),
            totals=np.zeros((_MAX_NODES, 2)),
            changed=np.zeros(_MAX_CHANGES + 2 * detectors, dtype=np.uint32),
            swapped=np.zeros(_MAX_CHANGES + 2 * detectors),
            links=np.zeros((2 * _MAX_CANDIDATES, 2), dtype=np.int64),
            values=np.zeros((2 * _MAX_CANDIDATES, 2)),
            heap=np.zeros(_MAX_CANDIDATES, dtype=np.int64),
            visited=np.zeros((_VISITED_SLOTS, 2), dtype=np.int64),
            visited_costs=np.zeros(_VISITED_SLOTS),
            covered=np.zeros((64 * int(graph.shapes[:, 0].max()), 2)),
            stale=np.zeros(words, dtype=np.int64),
            rows=np.zeros(detectors, dtype=np.int64),
            path=np.zeros(max_errors(detectors), dtype=np.int64),
            found=np.zeros(max_errors(detectors), dtype=np.int64),
            tally=np.zeros(4, dtype=np.int64),
        )


def max_errors(detectors: int) -> int:
    """No explanation has more errors than this."""
    return 3 * detectors + 66


@step
def _cross(graph: Hypergraph, beam: Beam, node: int) -> None:
    """Moves between a node and its parent, in either direction."""
    toggle(graph, beam.fired, beam.nodes[at(node), _ERROR])
    for change in range(beam.nodes[at(node - 1), _END], beam.nodes[at(node), _END]):
        detector, other = beam.changed[at(change)], beam.swapped[at(change)]
        beam.swapped[at(change)], beam.shares[detector] = beam.shares[detector], other


@step
def _move(graph: Hypergraph, beam: Beam, here: int, there: int) -> None:
    """A parent always has a lower number than its child."""
    steps = 0
    while here != there:
        if here > there:
            _cross(graph, beam, here)
            here = beam.nodes[at(here), _PARENT]
        else:
            beam.path[at(steps)], steps = there, steps + 1
            there = beam.nodes[at(there), _PARENT]
    for place in range(steps - 1, -1, -1):
        _cross(graph, beam, beam.path[at(place)])


@step
def _add_node(graph: Hypergraph, beam: Beam, node: int, parent: int, error: int) -> float:
    """Moves from the parent to a new node. Returns the sum of the shares that are left."""
    fired, shares, stale = beam.fired, beam.shares, beam.stale
    end = beam.nodes[at(node - 1), _END]
    rest: float = beam.totals[at(parent), _REST]
    toggle(graph, fired, error)
    low, high = len(fired), 0
    for detector in detectors_of(graph, error):
        first, last = graph.near_starts[detector], graph.near_starts[at(detector + 1)]
        low, high = min(low, graph.near[first, 0]), max(high, graph.near[at(last - 1), 0])
        for entry in range(first, last):
            stale[at(graph.near[entry, 0])] |= graph.near[entry, 1]
        if not fired[at(detector >> 6)] >> (detector & 63) & 1:
            beam.changed[at(end)], beam.swapped[at(end)] = detector, shares[detector]
            end, rest, shares[detector] = end + 1, rest - shares[detector], 0.0
    work = 0
    for word in range(low, high + 1):
        hits, stale[at(word)] = stale[at(word)] & fired[at(word)], 0
        while hits:
            near, hits = 64 * word + lowest_bit(hits), hits & (hits - 1)
            old, new = shares[at(near)], share_of(graph, fired, near, beam.rows)
            work += 4 + 2 * signed(graph.shapes[at(near), 0])
            if new != old:
                beam.changed[at(end)], beam.swapped[at(end)] = near, old
                end, rest, shares[at(near)] = end + 1, rest + new - old, new
    beam.nodes[at(node), _PARENT], beam.nodes[at(node), _ERROR] = parent, error
    beam.nodes[at(node), _END] = end
    beam.tally[WORK] += work + 20
    return rest


@step
def _next_detector(graph: Hypergraph, beam: Beam, node: int, backwards: bool) -> int:
    """The first or last fired detector. Any explanation has an error on it."""
    word = beam.nodes[at(beam.nodes[at(node), _PARENT]), _WORD]
    if node:
        detectors = detectors_of(graph, beam.nodes[at(node), _ERROR])
        edge = signed(detectors[-1] if backwards else detectors[0]) >> 6
        word = max(word, edge) if backwards else min(word, edge)
    while not beam.fired[at(word)]:
        word += -1 if backwards else 1
    beam.nodes[at(node), _WORD], bits = word, beam.fired[at(word)]
    return signed(64 * word + (highest_bit(bits) if backwards else lowest_bit(bits)))


@step
def _cover(graph: Hypergraph, beam: Beam, detector: int, room: float) -> tuple[int, int]:
    """Fills `covered` for the detector's errors. Returns the first, and how many fit the room."""
    first, width = (
        signed(graph.error_starts[at(detector)]),
        signed(graph.shapes[at(detector), 0]),
    )
    most, listed = min(signed(graph.error_starts[at(detector + 1)]) - first, 64 * width), 0
    while listed < most and graph.listed_weights[at(first + listed)] < room:
        beam.covered[at(listed), 0], beam.covered[at(listed), 1] = beam.shares[at(detector)], 1.0
        listed += 1
    for entry in range(graph.near_starts[at(detector)], graph.near_starts[at(detector + 1)]):
        word, mask = graph.near[entry, 0], graph.near[entry, 1]
        hits = mask & beam.fired[at(word)]
        while hits:
            row = graph.near[entry, 2] + width * count_bits(mask & ~hits & (hits - 1))
            other, hits = 64 * word + lowest_bit(hits), hits & (hits - 1)
            share = beam.shares[at(other)]
            for start in range(0, listed if other != detector else 0, 64):
                members = graph.members[at(row + (start >> 6))]
                while members:
                    place, members = at(start + lowest_bit(members)), members & (members - 1)
                    beam.covered[place, 0] += share
                    beam.covered[place, 1] += 1.0
    return first, listed


@routine
def can_escape(graph: Hypergraph, beam: Beam, detectors: Unsigned, gap: float) -> bool:
    """Whether an error leads from these fired detectors to others, for less than `gap` extra.

    If none does, then linking them to distant detectors costs more than it could save here.
    """
    for detector in detectors:
        first, listed = _cover(graph, beam, signed(detector), np.inf)
        beam.tally[WORK] += 4 + listed // 8
        for place in range(listed):
            extra = graph.listed_weights[at(first + place)] - beam.covered[at(place), 0]
            if extra < gap and beam.covered[at(place), 1] < graph.listed_sizes[at(first + place)]:
                return True
    return False


@step
def _sift_down(heap: Indices, values: Floats, place: int, size: int) -> None:
    """Restores a binary heap with the least rank on top."""
    moved = heap[at(place)]
    rank = values[at(moved), _RANK]
    while 2 * place + 1 < size:
        child = 2 * place + 1
        other = min(child + 1, size - 1)
        child += values[at(heap[at(other)]), _RANK] < values[at(heap[at(child)]), _RANK]
        if rank <= values[at(heap[at(child)]), _RANK]:
            break
        heap[at(place)], place = heap[at(child)], child
    heap[at(place)] = moved


@routine
def sweep(
    graph: Hypergraph,
    beam: Beam,
    detectors: Unsigned,
    width: int,
    margin: float,
    backwards: bool,
    ceiling: float,
    max_work: int,
    scale: float,
) -> None:
    """Looks for errors that give these detectors, which must be fired and have their shares.

    At each depth it keeps up to `width` partial explanations, within `margin` of the best. The
    tally gets the number of errors found, or 0 if none weigh less than `ceiling`, and whether
    anything was cut that might have been lighter.
    """
    nodes, totals, links, values, heap = beam.nodes, beam.totals, beam.links, beam.values, beam.heap
    weights, shares, tally = graph.weights, beam.shares, beam.tally
    key, rest, word = 0, 0.0, 0 if backwards else len(beam.fired)
    for detector in detectors:
        key, rest = key ^ graph.detector_keys[detector], rest + shares[detector]
        word = max(word, signed(detector >> 6)) if backwards else min(word, signed(detector >> 6))
    nodes[0, _KEY], nodes[0, _WORD], totals[0, _REST] = key, word, rest
    # What each detector is thought to cost, that an error fires anew.
    lighting = scale * rest / len(detectors)
    tally[_SWEEPS] += 1
    best, best_node, best_error, best_last = ceiling - TIE, -1, -1, -1
    here, count, size, base, least_cut = 0, 1, 1, 0, np.inf
    heap[0], values[0, _RANK], values[0, _BOUND] = 0, 0.0, 0.0
    for depth in range(2 * len(detectors) + 64):
        following = end = _MAX_CANDIDATES - base
        alive, tried, lead, next_lead = 0, 0, np.inf, np.inf
        while size:
            candidate = heap[0]
            if alive == width or tried == 4 * width or values[candidate, _RANK] > lead + margin:
                for place in range(size):
                    least_cut = min(least_cut, values[at(heap[at(place)]), _BOUND])
                break
            size -= 1
            heap[0] = heap[at(size)]
            _sift_down(heap, values, 0, size)
            if values[candidate, _BOUND] >= best:
                continue
            node, cost = 0, 0.0
            if depth:
                parent, error = links[candidate, 0], links[candidate, 1]
                cost = totals[at(parent), _COST] + weights[at(error)]
                key = nodes[at(parent), _KEY] ^ graph.error_keys[at(error)]
                slot = at(key & (_VISITED_SLOTS - 1))
                seen = beam.visited[slot, 0] == key and beam.visited[slot, 1] == tally[_SWEEPS]
                if seen and beam.visited_costs[slot] <= cost + TIE:
                    continue
                _move(graph, beam, here, parent)
                node, here, tried = count, parent, tried + 1
                rest = _add_node(graph, beam, node, parent, error)
                if cost + rest >= best or cost + scale * rest > lead + margin:
                    least_cut = min(least_cut, cost + rest)
                    _cross(graph, beam, node)
                    continue
                beam.visited[slot, 0], beam.visited[slot, 1] = key, tally[_SWEEPS]
                beam.visited_costs[slot] = cost
                nodes[at(node), _KEY], totals[at(node), _COST] = key, cost
                totals[at(node), _REST], here, count = rest, node, count + 1
            alive, lead = alive + 1, min(lead, cost + scale * rest)

            pivot = _next_detector(graph, beam, node, backwards)
            first, listed = _cover(graph, beam, pivot, best - cost)
            tally[WORK] += 10 + listed // 4
            for place in range(listed):
                left = rest - beam.covered[at(place), 0]
                lit = graph.listed_sizes[at(first + place)] - beam.covered[at(place), 1]
                rank = (
                    cost + graph.listed_weights[at(first + place)] + scale * left + lit * lighting
                )
                beam.covered[at(place), 0], beam.covered[at(place), 1] = left, rank
                next_lead = rank if rank < next_lead else next_lead
            worst = next_lead + margin + _SLACK * graph.unit
            for place in range(listed):
                left, rank = beam.covered[at(place), 0], beam.covered[at(place), 1]
                total = cost + graph.listed_weights[at(first + place)]
                if total + left >= best:
                    continue
                error = signed(graph.errors[at(first + place)])
                if left <= weights[-1] + TIE:
                    # One more error might do, and the hash names it.
                    left_key = key ^ graph.error_keys[at(error)]
                    last = error_with(graph, left_key)
                    whole = total + (weights[at(last)] if last >= 0 else np.inf if left_key else 0)
                    if whole < best:
                        best, best_node, best_error, best_last = whole - TIE, node, error, last
                    if left_key == 0:
                        continue
                bound = total + max(left, 2 * weights[0])
                if rank > worst or end - following == _MAX_CANDIDATES:
                    least_cut = bound if bound < least_cut else least_cut
                elif bound < best:
                    links[at(end), 0], links[at(end), 1] = node, error
                    values[at(end), _RANK], values[at(end), _BOUND] = rank, bound
                    end += 1
            full = count == _MAX_NODES or nodes[at(count - 1), _END] > _MAX_CHANGES
            if full or tally[WORK] > max_work:
                end, least_cut = following, 0.0
                break
        base, size = following, end - following
        if not size:
            break
        for place in range(size):
            heap[at(place)] = base + place
        for place in range(size // 2 - 1, -1, -1):
            _sift_down(heap, values, place, size)
    _move(graph, beam, here, 0)

    found = 0
    for error in (best_error, best_last):
        beam.found[found], found = error, found + (error >= 0)
    while best_node > 0:
        beam.found[found], found = nodes[at(best_node), _ERROR], found + 1
        best_node = nodes[at(best_node), _PARENT]
    tally[FOUND], tally[CUT] = found, least_cut < best or size > 0


@step
def load(graph: Hypergraph, beam: Beam, detectors: Unsigned) -> float:
    """Fires these detectors, and gives them their shares. Returns the sum of those."""
    floor = 0.0
    for detector in detectors:
        beam.fired[at(detector >> 6)] |= 1 << (signed(detector) & 63)
    for detector in detectors:
        beam.shares[detector] = share_of(graph, beam.fired, detector, beam.rows)
        floor += beam.shares[detector]
    beam.tally[WORK] += 6 * len(detectors)
    return floor


@step
def clear(beam: Beam, detectors: Unsigned) -> None:
    for detector in detectors:
        beam.shares[detector], beam.fired[at(detector >> 6)] = 0.0, 0
