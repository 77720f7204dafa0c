"""Finds an explanation quickly, and then searches again wherever it is in doubt."""

from typing import NamedTuple

import numpy as np

from majstim.decoders.base import Indices, Packed
from majstim.decoders.search.beam import CUT, FOUND, WORK, Beam, clear, load, sweep
from majstim.decoders.search.draft import PROVED, Draft, Plan
from majstim.decoders.search.groups import connect, disown, find_groups
from majstim.decoders.search.hypergraph import (
    TIE,
    Hypergraph,
    at,
    count_bits,
    detectors_of,
    lowest_bit,
    routine,
    signed,
    toggle,
)
from majstim.decoders.search.islands import begin
from majstim.kernels import kernel

# What a shot's search came to.
SETTLED, GAVE_UP, UNEXPLAINED = range(3)
# A shot that takes more work than this will hardly come again.
_COMMON_WORK = 400


class Memo(NamedTuple):
    """The answers to recent shots, by hash. `keys` holds each one's hash and work."""

    keys: Indices
    flips: Packed

    @classmethod
    def for_graph(cls, graph: Hypergraph) -> "Memo":
        width = graph.flips.shape[1]
        slots = max(1, (1 << 17) >> (width // 16).bit_length())
        return cls(np.zeros((slots, 2), dtype=np.int64), np.zeros((slots, width), dtype=np.uint8))


@routine
def _search_group(
    graph: Hypergraph,
    beam: Beam,
    draft: Draft,
    first: int,
    plan: Plan,
    stage: int,
    max_work: int,
    kept: int,
) -> int:
    """Adds the group's best errors to the next draft, which has `kept` so far. Returns its size.

    The old and the new explanation fall into parts that share no detector. Each part is taken from
    whichever is lighter there, so a long shot needs no sweep that is right everywhere.
    """
    mixed, parts, gains = draft.mixed, draft.parts, draft.gains
    old, weight, low, high, place = 0, 0.0, len(beam.fired), 0, first
    while place >= 0:
        error = mixed[old] = draft.errors[place]
        toggle(graph, beam.fired, error)
        ends = detectors_of(graph, error)
        low, high = min(low, signed(ends[0] >> 6)), max(high, signed(ends[-1] >> 6) + 1)
        old, weight, place = old + 1, weight + graph.weights[error], draft.chain[place]
    fired = 0
    for word in range(low, high):
        hits = beam.fired[word]
        while hits:
            draft.detectors[fired], fired = 64 * word + lowest_bit(hits), fired + 1
            hits &= hits - 1
    if not fired:
        return kept
    detectors = draft.detectors[:fired]
    load(graph, beam, detectors)
    width, margin = plan.widths[stage], plan.margins[stage] + plan.few_margin * (old <= plan.few)
    margin *= max(graph.unit, weight / old)
    ceiling = weight if old <= plan.small_group else np.inf
    sweep(graph, beam, detectors, width, margin, stage % 2 == 1, ceiling, max_work, plan.scale)
    for detector in detectors:
        draft.floors[detector] = beam.shares[detector]
    clear(beam, detectors)

    total, proved = old + beam.tally[FOUND], not beam.tally[CUT]
    for place in range(old, total):
        mixed[place] = beam.found[place - old]
    connect(graph, draft.owners, mixed[:total], parts)
    disown(graph, draft.owners, mixed[:total])
    # `clusters` is free now, and gets a hash of how the two differ in each part's observables.
    differences = draft.clusters
    for place in range(total):
        gains[place], differences[place], error = 0.0, 0, mixed[place]
        gains[parts[place]] += graph.weights[error] if place < old else -graph.weights[error]
        for byte in range(graph.flips.shape[1]):
            differences[parts[place]] ^= signed(graph.flips[error, byte]) << (7 * byte % 56)
    for place in range(total):
        improved = total > old and gains[parts[place]] > TIE
        if improved == (place >= old):
            contested = improved or (total > old and differences[parts[place]] != 0)
            draft.next_errors[kept] = mixed[place]
            draft.next_doubts[kept], kept = PROVED if proved else (stage + 1) * contested, kept + 1
    return kept


@kernel(_nrt=False, no_cfunc_wrapper=True, error_model="numpy")
def search(
    graph: Hypergraph,
    beam: Beam,
    draft: Draft,
    plan: Plan,
    memo: Memo,
    budget: int,
    events: Packed,
    flips: Packed,
    outcomes: Packed,
    works: Indices,
) -> None:
    """Writes each shot's flips, outcome and work. The budget is for each fired detector."""
    for shot in range(len(events)):
        beam.tally[WORK], max_work, key = 0, 0, 1
        for word in range(len(draft.pending)):
            bits = 0
            for byte in range(8 * word, min(8 * word + 8, events.shape[1])):
                bits |= signed(events[shot, at(byte)]) << 8 * (byte & 7)
            draft.pending[word], max_work = bits, max_work + budget * count_bits(bits)
            key = (key ^ key >> 32 & 0xFFFFFFFF) * 0x2545F4914F6CDD1D + bits
            key = (key ^ key >> 29 & 0x7FFFFFFFF) * 0x5851F42D4C957F2D
        slot = at(key >> 40 & (len(memo.keys) - 1))
        # A search that ended within its budget ends the same way within any other that holds it.
        if memo.keys[slot, 0] == key and memo.keys[slot, 1] <= max_work:
            for byte in range(flips.shape[1]):
                flips[shot, byte] = memo.flips[slot, byte]
            outcomes[shot], works[shot] = SETTLED, memo.keys[slot, 1]
            continue
        count, doubtful = begin(graph, beam, draft, plan, max_work)
        outcome = SETTLED if count >= 0 else UNEXPLAINED
        for stage in range(1, len(plan.gaps) if count > 0 and doubtful else 0):
            if not find_groups(graph, draft, count, plan, stage):
                break
            if stage == len(plan.widths) or beam.tally[WORK] > max_work:
                outcome = GAVE_UP
                break
            kept = signed(0)
            for first in range(count):
                if draft.groups[first] == first and draft.marks[first]:
                    kept = _search_group(graph, beam, draft, first, plan, stage, max_work, kept)
                elif draft.groups[first] == first:
                    place = first
                    while place >= 0:
                        draft.next_errors[kept] = draft.errors[place]
                        draft.next_doubts[kept] = draft.doubts[place]
                        kept, place = kept + 1, draft.chain[place]
            count = kept
            for place in range(count):
                draft.errors[place] = draft.next_errors[place]
                draft.doubts[place] = draft.next_doubts[place]
        if outcome == SETTLED and doubtful and beam.tally[WORK] > max_work:
            outcome = GAVE_UP

        for error in draft.errors[: max(count, 0)]:
            for byte in range(flips.shape[1]):
                flips[shot, byte] ^= graph.flips[error, byte]
            for detector in detectors_of(graph, error):
                draft.floors[detector] = 0.0
        if count < 0:
            draft.floors[:] = 0.0
        outcomes[shot], works[shot] = outcome, beam.tally[WORK]
        if outcome == SETTLED and works[shot] <= min(max_work, _COMMON_WORK):
            memo.keys[slot, 0], memo.keys[slot, 1] = key, works[shot]
            for byte in range(flips.shape[1]):
                memo.flips[slot, byte] = flips[shot, byte]
