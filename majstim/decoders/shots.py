"""Finds the different shots of a batch, so that each is decoded once."""

import numpy as np

from majstim.decoders.base import Indices, Packed
from majstim.kernels import kernel


def distinct_shots(events: Packed, toggle: Packed, keep: Packed) -> tuple[Packed, Indices]:
    """The different rows of `(events ^ toggle) & keep`, and each row's index among them.

    The first is always the row of zeros.

    Examples:
        >>> events, toggle, keep = np.uint8([[7], [1], [3]]), np.uint8([1]), np.uint8([3])
        >>> [part.tolist() for part in distinct_shots(events, toggle, keep)]
        [[[0], [2]], [1, 0, 1]]
    """
    shots, width = events.shape
    rows = np.zeros((shots + 1, width), dtype=np.uint8)
    indices = np.zeros(shots, dtype=np.int64)
    slots = np.zeros(2 << shots.bit_length(), dtype=np.int64)
    # One type of argument, whatever the caller's flags, means one compilation.
    frozen = events.view()
    frozen.flags.writeable = False
    return rows[: _gather(frozen, toggle, keep, slots, rows, indices)], indices


@kernel(_nrt=False)
def _gather(
    events: Packed, toggle: Packed, keep: Packed, slots: Indices, rows: Packed, indices: Indices
) -> int:
    count = 1
    for shot in range(len(events)):
        key = fired = np.int64(0)
        for byte in range(len(keep)):
            value = (events[shot, byte] ^ toggle[byte]) & keep[byte]
            rows[count, byte] = value
            fired |= np.int64(value)
            key = (key + np.int64(value)) * 0x2545F4914F6CDD1D
        if fired:
            slot = key >> 32 & (len(slots) - 1)
            while slots[slot]:
                different = np.int64(0)
                for byte in range(len(keep)):
                    different |= np.int64(rows[slots[slot], byte] ^ rows[count, byte])
                if not different:
                    break
                slot = (slot + 1) & (len(slots) - 1)
            if not slots[slot]:
                slots[slot] = count
                count += 1
            indices[shot] = slots[slot]
    return count
