"""Gives each error to one stage, such that it trips only that stage and those above it."""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from majstim.decoders.base import Indices


class StageTree(NamedTuple):
    """Nodes, each straight after its descendants. The last is the whole shot, and has no checks.

    Attributes:
        of_stage: The node of each stage, and then the last. Stages that errors link share a node.
        of_error: The node that draws each error.
        firsts: For each node, its first descendant, or itself. The last node counts as having none.
        roots: The nodes that no other stage depends on, and the last.
    """

    of_stage: Indices
    of_error: Indices
    firsts: Indices
    roots: Indices


def stage_tree(parents: Indices, trips: scipy.sparse.csr_matrix) -> StageTree:
    """`trips` has a row for each error, and a column for each stage."""
    top = len(parents)
    above = [top if parent < 0 else parent for parent in parents.tolist()] + [top]
    merged = np.arange(top + 1)
    errors = np.repeat(np.arange(trips.shape[0]), np.diff(trips.indptr))
    while True:
        order, firsts = _descendants_first(above, merged)
        place = np.empty(top + 1, dtype=np.int64)
        place[order] = np.arange(len(order))
        of_stage = place[merged]
        nodes = of_stage[trips.indices]
        of_error = np.full(trips.shape[0], len(order) - 1)
        np.minimum.at(of_error, errors, nodes)
        apart = firsts[nodes] > of_error[errors]
        if not apart.any():
            break
        for low, high in np.unique(np.c_[of_error[errors[apart]], nodes[apart]], axis=0).tolist():
            _merge_branches(order[low], order[high], above, merged)
    firsts[-1] = len(order) - 1
    return StageTree(of_stage, of_error, firsts, np.flatnonzero(np.array(above)[order] == top))


def _descendants_first(above: list[int], merged: Indices) -> tuple[list[int], Indices]:
    top = len(above) - 1
    children: list[list[int]] = [[] for _ in above]
    for stage in range(top):
        if merged[stage] == stage:
            children[merged[above[stage]]].append(stage)
    order, waiting = [], [top]
    while waiting:
        order.append(waiting.pop())
        waiting += children[order[-1]]
    order.reverse()
    first: dict[int, int] = {}
    for place, stage in enumerate(order):
        first[stage] = first[children[stage][0]] if children[stage] else place
    return order, np.array(list(first.values()), dtype=np.int64)


def _merge_branches(first: int, second: int, above: list[int], merged: Indices) -> None:
    """Merges the two paths from where they part, until one stage lies on the other's path."""
    paths = [[int(merged[first])], [int(merged[second])]]
    for path in paths:
        while path[-1] != len(above) - 1:
            path.append(int(merged[above[path[-1]]]))
    for kept, other in zip(*map(reversed, paths), strict=False):
        merged[merged == other] = kept
