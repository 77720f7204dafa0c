"""Finds where a draft is in doubt.

Errors that share a detector form a cluster. One that weighs more than its lower bound might be
bettered, and the wider that gap, the further away the errors that could take part. It and they
form a group, which is searched again as one.
"""

from majstim.decoders.base import Indices
from majstim.decoders.search.draft import ALONE, PROVED, Draft, Plan
from majstim.decoders.search.hypergraph import (
    Hypergraph,
    at,
    detectors_of,
    lowest_bit,
    routine,
    signed,
    step,
)

_MAX_HOPS = 10


@step
def _root(parents: Indices, item: int) -> int:
    while parents[at(item)] != item:
        parents[at(item)] = parents[at(parents[at(item)])]
        item = parents[at(item)]
    return item


@step
def _join(parents: Indices, first: int, second: int) -> None:
    first, second = _root(parents, first), _root(parents, second)
    parents[at(max(first, second))] = min(first, second)


@step
def connect(graph: Hypergraph, owners: Indices, errors: Indices, parents: Indices) -> None:
    """Gives errors that share a detector the same parent, the first of them. Sets `owners`."""
    for place in range(len(errors)):
        parents[place] = place
        for detector in detectors_of(graph, errors[place]):
            if owners[detector] >= 0:
                _join(parents, place, owners[detector])
            owners[detector] = place
    for place in range(len(errors)):
        parents[place] = parents[parents[place]]


@step
def disown(graph: Hypergraph, owners: Indices, errors: Indices) -> None:
    for error in errors:
        for detector in detectors_of(graph, error):
            owners[detector] = -1


@step
def _chain(parents: Indices, chain: Indices, count: int) -> None:
    """Links each root to the others of its set, in turn. The last has −1."""
    for place in range(count):
        chain[place], root = -1, _root(parents, place)
        if root != place:
            chain[place], chain[root] = chain[root], place


@step
def _gather(graph: Hypergraph, draft: Draft, cluster: int, hops: int) -> bool:
    """Joins a cluster's group with every error within so many steps. Says if it met others."""
    region, words = draft.region, len(draft.region)
    rim, reached = draft.rim[:words], draft.rim[words:]
    low, high, place = words, 0, cluster
    while place >= 0:
        for detector in detectors_of(graph, draft.errors[place]):
            word = signed(detector >> 6)
            rim[word] |= 1 << (signed(detector) & 63)
            low, high = min(low, word), max(high, word + 1)
        place = draft.chain[place]
    for _ in range(hops):
        for word in range(low, high):
            hits, rim[word] = rim[word], 0
            region[word] |= hits
            while hits:
                near, hits = 64 * word + lowest_bit(hits), hits & (hits - 1)
                first, last = graph.near_starts[near], graph.near_starts[near + 1]
                low, high = min(low, graph.near[first, 0]), max(high, graph.near[last - 1, 0] + 1)
                for entry in range(first, last):
                    reached[at(graph.near[entry, 0])] |= graph.near[entry, 1]
        for word in range(low, high):
            rim[word], reached[word] = reached[word] & ~region[word], 0
    met = False
    for word in range(low, high):
        hits = (region[word] | rim[word]) & draft.covered[word]
        region[word] = rim[word] = 0
        while hits:
            owner, hits = draft.owners[64 * word + lowest_bit(hits)], hits & (hits - 1)
            _join(draft.groups, cluster, owner)
            met |= draft.clusters[owner] != cluster
    return met


@routine
def find_groups(graph: Hypergraph, draft: Draft, count: int, plan: Plan, stage: int) -> bool:
    """Chains the errors into groups, and marks the first of each that needs a search."""
    errors, clusters, gains, marks = draft.errors[:count], draft.clusters, draft.gains, draft.marks
    connect(graph, draft.owners, errors, clusters)
    for place in range(count):
        cluster, gap = clusters[place], graph.weights[errors[place]]
        for detector in detectors_of(graph, errors[place]):
            draft.covered[at(detector >> 6)] |= 1 << (signed(detector) & 63)
            if draft.owners[detector] == place:
                gap -= draft.floors[detector]
        draft.groups[place], gains[place], marks[place] = cluster, 0.0, PROVED
        gains[cluster] += gap / graph.unit
        marks[cluster] = max(marks[cluster], draft.doubts[place])
    _chain(clusters, draft.chain, count)
    # Few errors are searched as one, by their whole gap. Failures at low p are of this kind.
    whole = 0.0
    for place in range(count if count <= plan.few else 0):
        whole += gains[place] if marks[place] != PROVED else 0.0
    needed = whole >= max(plan.few_gap, plan.gaps[stage] * plan.few_gap)
    together = needed
    for place in range(count):
        if together:
            draft.groups[place], marks[place] = 0, 1
            continue
        loose = gains[place] >= plan.gaps[stage] and marks[place] != PROVED
        is_alone = marks[place] == ALONE
        marks[place] = clusters[place] == place and (loose or marks[place] >= stage)
        if marks[place]:
            # A link to another cluster can use up both gaps, and the wider one must find it.
            hops = 2 + int(plan.reach * max(gains[place], 0) + plan.tolerance)
            marks[place] = _gather(graph, draft, place, min(hops, _MAX_HOPS)) or not is_alone
            needed |= marks[place] > 0
    for place in range(count if needed else 0):
        marks[_root(draft.groups, place)] |= marks[place]
    _chain(draft.groups, draft.chain, count if needed else 0)
    disown(graph, draft.owners, errors)
    draft.covered[:] = 0
    return needed
