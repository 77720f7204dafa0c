"""A shot's explanation so far, and the plan by which it is improved."""

from typing import Any, NamedTuple

import numpy as np

from majstim.decoders.base import Floats, Indices
from majstim.decoders.search.beam import max_errors
from majstim.decoders.search.hypergraph import (
    Hypergraph,
    Unsigned,
    Words,
)

# An error that is searched again only for a neighbour in doubt, and one that is the best for its
# island but might be bettered by a link to another.
PROVED, ALONE = -2, -1
_ISLAND_SLOTS = 1 << 16


class Plan(NamedTuple):
    """How hard each stage searches. Weights are in units of a typical fault's.

    Attributes:
        widths, margins: Those of each stage's beam.
        gaps: A cluster is searched at a stage if its weight is this far above its lower bound. The
            last entry follows the last stage.
        scale: The beam ranks by weight plus this multiple of the lower bound on the rest.
        reach: A group spans two steps between neighbours, and so many more for each unit of gap.
        island_size, island_gap: An island of up to so many fired detectors is first tried alone,
            for an explanation within this gap.
        tolerance: A gain below this is not worth linking two islands for.
        small_group: Up to so many errors, a sweep looks only for what beats them as a whole.
        few, few_gap, few_margin: A draft of up to so many errors is one group if its whole gap is
            this share of a stage's, and a group of so many has a margin that is wider by this.
    """

    widths: Indices
    margins: Floats
    gaps: Floats
    scale: float = 1.25
    reach: float = 2.0
    island_size: int = 24
    island_gap: float = 0.7
    tolerance: float = 0.03
    small_group: int = 10
    few: int = 6
    few_gap: float = 0.9
    few_margin: float = 0.45


PLAN = Plan(
    widths=np.array([3, 12, 48, 200, 800]),
    margins=np.array([0.5, 0.9, 1.2, 1.5, 1.8]),
    gaps=np.array([0, 0.03, 1, 2, 3, np.inf]),
)

_BY_ERROR = (
    *("errors", "doubts", "next_errors", "next_doubts", "mixed"),
    *("clusters", "groups", "chain", "parts", "marks"),
)


class Draft(NamedTuple):
    """The explanation so far, and scratch arrays. `owners` is −1 between uses."""

    errors: Indices
    doubts: Indices  # beside `errors`: the stage that must search there again, PROVED or ALONE
    next_errors: Indices
    next_doubts: Indices
    mixed: Indices  # a group's old and new errors
    clusters: Indices
    groups: Indices
    chain: Indices  # the next error of the same cluster or group
    parts: Indices
    gains: Floats
    marks: Indices
    floors: Floats  # by detector: its share in the whole shot
    owners: Indices  # by detector
    detectors: Unsigned
    region: Words
    rim: Words
    covered: Words
    pending: Words
    islands: Indices  # by hash: what was found for an island on its own, with up to four errors

    @classmethod
    def for_graph(cls, graph: Hypergraph) -> "Draft":
        detectors = len(graph.detector_keys)
        words = (detectors + 63) // 64
        # No sweep finds more errors than this many for each detector, and one adds to a draft.
        size = 2 * max_errors(detectors) + 64 * detectors
        by_error: dict[str, Any] = {name: np.zeros(size, dtype=np.int64) for name in _BY_ERROR}
        return cls(
            **by_error,
            gains=np.zeros(size),
            floors=np.zeros(detectors),
            owners=np.full(detectors, -1),
            detectors=np.zeros(detectors, dtype=np.uint32),
            region=np.zeros(words, dtype=np.int64),
            rim=np.zeros(2 * words, dtype=np.int64),
            covered=np.zeros(words, dtype=np.int64),
            pending=np.zeros(words, dtype=np.int64),
            islands=np.zeros((_ISLAND_SLOTS, 8), dtype=np.int64),
        )
