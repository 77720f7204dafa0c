"""The compiled table and search of the default decoder.

They share one file because numba's cache notices changes only in a kernel's own file.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from majstim.decoders.base import Bits, Floats, Indices, Packed
from majstim.decoders.model import ErrorModel

# Weights closer than this count as equal.
_TIE = 1e-7
# The beam ranks a partial explanation by its weight plus this multiple of an estimate of the
# rest, which tends to be too low. Values from 1 to 2.5 do about equally well.
_REST_SCALE = 1.5
_VISITED_SLOTS = 1 << 15
# While a pass visits fewer (detector, error) pairs than this, only a proof ends the search.
_CHEAP_PASS = 50_000


class Hypergraph(NamedTuple):
    """An error model as flat arrays, with a hash table of its single errors.

    The hash of a set of detectors is the XOR of their random 64-bit keys. So the hash of a sum
    is the XOR of the hashes, and pairs of errors can be found without being stored.
    """

    weights: Floats
    flips: Packed
    detector_starts: Indices
    detectors: Indices
    error_starts: Indices
    errors: Indices
    detector_keys: Indices
    error_keys: Indices
    slots: Indices  # the errors by hash, with linear probing; −1 is empty

    @classmethod
    def from_model(cls, model: ErrorModel) -> "Hypergraph":
        """Takes memory in proportion to the size of `model`, which must have an error."""
        starts, detectors = model.detectors
        owners = np.repeat(np.arange(len(model.symptoms)), np.diff(starts))
        degrees = np.bincount(detectors, minlength=model.num_detectors)
        keys = np.random.default_rng(0).integers(-(2**63), 2**63, size=model.num_detectors)
        error_keys = np.bitwise_xor.reduceat(keys[detectors], starts[:-1])
        slots = [-1] * (4 << len(error_keys).bit_length())
        for error, key in enumerate(error_keys.tolist()):
            while slots[key % len(slots)] >= 0:
                key += 1
            slots[key % len(slots)] = error
        return cls(
            weights=model.weights,
            flips=model.flips,
            detector_starts=starts,
            detectors=detectors,
            error_starts=np.concatenate([[0], np.cumsum(degrees)]),
            errors=owners[np.argsort(detectors, kind="stable")],
            detector_keys=keys,
            error_keys=error_keys,
            slots=np.array(slots, dtype=np.int64),
        )


@njit(cache=True, inline="always")
def _single(slots: Indices, error_keys: Indices, key: int) -> int:
    """The error whose detectors have this hash, or −1."""
    slot = key & (len(slots) - 1)
    while slots[slot] >= 0 and error_keys[slots[slot]] != key:
        slot = (slot + 1) & (len(slots) - 1)
    return int(slots[slot])


@njit(cache=True)
def _list_fired(events: Packed, fired: Indices) -> int:
    """Writes the fired detectors to `fired` in rising order, and returns their number."""
    count = 0
    for byte in range(len(events)):
        if events[byte]:
            for bit in range(8):
                if events[byte] >> bit & 1:
                    fired[count] = 8 * byte + bit
                    count += 1
    return count


@njit(cache=True)
def _add_best_pair(graph: Hypergraph, fired: Indices, flips: Packed) -> float:
    """Adds the flips of the likeliest one or two errors that give `fired`; returns the weight."""
    starts, slots, error_keys = graph.error_starts, graph.slots, graph.error_keys
    key = 0
    pivot = fired[0]
    for detector in fired:
        key ^= graph.detector_keys[detector]
        if starts[detector + 1] - starts[detector] < starts[pivot + 1] - starts[pivot]:
            pivot = detector
    # Any explanation has an error on the pivot, and the hash then names the other.
    best, first, second = np.inf, -1, -1
    for entry in range(starts[pivot], starts[pivot + 1]):
        error = graph.errors[entry]
        other = _single(slots, error_keys, key ^ error_keys[error])
        if other >= 0 or key == error_keys[error]:
            weight = graph.weights[error] + (graph.weights[other] if other >= 0 else 0.0)
            if weight < best:
                best, first, second = weight, error, other
    for error in (first, second):
        if error >= 0:
            for byte in range(len(flips)):
                flips[byte] ^= graph.flips[error, byte]
    return best


@njit(cache=True)
def _add_clusters(
    graph: Hypergraph, fired: Indices, owner: Indices, scratch: Indices, flips: Packed
) -> float:
    """Like `_add_best_pair`, for each cluster of fired detectors that errors join."""
    starts, errors = graph.error_starts, graph.errors
    # The cluster of `fired[i]` is named by its lowest member, `label[i]`.
    label, members = scratch[0], scratch[1]
    for i in range(len(fired)):
        label[i] = i
        for entry in range(starts[fired[i]], starts[fired[i] + 1]):
            neighbour = owner[errors[entry]]
            owner[errors[entry]] = i
            if neighbour >= 0 and label[neighbour] != label[i]:
                low, high = min(label[neighbour], label[i]), max(label[neighbour], label[i])
                for j in range(high, i + 1):
                    if label[j] == high:
                        label[j] = low
    total = 0.0
    for i in range(len(fired)):
        for entry in range(starts[fired[i]], starts[fired[i] + 1]):
            owner[errors[entry]] = -1
        if label[i] == i and total < np.inf:
            size = 0
            for j in range(i, len(fired)):
                if label[j] == i:
                    members[size] = fired[j]
                    size += 1
            total += _add_best_pair(graph, members[:size], flips)
    return total


@njit(cache=True)
def look_up(
    graph: Hypergraph, events: Packed, weights: Floats, flips: Packed, settled: Bits
) -> None:
    """The first stage: one or two errors for the whole shot, or else for each of its clusters.

    A shot is settled only if no three errors could be likelier. Any other answer is a bound
    that makes the search short.
    """
    lightest = np.inf
    for weight in graph.weights:
        lightest = min(lightest, weight)
    fired = np.empty(len(graph.detector_keys), dtype=np.int64)
    scratch = np.empty((2, len(fired)), dtype=np.int64)
    owner = np.full(len(graph.weights), -1)
    for shot in range(len(events)):
        count = _list_fired(events[shot], fired)
        weights[shot] = _add_best_pair(graph, fired[:count], flips[shot])
        settled[shot] = weights[shot] <= 3 * lightest
        if weights[shot] == np.inf:
            weights[shot] = _add_clusters(graph, fired[:count], owner, scratch, flips[shot])


class _Workspace(NamedTuple):
    """Arrays that every pass of the search reuses."""

    fired: Indices
    overlaps: Indices  # by error: how many fired detectors it has. Zero between uses.
    shares: Floats  # by detector: its share of the bound, or −1 if it is not fired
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


@njit(cache=True)
def _share_out(graph: Hypergraph, fired: Indices, overlaps: Indices, shares: Floats) -> float:
    """A lower bound on the weight of any errors that give `fired`.

    Each error shares its weight among the fired detectors that it has, and each detector takes
    the least share on offer.
    """
    starts, weights = graph.error_starts, graph.weights
    # Unsigned indices spare the inner loops numba's test for negative ones.
    errors = graph.errors.view(np.uint64)
    for detector in fired:
        for error in errors[starts[detector] : starts[detector + 1]]:
            overlaps[error] += 1
    bound = 0.0
    for detector in fired:
        least = np.inf
        for error in errors[starts[detector] : starts[detector + 1]]:
            if weights[error] < least * overlaps[error]:
                least = weights[error] / overlaps[error]
        shares[detector] = least
        bound += least
    for detector in fired:
        for error in errors[starts[detector] : starts[detector + 1]]:
            overlaps[error] = 0
    return bound


@njit(cache=True)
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


@njit(cache=True)
def _beam_pass(
    graph: Hypergraph,
    space: _Workspace,
    number: int,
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
    fired, overlaps, shares, states, ranks, bounds, costs, links, heap = space[:9]
    weights, error_flips, detector_starts, detectors, starts, errors = graph[:6]
    slots, error_keys = graph.slots, graph.error_keys
    visited_keys, visited_costs, visited_passes, state_costs, state_keys = space[9:]
    size = len(events)
    for byte in range(states.shape[2]):
        states[0, 0, byte] = events[byte] if byte < size else 0
    count = _list_fired(events, fired)
    state_costs[0], state_keys[0] = 0.0, 0
    for detector in fired[:count]:
        state_keys[0] ^= graph.detector_keys[detector]
    alive, work, least_cut = 1, 0, np.inf
    for depth in range(2 * count + 64):
        now = depth & 1
        candidates = 0
        for place in range(alive):
            count = _list_fired(states[now, place, :size], fired)
            rest = _share_out(graph, fired[:count], overlaps, shares)
            cost = state_costs[place]
            pivot = fired[count - 1] if backwards else fired[0]
            for entry in range(starts[pivot], starts[pivot + 1]):
                if cost + rest >= best - _TIE:
                    break
                error = errors[entry]
                covered, lit = 0.0, 0
                for target in range(detector_starts[error], detector_starts[error + 1]):
                    share = shares[detectors[target]]
                    covered += max(share, 0.0)
                    lit += share < 0
                total = cost + weights[error]
                if total + rest - covered >= best - _TIE:
                    continue
                key = state_keys[place] ^ error_keys[error]
                last = _single(slots, error_keys, key)
                if key == 0 or (last >= 0 and total + weights[last] < best - _TIE):
                    best = total + weights[last] if key else total
                    for byte in range(len(flips)):
                        flips[byte] = states[now, place, size + byte] ^ error_flips[error, byte]
                        if key:
                            flips[byte] ^= error_flips[last, byte]
                if key:
                    # Each newly lit detector is charged the average share.
                    ranks[candidates] = total + _REST_SCALE * (rest - covered + lit * rest / count)
                    bounds[candidates] = total + rest - covered
                    costs[candidates] = total
                    links[candidates, 0], links[candidates, 1] = place, error
                    links[candidates, 2] = key
                    heap[candidates] = candidates
                    candidates += 1
            for detector in fired[:count]:
                shares[detector] = -1.0
                work += starts[detector + 1] - starts[detector]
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
            if bounds[candidate] >= best - _TIE:
                continue
            slot = key & (_VISITED_SLOTS - 1)
            seen = visited_passes[slot] == number and visited_keys[slot] == key
            if seen and visited_costs[slot] <= costs[candidate] + _TIE:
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
            for target in range(detector_starts[error], detector_starts[error + 1]):
                states[1 - now, alive, detectors[target] >> 3] ^= 1 << (detectors[target] & 7)
            alive += 1
        if alive == 0:
            return best, least_cut >= best - _TIE, work
    return best, False, work


@njit(cache=True)
def _widen(
    graph: Hypergraph,
    space: _Workspace,
    widths: Indices,
    budget: int,
    events: Packed,
    weights: Floats,
    flips: Packed,
    settled: Bits,
) -> None:
    for shot in range(len(events)):
        left = budget
        for turn in range(len(widths)):
            number, width, before = shot * len(widths) + turn, widths[turn], weights[shot]
            weights[shot], proved, work = _beam_pass(
                graph, space, number, width, turn % 2 == 1, left, events[shot], before, flips[shot]
            )
            left -= work
            if left < 0:
                settled[shot] = False
                break
            agreed = turn > 0 and weights[shot] == before
            settled[shot] = (proved or agreed) and weights[shot] < np.inf
            if proved or (settled[shot] and work > _CHEAP_PASS):
                break


def search(
    graph: Hypergraph,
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
    width = int(widths.max())
    candidates = width * int(np.diff(graph.error_starts).max())
    space = _Workspace(
        fired=np.empty(len(graph.detector_keys), dtype=np.int64),
        overlaps=np.zeros(len(graph.weights), dtype=np.int64),
        shares=np.full(len(graph.detector_keys), -1.0),
        states=np.empty((2, width, events.shape[1] + flips.shape[1]), dtype=np.uint8),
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
    )
    _widen(graph, space, widths, budget, events, weights, flips, settled)
