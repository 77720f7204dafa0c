"""An error model as flat arrays, and the lower bound that guides the search."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numba import njit, types
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic, register_jitable
from numpy.typing import NDArray

from majstim.decoders.base import Floats, Indices, Packed
from majstim.decoders.model import ErrorModel
from majstim.kernels import kernel

# Unsigned indices spare the inner loops numba's test for negative ones.
Unsigned = NDArray[np.uint32]
# Sets of detectors or errors, 64 to a word.
Words = NDArray[np.int64]

# Weights closer than this count as equal.
TIE = 1e-6
# If `members` would be larger, each detector's heaviest errors are left out of it.
_MAX_MEMBER_WORDS = 1 << 24

# Steps allocate nothing, so they need not count references to every array at every call.
step = register_jitable(_nrt=False, error_model="numpy", forceinline=True)
# The same for larger pieces. They get no wrapper for Python, which is slow to compile.
routine = register_jitable(_nrt=False, error_model="numpy")


class Hypergraph(NamedTuple):
    """The errors from the lightest up. Two detectors are neighbours if an error flips both.

    The hash of a set of detectors is the XOR of their random keys, so the hash of a sum is the XOR
    of the hashes.
    """

    weights: Floats
    flips: Packed
    detector_starts: Unsigned  # by error, into `detectors`
    detectors: Unsigned
    error_starts: Unsigned  # by detector, into `errors` and the two arrays after it
    errors: Unsigned
    listed_weights: Floats
    listed_sizes: Floats
    near_starts: Unsigned  # by detector, into `near`
    near: Words  # a word's index, the neighbours in it, and where their rows of `members` start
    members: Words  # a row for a detector and a neighbour: which of its errors flip both
    shapes: Unsigned  # by detector: the words in such a row, and the size of its largest error
    detector_keys: Indices
    error_keys: Indices
    slots: NDArray[np.int32]  # the errors by hash, with linear probing; −1 is empty
    sieve: Packed  # a bit for each hash of an error, which turns away most other hashes
    unit: float  # the weight of a typical fault

    @classmethod
    def from_model(cls, model: ErrorModel) -> "Hypergraph":
        """The model must have an error."""
        order = np.argsort(model.weights, kind="stable")
        by_error = model.check_matrix[:, order].astype(np.bool_)
        by_detector = by_error.tocsr()
        neighbours = by_detector @ by_detector.T
        for matrix in (by_error, by_detector, neighbours):
            matrix.sort_indices()
        weights, sizes = model.weights[order], np.diff(by_error.indptr)

        counts, widths = np.diff(neighbours.indptr), (np.diff(by_detector.indptr) + 63) // 64
        while (counts * widths).sum() > _MAX_MEMBER_WORDS and widths.max() > 1:
            widths = np.minimum(widths, widths.max() // 2)
        largest = np.zeros(model.num_detectors, dtype=np.int64)
        np.maximum.at(largest, by_error.indices, np.repeat(sizes, sizes))

        owners = np.repeat(np.arange(model.num_detectors), counts)
        others = neighbours.indices.astype(np.int64)
        firsts = np.flatnonzero(np.diff(owners << 32 | others >> 6, prepend=-1))
        rows = np.cumsum(np.r_[0, widths[owners]])
        masks = np.bitwise_or.reduceat(1 << (others & 63), firsts)

        keys = np.random.default_rng(0).integers(-(2**63), 2**63, size=model.num_detectors)
        graph = cls(
            weights=weights,
            flips=model.flips[order],
            detector_starts=by_error.indptr.astype(np.uint32),
            detectors=by_error.indices.astype(np.uint32),
            error_starts=by_detector.indptr.astype(np.uint32),
            errors=by_detector.indices.astype(np.uint32),
            listed_weights=weights[by_detector.indices],
            listed_sizes=sizes[by_detector.indices].astype(np.float64),
            near_starts=np.searchsorted(firsts, neighbours.indptr).astype(np.uint32),
            near=np.column_stack([others[firsts] >> 6, masks, rows[firsts]]),
            members=np.zeros(rows[-1], dtype=np.int64),
            shapes=np.column_stack([widths, largest]).astype(np.uint32),
            detector_keys=keys,
            error_keys=np.bitwise_xor.reduceat(keys[by_error.indices], by_error.indptr[:-1]),
            slots=np.full(2 << len(order).bit_length(), -1, dtype=np.int32),
            sieve=np.zeros(8 << len(order).bit_length(), dtype=np.uint8),
            unit=max(float(np.average(model.weights, weights=model.probabilities)), 1.0),
        )
        _fill(graph, np.zeros(model.num_detectors, dtype=np.int64))
        return graph


@intrinsic
def count_bits(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _c, builder, _s, values: builder.ctpop(values[0])


@intrinsic
def highest_bit(_: Any, word: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        zeros = builder.ctlz(values[0], _context.get_constant(types.boolean, True))
        return builder.sub(values[0].type(63), zeros)

    return types.int64(types.int64), generate


@step
def lowest_bit(word: int) -> int:
    return signed(trailing_zeros(word))


# To a kernel, NumPy's 64-bit integer and Python's are one type.
signed: Callable[[Any], int] = cast(Any, np.int64)


@step
def at(index: Any) -> Any:
    """An index that is known not to be negative."""
    return np.uint64(index)


@njit(inline="always")
def errors_on(graph: Hypergraph, detector: int) -> Unsigned:
    """The errors that flip a detector, from the lightest up."""
    return graph.errors[graph.error_starts[at(detector)] : graph.error_starts[at(detector + 1)]]


@njit(inline="always")
def detectors_of(graph: Hypergraph, error: int) -> Unsigned:
    """The detectors that an error flips, in rising order."""
    starts = graph.detector_starts
    return graph.detectors[starts[at(error)] : starts[at(error + 1)]]


@step
def toggle(graph: Hypergraph, fired: Words, error: int) -> None:
    for detector in detectors_of(graph, error):
        fired[at(detector >> 6)] ^= 1 << (signed(detector) & 63)


@step
def error_with(graph: Hypergraph, key: int) -> int:
    """The error whose detectors have this hash, or −1."""
    if not graph.sieve[at(key >> 32 & (len(graph.sieve) - 1))] >> (key >> 29 & 7) & 1:
        return -1
    slots = graph.slots
    slot = key & (len(slots) - 1)
    while slots[slot] >= 0 and graph.error_keys[slots[slot]] != key:
        slot = (slot + 1) & (len(slots) - 1)
    return int(slots[slot])


@step
def share_of(graph: Hypergraph, fired: Words, detector: int, rows: Indices) -> float:
    """The least that a fired detector pays, if each error divides its weight among those it has.

    The shares of all fired detectors sum to a lower bound on the weight of any explanation. The
    fired detectors of 64 errors are counted at once, in five words of binary digits.
    """
    width, count = signed(graph.shapes[at(detector), 0]), 0
    for entry in range(graph.near_starts[at(detector)], graph.near_starts[at(detector + 1)]):
        mask = graph.near[entry, 1]
        hits = mask & fired[at(graph.near[entry, 0])]
        while hits:
            rows[at(count)] = graph.near[entry, 2] + width * count_bits(mask & ~hits & (hits - 1))
            count, hits = count + 1, hits & (hits - 1)
    most, least = min(count, signed(graph.shapes[at(detector), 1])), np.inf
    for word in range(width):
        first = signed(graph.error_starts[at(detector)]) + 64 * word
        if graph.listed_weights[at(first)] >= least * most:
            break
        ones = twos = fours = eights = sixteens = 0
        for row in range(count):
            carry = graph.members[at(rows[at(row)] + word)]
            ones, carry = ones ^ carry, ones & carry
            twos, carry = twos ^ carry, twos & carry
            fours, carry = fours ^ carry, fours & carry
            eights, sixteens = eights ^ carry, sixteens | eights & carry
        left = ones | twos | fours | eights | sixteens
        while left:
            # The lightest of the errors with the highest count. Only lighter ones can offer less.
            chosen, total = left, 0
            for digit in (sixteens, eights, fours, twos, ones):
                has = chosen & digit
                chosen, total = has if has else chosen, 2 * total + (has != 0)
            least = min(least, graph.listed_weights[at(first + lowest_bit(chosen))] / total)
            left &= ~chosen & (chosen - 1)
    return least


@kernel(_nrt=False, no_cfunc_wrapper=True)
def _fill(graph: Hypergraph, row_of: Indices) -> None:
    """Writes `members` and the hash table."""
    for detector in range(len(row_of)):
        width = signed(graph.shapes[detector, 0])
        for entry in range(graph.near_starts[detector], graph.near_starts[detector + 1]):
            mask, row = graph.near[entry, 1], graph.near[entry, 2]
            while mask:
                row_of[64 * graph.near[entry, 0] + lowest_bit(mask)] = row
                mask, row = mask & (mask - 1), row + width
        for place, error in enumerate(errors_on(graph, detector)[: 64 * width]):
            for other in detectors_of(graph, error):
                graph.members[row_of[other] + (place >> 6)] |= 1 << (place & 63)
    for error, key in enumerate(graph.error_keys):
        graph.sieve[key >> 32 & (len(graph.sieve) - 1)] |= 1 << (key >> 29 & 7)
        slot = key & (len(graph.slots) - 1)
        while graph.slots[slot] >= 0:
            slot = (slot + 1) & (len(graph.slots) - 1)
        graph.slots[slot] = error
