"""Minimum-weight decoding by Viterbi's algorithm on a code's syndrome trellis.

Positions are taken in order. A check is open from its first position to its last, and a state
holds the parity so far of each open check, so a good order keeps few checks open.
"""

from collections.abc import Sequence

import numpy as np

from majstim.algebra.gf2 import bits, transpose
from majstim.decoders.base import Bits, Indices, Packed, distinct_rows, pack_rows
from majstim.errors import MajstimError
from majstim.kernels import kernel

MAX_OPEN_CHECKS = 20
_ORDERS_TRIED = 24
_UNREACHED = 1 << 28


class Trellis:
    """Takes the arguments of `minimum_weight_decoder`."""

    def __init__(self, checks: Sequence[int], flips: Packed) -> None:
        columns = transpose(checks, len(flips))
        order = narrow_order(checks, len(flips))
        slots: dict[int, int] = {}
        unseen = list(checks)
        toggles, closing_starts, closing = [], [0], []
        for position in order:
            for check in bits(columns[position]):
                if check not in slots:
                    slots[check] = min(set(range(len(slots) + 1)) - set(slots.values()))
            toggles.append(sum(1 << slots[check] for check in bits(columns[position])))
            for check in bits(columns[position]):
                unseen[check] ^= 1 << position
                if not unseen[check]:
                    closing.append((check, slots.pop(check)))
            closing_starts.append(len(closing))
        self.width = max(toggles).bit_length()
        if self.width > MAX_OPEN_CHECKS:
            raise MajstimError(
                f"exact decoding of this code needs 2^{self.width} trellis states, and the limit "
                f"is 2^{MAX_OPEN_CHECKS}. Use a smaller code or the decoder majstim."
            )
        self._steps = [np.array(a, dtype=np.int64) for a in (toggles, closing_starts, closing)]
        self._flips = flips[order]

    def __call__(self, syndromes: Bits) -> Packed:
        distinct, inverse = distinct_rows(pack_rows(syndromes))
        flips = np.zeros((len(distinct), self._flips.shape[1]), dtype=np.uint8)
        toggles, closing_starts, closing = self._steps
        _viterbi(distinct, self.width, toggles, closing_starts, closing, self._flips, flips)
        return flips[inverse]


def narrow_order(checks: Sequence[int], size: int) -> list[int]:
    """An order of the `size` positions that keeps few checks open at once."""
    columns = transpose(checks, size)

    def sweep(first: int) -> list[int]:
        # Finishing the check that has been open longest moves a front across a planar code.
        order = {first: None}
        queue = list(bits(columns[first]))
        queued = columns[first]
        for check in queue:
            for position in bits(checks[check]):
                order[position] = None
                queue.extend(bits(columns[position] & ~queued))
                queued |= columns[position]
        return list(order | dict.fromkeys(range(size)))

    def states(order: list[int]) -> tuple[int, int]:
        ahead = [0] * (size + 1)
        for step in reversed(range(size)):
            ahead[step] = ahead[step + 1] | columns[order[step]]
        behind, widths = 0, []
        for step, position in enumerate(order):
            behind |= columns[position]
            widths.append((behind & ahead[step]).bit_count())
        return max(widths), sum(1 << width for width in widths)

    corners = sorted(range(size), key=lambda position: columns[position].bit_count())
    return min([list(range(size)), *map(sweep, corners[:_ORDERS_TRIED])], key=states)


@kernel()
def _viterbi(
    syndromes: Packed,
    width: int,
    toggles: Indices,
    closing_starts: Indices,
    closing: Indices,
    position_flips: Packed,
    flips: Packed,
) -> None:
    size = len(toggles)
    cost = np.empty(1 << width, dtype=np.int32)
    following = np.empty(1 << width, dtype=np.int32)
    taken = np.empty((size, 1 << width), dtype=np.uint8)
    required = np.empty(size, dtype=np.int64)
    for shot in range(len(syndromes)):
        for state in range(1 << width):
            cost[state] = _UNREACHED if state else 0
        for step in range(size):
            closed = parities = 0
            for entry in range(closing_starts[step], closing_starts[step + 1]):
                check, slot = closing[entry, 0], closing[entry, 1]
                closed |= 1 << slot
                parities |= (syndromes[shot, check >> 3] >> (check & 7) & 1) << slot
            required[step] = parities
            toggled = parities ^ toggles[step]
            # A check that closes must have its observed parity; its slot then returns to 0.
            for state in range(1 << width):
                without = cost[np.uint64(state ^ parities)]
                having = cost[np.uint64(state ^ toggled)] + 1
                taken[step, state] = having < without
                following[state] = _UNREACHED if state & closed else min(having, without)
            cost, following = following, cost
        state = 0
        for step in range(size - 1, -1, -1):
            if taken[step, state]:
                state ^= toggles[step]
                for byte in range(flips.shape[1]):
                    flips[shot, byte] ^= position_flips[step, byte]
            state ^= required[step]
