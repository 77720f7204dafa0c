"""The first draft of a shot. An island is a set of fired detectors that errors link."""

import numpy as np

from majstim.decoders.search.beam import (
    CUT,
    FOUND,
    WORK,
    Beam,
    can_escape,
    clear,
    load,
    sweep,
)
from majstim.decoders.search.draft import PROVED, Draft, Plan
from majstim.decoders.search.hypergraph import (
    Hypergraph,
    Unsigned,
    Words,
    at,
    error_with,
    lowest_bit,
    routine,
    step,
)

_NO_LIMIT = np.int64(2**62)


@step
def _flood(graph: Hypergraph, pending: Words, word: int, detectors: Unsigned) -> int:
    """Moves the first pending detector to `detectors`, with all that neighbours link to it."""
    detectors[0], count, done = 64 * word + lowest_bit(pending[word]), 1, 0
    pending[word] &= pending[word] - 1
    while done < count:
        detector, done = detectors[at(done)], done + 1
        for entry in range(graph.near_starts[detector], graph.near_starts[at(detector + 1)]):
            near = graph.near[entry, 0]
            hits = pending[at(near)] & graph.near[entry, 1]
            pending[at(near)] ^= hits
            while hits:
                detectors[at(count)], count = 64 * near + lowest_bit(hits), count + 1
                hits &= hits - 1
    return count


@routine
def begin(
    graph: Hypergraph, beam: Beam, draft: Draft, plan: Plan, max_work: int
) -> tuple[int, bool]:
    """A first draft for the pending detectors: its size or −1, and whether any of it is in doubt.

    Fired detectors that no error links to the others are tried on their own first. Most are one
    error, which the hash names.
    """
    count, left, doubtful = 0, 0, False
    for word in range(len(draft.pending)):
        while draft.pending[word]:
            size = _flood(graph, draft.pending, word, draft.detectors[left:])
            detectors, key = draft.detectors[left : left + size], 0
            for detector in detectors:
                key ^= graph.detector_keys[detector]
            single = error_with(graph, key)
            if single >= 0 and draft.stands_alone[single]:
                draft.errors[count], draft.doubts[count], count = single, PROVED, count + 1
                continue
            if size > plan.island_size:
                left += size
                continue
            floor, width = load(graph, beam, detectors), plan.widths[0]
            ceiling = floor + plan.island_gap * graph.unit
            margin = plan.margins[0] * graph.unit
            work = beam.tally[WORK]
            sweep(
                graph,
                beam,
                detectors,
                width,
                margin,
                np.bool_(False),
                ceiling,
                _NO_LIMIT,
                plan.scale,
            )
            found, proved = beam.tally[FOUND], not beam.tally[CUT]
            if found and proved:
                gap = -floor - plan.tolerance * graph.unit
                for error in beam.found[:found]:
                    gap += graph.weights[error]
                proved = gap <= 0 or not can_escape(graph, beam, detectors, gap)
            if found == 1 and proved:
                # What is remembered must change no result, and so no count of work.
                draft.stands_alone[single], beam.tally[WORK] = True, work - 6 * size
            if found and not proved:
                for detector in detectors:
                    draft.floors[detector] = beam.shares[detector]
            clear(beam, detectors)
            for error in beam.found[:found]:
                draft.errors[count], draft.doubts[count] = error, PROVED if proved else 0
                count += 1
            left, doubtful = left + size * (found == 0), doubtful or not proved
    if not left:
        return count, doubtful

    detectors, found = draft.detectors[:left], 0
    load(graph, beam, detectors)
    for stage in range(len(plan.widths)):
        # A beam that dies out has met errors far heavier than most, so its margin must grow fast.
        width, margin = plan.widths[stage], plan.margins[stage] * graph.unit * (1 << stage)
        # The first sweeps are narrow, and run to the end so that there is an answer to give.
        limit = max_work if stage > 1 else _NO_LIMIT
        sweep(graph, beam, detectors, width, margin, stage % 2 == 1, np.inf, limit, plan.scale)
        found = beam.tally[FOUND]
        if found or not beam.tally[CUT] or beam.tally[WORK] > limit:
            break
    for detector in detectors:
        draft.floors[detector] = beam.shares[detector]
    clear(beam, detectors)
    doubtful = count > 0 or beam.tally[CUT] > 0
    for error in beam.found[:found]:
        draft.errors[count], draft.doubts[count], count = error, 0, count + 1
    return count if found else -1, doubtful
