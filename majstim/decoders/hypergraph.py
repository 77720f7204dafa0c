"""An error model as flat arrays, and the compiled steps that the table and the search share.

numba's cache notices changes only in a kernel's own file. So each file that uses these steps
holds a digest of this one, which a test keeps up to date.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numba.extending import register_jitable
from numpy.typing import NDArray

from majstim.decoders.base import Floats, Indices, Packed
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
def share_out(graph: Hypergraph, fired: Unsigned, offers: Floats, shares: Floats) -> float:
    """A lower bound on the weight of any errors that give `fired`: the sum of their `shares`.

    Each error divides its weight among the fired detectors that it has, and each detector takes
    the least share on offer. `offers` is scratch space by error, which is zero between calls.
    """
    for detector in fired:
        for error in errors_on(graph, detector):
            offers[error] += 1.0
    bound = 0.0
    for detector in fired:
        least = np.inf
        for error in errors_on(graph, detector):
            least = min(least, graph.weights[error] / offers[error])
        shares[detector] = least
        bound += least
    for detector in fired:
        for error in errors_on(graph, detector):
            offers[error] = 0.0
    return bound
