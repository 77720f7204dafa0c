"""An error model as flat arrays, and the compiled steps that the table and the search share."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numba.extending import register_jitable
from numpy.typing import NDArray

from majstim.decoders.base import Bits, Floats, Indices, Packed
from majstim.decoders.model import ErrorModel

# Unsigned indices spare the inner loops numba's test for negative ones.
Unsigned = NDArray[np.uint32]

# Weights closer than this count as equal.
TIE = 1e-7

# Steps allocate nothing, so they need not count references to every array at every call.
step = register_jitable(_nrt=False, error_model="numpy")


class Hypergraph(NamedTuple):
    """The errors from the lightest up, with a hash table of them.

    The hash of a set of detectors is the XOR of their random 64-bit keys. So the hash of a sum
    is the XOR of the hashes, and pairs of errors can be found without being stored.
    """

    weights: Floats
    flips: Packed
    detector_starts: Unsigned  # by error, into `detectors`
    detectors: Unsigned
    error_starts: Unsigned  # by detector, into `errors`
    errors: Unsigned
    detector_keys: Indices
    error_keys: Indices
    slots: NDArray[np.int32]  # the errors by hash, with linear probing; −1 is empty
    sieve: Packed  # a bit for each hash of an error, which turns away most other hashes
    regions: Indices  # by detector: one bit, for the 64th of the detectors in which it lies
    surroundings: Indices  # by detector: its region, and those of its errors' other detectors

    @classmethod
    def from_model(cls, model: ErrorModel) -> "Hypergraph":
        """Takes memory in proportion to the size of `model`, which must have an error."""
        order = np.argsort(model.weights, kind="stable")
        sizes = np.diff(model.detectors[0])[order]
        starts = np.concatenate([[0], np.cumsum(sizes)])
        shifts = np.repeat(model.detectors[0][order] - starts[:-1], sizes)
        detectors = model.detectors[1][np.arange(starts[-1]) + shifts]
        owners = np.repeat(np.arange(len(order)), sizes)
        degrees = np.bincount(detectors, minlength=model.num_detectors)
        keys = np.random.default_rng(0).integers(-(2**63), 2**63, size=model.num_detectors)
        error_keys = np.bitwise_xor.reduceat(keys[detectors], starts[:-1])
        slots = [-1] * (2 << len(order).bit_length())
        for error, key in enumerate(error_keys.tolist()):
            while slots[key % len(slots)] >= 0:
                key += 1
            slots[key % len(slots)] = error
        sieve = np.zeros(4 * len(slots), dtype=np.uint8)
        marks = (1 << (error_keys >> 29 & 7)).astype(np.uint8)
        np.bitwise_or.at(sieve, (error_keys >> 32) % len(sieve), marks)
        regions = 1 << np.arange(model.num_detectors) * 64 // model.num_detectors
        spans = np.bitwise_or.reduceat(regions[detectors], starts[:-1])
        surroundings = regions.copy()
        np.bitwise_or.at(surroundings, detectors, spans[owners])
        return cls(
            weights=model.weights[order],
            flips=model.flips[order],
            detector_starts=starts.astype(np.uint32),
            detectors=detectors.astype(np.uint32),
            error_starts=np.concatenate([[0], np.cumsum(degrees)]).astype(np.uint32),
            errors=owners[np.argsort(detectors, kind="stable")].astype(np.uint32),
            detector_keys=keys,
            error_keys=error_keys,
            slots=np.array(slots, dtype=np.int32),
            sieve=sieve,
            regions=regions,
            surroundings=surroundings,
        )

    @property
    def max_degree(self) -> int:
        """The most errors that any one detector has."""
        return int(np.diff(self.error_starts).max())


@njit(inline="always")
def errors_on(graph: Hypergraph, detector: int) -> Unsigned:
    """The errors that flip a detector, from the lightest up."""
    return graph.errors[graph.error_starts[detector] : graph.error_starts[detector + 1]]


@njit(inline="always")
def detectors_of(graph: Hypergraph, error: int) -> Unsigned:
    """The detectors that an error flips, in rising order."""
    return graph.detectors[graph.detector_starts[error] : graph.detector_starts[error + 1]]


@register_jitable(_nrt=False, forceinline=True)
def error_with(graph: Hypergraph, key: int) -> int:
    """The error whose detectors have this hash, or −1."""
    if not graph.sieve[np.uint64(key >> 32 & (len(graph.sieve) - 1))] >> (key >> 29 & 7) & 1:
        return -1
    slots = graph.slots
    slot = key & (len(slots) - 1)
    while slots[slot] >= 0 and graph.error_keys[slots[slot]] != key:
        slot = (slot + 1) & (len(slots) - 1)
    return int(slots[slot])


_LOWEST_BIT = np.array([(byte & -byte).bit_length() - 1 for byte in range(256)], dtype=np.int8)


@step
def list_fired(events: Packed, fired: Unsigned) -> int:
    """Writes the fired detectors to `fired` in rising order, and returns their number."""
    count = 0
    for place in range(len(events)):
        byte = np.int64(events[place])
        while byte:
            fired[count] = 8 * place + _LOWEST_BIT[byte]
            count += 1
            byte &= byte - 1
    return count


@step
def toggle(first: Unsigned, second: Unsigned, result: Unsigned) -> int:
    """Writes what is in just one of two rising lists, and returns how much that is."""
    i = j = count = 0
    while i < len(first) or j < len(second):
        left = np.int64(first[i]) if i < len(first) else 1 << 32
        right = np.int64(second[j]) if j < len(second) else 1 << 32
        result[count] = min(left, right)
        count += int(left != right)
        i += int(left <= right)
        j += int(right <= left)
    return count


class Sharing(NamedTuple):
    """What `share_out` found for the last set of fired detectors."""

    size: Indices  # one number: how many there were
    fired: Unsigned
    changed: Unsigned
    overlaps: NDArray[np.int32]  # by error: how many of them it has
    offers: Floats  # by error: its weight divided by that
    shares: Floats  # by detector; zero unless it is fired
    is_fired: Bits

    @classmethod
    def for_graph(cls, graph: Hypergraph) -> "Sharing":
        """With no detector fired."""
        detectors, errors = len(graph.detector_keys), len(graph.weights)
        return cls(
            size=np.zeros(1, dtype=np.int64),
            fired=np.empty(detectors, dtype=np.uint32),
            changed=np.empty(detectors + 1, dtype=np.uint32),
            overlaps=np.zeros(errors, dtype=np.int32),
            offers=np.zeros(errors),
            shares=np.zeros(detectors),
            is_fired=np.zeros(detectors, dtype=np.bool_),
        )


@step
def share_out(graph: Hypergraph, sharing: Sharing, fired: Unsigned) -> float:
    """A lower bound on the weight of any errors that give `fired`: the sum of their shares.

    Each error divides its weight among the fired detectors that it has, and each detector takes
    the least share on offer. A search moves in small steps, so only the shares near a change
    since the last call are found again. The result does not depend on that call.
    """
    size, before, changed, overlaps, offers, shares, is_fired = sharing
    weights, stale = graph.weights, 0
    for detector in changed[: toggle(before[: size[0]], fired, changed)]:
        change = -1 if is_fired[detector] else 1
        is_fired[detector], shares[detector] = change > 0, 0.0
        stale |= graph.regions[detector]
        for error in errors_on(graph, detector):
            overlaps[error] += change
            offers[error] = weights[error] / overlaps[error]
    size[0], bound = len(fired), 0.0
    for place, detector in enumerate(fired):
        before[place] = detector
        if graph.surroundings[detector] & stale:
            least = np.inf
            for error in errors_on(graph, detector):
                least = min(least, offers[error])
            shares[detector] = least
        bound += shares[detector]
    return bound
