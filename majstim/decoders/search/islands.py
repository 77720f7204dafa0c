"""The first draft of a shot. An island is a set of fired detectors that errors link."""

import numpy as np

from majstim.decoders.base import Indices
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
from majstim.decoders.search.draft import ALONE, PROVED, Draft, Plan
from majstim.decoders.search.hypergraph import (
    Hypergraph,
    Unsigned,
    Words,
    at,
    lowest_bit,
    routine,
    signed,
    step,
)

# Columns of `Draft.islands`.
_KEY, _COUNT, _DOUBT, _WORK, _ERRORS = range(5)
_NO_LIMIT = signed(2**62)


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
def _try_alone(
    graph: Hypergraph, beam: Beam, plan: Plan, detectors: Unsigned, key: int, known: Indices
) -> None:
    """Writes an island's row of `Draft.islands`. Remembering it changes no count of work."""
    before, floor = beam.tally[WORK], load(graph, beam, detectors)
    width, margin = plan.widths[0], plan.margins[0] * graph.unit
    ceiling = floor + plan.island_gap * graph.unit
    sweep(graph, beam, detectors, width, margin, np.bool_(False), ceiling, _NO_LIMIT, plan.scale)
    found, gap, doubt = beam.tally[FOUND], -floor - plan.tolerance * graph.unit, 0
    found *= found <= len(known) - _ERRORS
    for place in range(found):
        known[_ERRORS + place], gap = beam.found[place], gap + graph.weights[beam.found[place]]
    if found and not beam.tally[CUT]:
        doubt = ALONE if gap > 0 and can_escape(graph, beam, detectors, gap) else PROVED
    clear(beam, detectors)
    known[_KEY], known[_COUNT], known[_DOUBT] = key, found, doubt
    known[_WORK], beam.tally[WORK] = (beam.tally[WORK] - before) * (found > 1), before


@routine
def begin(
    graph: Hypergraph, beam: Beam, draft: Draft, plan: Plan, max_work: int
) -> tuple[int, bool]:
    """A first draft for the pending detectors: its size or −1, and whether any of it is in doubt.

    Fired detectors that no error links to the others are tried on their own first. The same
    few come again and again, so they are remembered.
    """
    count, left, doubtful = 0, 0, False
    for word in range(len(draft.pending)):
        while draft.pending[word]:
            size = _flood(graph, draft.pending, word, draft.detectors[left:])
            detectors, key = draft.detectors[left : left + size], 0
            for detector in detectors:
                key ^= graph.detector_keys[detector]
            known = draft.islands[at(key & (len(draft.islands) - 1))]
            if size <= plan.island_size and known[_KEY] != key:
                _try_alone(graph, beam, plan, detectors, key, known)
            if size > plan.island_size or not known[_COUNT]:
                left += size
                continue
            beam.tally[WORK] += known[_WORK]
            for error in known[_ERRORS : _ERRORS + known[_COUNT]]:
                draft.errors[count], draft.doubts[count], count = error, known[_DOUBT], count + 1
            if known[_DOUBT] != PROVED:
                load(graph, beam, detectors)
                for detector in detectors:
                    draft.floors[detector] = beam.shares[detector]
                clear(beam, detectors)
                doubtful = True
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
