"""The search for shots that are too hard for the table: beams of partial explanations."""

from typing import NamedTuple

import numpy as np
from numba import njit

from majstim.decoders.base import Bits, Floats, Indices, Packed, packed_width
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
    step,
)
from majstim.kernels import kernel

# The beam ranks a partial explanation by its weight plus this multiple of an estimate of the
# rest, which tends to be too low. Values from 1 to 2.5 do about equally well.
_REST_SCALE = 1.5
_VISITED_SLOTS = 1 << 15
# While a pass visits fewer (detector, error) pairs than this, only a proof ends the search.
_CHEAP_PASS = 50_000
# On a model so dense or so long that a beam would need more bytes than this, it is narrower.
_MAX_BYTES = 1 << 27
_CANDIDATE_BYTES = 56


class BeamSpace(NamedTuple):
    """Arrays that every pass of the search reuses."""

    fired: Unsigned
    sharing: Sharing
    states: Packed  # by depth's parity and place in the beam: the events left, then the flips
    ranks: Floats  # by candidate, a state plus one more error
    bounds: Floats
    costs: Floats
    links: Indices  # by candidate: its parent's place, its error and its hash
    heap: Indices
    visited_keys: Indices
    visited_costs: Floats
    visited_passes: Indices
    state_costs: Floats  # by place in the beam
    state_keys: Indices
    passes: Indices  # one number: how many passes there have been

    @classmethod
    def for_graph(cls, graph: Hypergraph, width: int) -> "BeamSpace":
        """Room for beams of up to this width, if that fits."""
        detectors = len(graph.detector_keys)
        state_bytes = packed_width(detectors) + graph.flips.shape[1]
        place_bytes = _CANDIDATE_BYTES * graph.max_degree + 2 * state_bytes
        width = max(1, min(width, _MAX_BYTES // place_bytes))
        candidates = width * graph.max_degree
        return cls(
            fired=np.empty(detectors, dtype=np.uint32),
            sharing=Sharing.for_graph(graph),
            states=np.empty((2, width, state_bytes), dtype=np.uint8),
            ranks=np.empty(candidates),
            bounds=np.empty(candidates),
            costs=np.empty(candidates),
            links=np.empty((candidates, 3), dtype=np.int64),
            heap=np.empty(candidates, dtype=np.int64),
            visited_keys=np.empty(_VISITED_SLOTS, dtype=np.int64),
            visited_costs=np.empty(_VISITED_SLOTS),
            visited_passes=np.full(_VISITED_SLOTS, -1),
            state_costs=np.empty(width),
            state_keys=np.empty(width, dtype=np.int64),
            passes=np.zeros(1, dtype=np.int64),
        )


@step
def _sift_down(heap: Indices, ranks: Floats, node: int, size: int) -> None:
    """Restores a binary heap with the least rank on top. A sort would also compile slowly."""
    while 2 * node + 1 < size:
        child = 2 * node + 1
        if child + 1 < size and ranks[heap[child + 1]] < ranks[heap[child]]:
            child += 1
        if ranks[heap[node]] <= ranks[heap[child]]:
            return
        heap[node], heap[child] = heap[child], heap[node]
        node = child


@njit(inline="always")
def _beam_pass(
    graph: Hypergraph,
    space: BeamSpace,
    width: int,
    backwards: bool,
    budget: int,
    events: Packed,
    best: float,
    flips: Packed,
) -> tuple[float, bool, int]:
    """Adds one error at a time, on the first (or last) fired detector, to `width` states.

    Writes `flips` if it finds an explanation lighter than `best`. Returns the best weight,
    whether that is proved least because nothing that might beat it was cut, and the work done.
    """
    fired, sharing, states, ranks, bounds, costs, links, heap = space[:8]
    weights, error_flips, error_keys = graph.weights, graph.flips, graph.error_keys
    visited_keys, visited_costs, visited_passes, state_costs, state_keys, passes = space[8:]
    passes[0] += 1
    number = passes[0]
    size = len(events)
    for byte in range(states.shape[2]):
        states[0, 0, byte] = events[byte] if byte < size else 0
    count = list_fired(events, fired)
    state_costs[0], state_keys[0] = 0.0, 0
    for detector in fired[:count]:
        state_keys[0] ^= graph.detector_keys[detector]
    alive, work, least_cut = 1, 0, np.inf
    for depth in range(2 * count + 64):
        now = depth & 1
        candidates = 0
        for place in range(alive):
            count = list_fired(states[now, place, :size], fired)
            rest = share_out(graph, sharing, fired[:count])
            cost = state_costs[place]
            pivot = fired[count - 1] if backwards else fired[0]
            for error in errors_on(graph, pivot):
                total = cost + weights[error]
                if max(total, cost + rest) >= best - TIE:
                    break
                covered, lit = 0.0, 0
                for detector in detectors_of(graph, error):
                    covered += sharing.shares[detector]
                    lit += not sharing.is_fired[detector]
                if total + rest - covered >= best - TIE:
                    continue
                key = state_keys[place] ^ error_keys[error]
                last = error_with(graph, key)
                if key == 0 or (last >= 0 and total + weights[last] < best - TIE):
                    best = total + weights[last] if key else total
                    for byte in range(len(flips)):
                        flips[byte] = states[now, place, size + byte] ^ error_flips[error, byte]
                        if key:
                            flips[byte] ^= error_flips[last, byte]
                if key:
                    # Each newly lit detector is charged the average share.
                    ranks[candidates] = total + _REST_SCALE * (rest - covered + lit * rest / count)
                    # The hash has dealt with one more error, so this needs at least two.
                    bounds[candidates] = total + max(rest - covered, 2 * weights[0])
                    costs[candidates] = total
                    links[candidates, 0], links[candidates, 1] = place, error
                    links[candidates, 2] = key
                    heap[candidates] = candidates
                    candidates += 1
            for detector in fired[:count]:
                work += len(errors_on(graph, detector))
            if work > budget:
                return best, False, work
        alive = 0
        for node in range(candidates // 2 - 1, -1, -1):
            _sift_down(heap, ranks, node, candidates)
        for remaining in range(candidates - 1, -1, -1):
            candidate, heap[0] = heap[0], heap[remaining]
            if alive < width:
                _sift_down(heap, ranks, 0, remaining)
            parent, error, key = links[candidate, 0], links[candidate, 1], links[candidate, 2]
            if bounds[candidate] >= best - TIE:
                continue
            slot = key & (_VISITED_SLOTS - 1)
            seen = visited_passes[slot] == number and visited_keys[slot] == key
            if seen and visited_costs[slot] <= costs[candidate] + TIE:
                continue
            if alive == width:
                least_cut = min(least_cut, bounds[candidate])
                continue
            visited_passes[slot], visited_keys[slot] = number, key
            visited_costs[slot] = state_costs[alive] = costs[candidate]
            state_keys[alive] = key
            for byte in range(states.shape[2]):
                states[1 - now, alive, byte] = states[now, parent, byte]
            for byte in range(len(flips)):
                states[1 - now, alive, size + byte] ^= error_flips[error, byte]
            for detector in detectors_of(graph, error):
                states[1 - now, alive, detector >> 3] ^= 1 << (detector & 7)
            alive += 1
        if alive == 0:
            return best, least_cut >= best - TIE, work
    return best, False, work


@kernel(_nrt=False)
def search(
    graph: Hypergraph,
    space: BeamSpace,
    widths: Indices,
    budget: int,
    events: Packed,
    weights: Floats,
    flips: Packed,
    settled: Bits,
) -> None:
    """Beam searches of growing width, from alternate ends of the shot.

    A shot is settled when its explanation is proved the likeliest, or when a wider search from
    the other end finds none better.
    """
    for shot in range(len(events)):
        left = budget
        for turn in range(len(widths)):
            width, before = min(widths[turn], len(space.state_costs)), weights[shot]
            weights[shot], proved, work = _beam_pass(
                graph, space, width, turn % 2 == 1, left, events[shot], before, flips[shot]
            )
            left -= work
            if left < 0:
                settled[shot] = False
                break
            agreed = turn > 0 and weights[shot] == before
            settled[shot] = (proved or agreed) and weights[shot] < np.inf
            if proved or (settled[shot] and work > _CHEAP_PASS):
                break
