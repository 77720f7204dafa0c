"""Samples an error model on the condition that every ancilla passes its verification.

Errors are independent, and each is drawn by a stage such that it trips only that stage and those
above it. An attempt at a stage takes a new accepted draw of each child, and adds its own errors.
By induction, the attempts that pass have the exact conditional distribution.

An error of probability p happens as often as a Poisson count of mean −log(1 − 2p)/2 is odd. A
channel of exclusive errors strikes as often as a count of mean −log(1 − p) is above 0, and its
first fault stands. So an attempt draws its number of faults, and then each fault, in constant time.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse
import stim
from numpy.typing import NDArray

from majstim.backends.error_model import Errors, exclusive_channels
from majstim.decoders.base import Floats, Indices, Packed, packed_width
from majstim.errors import MajstimError
from majstim.kernels import kernel
from majstim.sweeps.points.stages import Stages
from majstim.sweeps.run.alias import alias_tables, pick, poisson
from majstim.sweeps.run.stage_tree import StageTree, stage_tree

# An ancilla is hopeless if so many attempts for each of its stages give fewer than so many.
TRIAL_ATTEMPTS = 100_000
TRIAL_ACCEPTED = 10

# Stands in for the infinite mean of an error of probability 1/2, which it misses by 1e-17.
_MAX_MEAN = 19.0


class Shots(NamedTuple):
    """Packed detection events and observable flips, and each shot's `Stages.costs` with retries."""

    events: Packed
    flips: Packed
    costs: Indices


class _Tables(NamedTuple):
    """The errors in order of the node of a `StageTree` that draws them."""

    starts: Indices
    # The alias tables of the errors, and then of each node's number of faults from 0.
    cuts: Floats
    aliases: Indices
    count_starts: Indices
    # By node, the errors likelier than not. They always happen, and their absence is drawn.
    sure_starts: Indices
    sure: Indices
    # For each error, the post-selected detectors that it trips, as bits within its tree.
    trips: NDArray[np.uint64]
    # For each node, its first bit of those, and the end of its bits.
    check_bits: Indices
    firsts: Indices
    # Each error's channel or −1, if any error has one.
    channels: Indices
    roots: Indices
    costs: Indices
    # Error e flips the bits `bits[bit_starts[e] : bit_starts[e + 1]]` of a shot.
    bit_starts: Indices
    bits: Indices


class AcceptedSampler:
    """Draws shots in which each stage of each factory is made again until it is accepted.

    Args:
        model: An `exact_error_model`.
        stages: The stages, or for each detector the factory run that it verifies or −1.
            Stages that share an error, with neither above the other, are redrawn together.

    Attributes:
        tree: The stages as they are drawn.
        attempts, accepted: The counts of each of its nodes, over all shots so far.

    Raises:
        MajstimError: Some ancilla is almost never accepted.

    Examples:
        >>> model = stim.DetectorErrorModel("error(0.5) D0 L0\\nerror(1) D1")
        >>> shots = AcceptedSampler(model, np.array([0, -1])).sample(3)
        >>> shots.events.tolist(), shots.flips.tolist()
        ([[2], [2], [2]], [[0], [0], [0]])
    """

    def __init__(
        self, model: stim.DetectorErrorModel, stages: Stages | Indices, *, seed: int | None = None
    ) -> None:
        self._event_bytes = packed_width(model.num_detectors)
        self._shot_bytes = self._event_bytes + packed_width(model.num_observables)
        stages = stages if isinstance(stages, Stages) else Stages.flat(stages)
        self.tree, self._tables = _tables(model, stages)
        self._rng = np.random.default_rng(seed)
        self._counts = np.zeros((2, len(self.tree.firsts)), dtype=np.int64)
        self.attempts, self.accepted = self._counts
        # A fixed seed, so that a point is refused either every time or never.
        _try_out(self._tables, np.random.default_rng(0))

    def sample(self, shots: int, *, seed: int | None = None) -> Shots:
        """With a seed, the shots do not depend on earlier calls."""
        rows = np.zeros((shots, self._shot_bytes), dtype=np.uint8)
        rng = self._rng if seed is None else np.random.default_rng(seed)
        costs = _fill(self._tables, rng, rows, self._counts)
        events, flips = np.hsplit(rows, [self._event_bytes])
        return Shots(np.ascontiguousarray(events), flips, costs)


def _errors(model: stim.DetectorErrorModel) -> tuple[Floats, scipy.sparse.csr_matrix]:
    """Each error's probability, and the bits of a shot that it flips: detectors, then flips."""
    errors, detectors = Errors.from_dem(model), model.num_detectors
    flips, first_flip = errors.flips, 8 * packed_width(detectors)
    bits = flips.indices + (first_flip - detectors) * (flips.indices >= detectors)
    shape = (flips.shape[0], first_flip + model.num_observables)
    return errors.probabilities, scipy.sparse.csr_matrix((flips.data, bits, flips.indptr), shape)


def _tables(model: stim.DetectorErrorModel, stages: Stages) -> tuple[StageTree, _Tables]:
    chances, matrix = _errors(model)
    channels = exclusive_channels(model)
    checks = np.flatnonzero(stages.of_detector >= 0)
    stage_of_check = stages.of_detector[checks]
    errors, tripped = matrix[:, checks].nonzero()
    # The errors of one channel are drawn together.
    sources = np.where(channels < 0, np.arange(len(chances)), len(chances) + channels)
    shape = (sources.max(initial=0) + 1, len(stages.parents))
    entries = (np.ones(len(errors), dtype=bool), (sources[errors], stage_of_check[tripped]))
    tree = stage_tree(stages.parents, scipy.sparse.csr_matrix(entries, shape))
    nodes = np.arange(len(tree.firsts) + 1)

    node_of_check = tree.of_stage[stage_of_check]
    bounds = np.searchsorted(np.sort(node_of_check), nodes)
    offsets = bounds[tree.firsts[tree.roots[np.searchsorted(tree.roots, nodes[:-1])]]]
    places = np.argsort(np.argsort(node_of_check, kind="stable")) - offsets[node_of_check]
    trips = np.zeros((len(chances), places.max(initial=0) // 64 + 1), dtype=np.uint64)
    masks = np.uint64(1) << (places % 64).astype(np.uint64)
    np.bitwise_or.at(trips, (errors, places[tripped] // 64), masks[tripped])

    order = np.argsort(tree.of_error[sources], kind="stable")
    starts = np.searchsorted(tree.of_error[sources][order], nodes)
    weights = np.split(_means(chances, channels)[order], starts[1:-1])
    weights += [poisson(table.sum()) for table in weights]
    ends = np.cumsum([0, *map(len, weights)])
    cuts, aliases = np.ones(ends[-1]), np.arange(ends[-1])
    alias_tables(np.concatenate(weights), ends, cuts, aliases)
    sure = np.flatnonzero(((chances > 0.5) & (channels < 0))[order])
    costs = np.zeros((len(tree.firsts), 2), dtype=np.int64)
    np.add.at(costs, tree.of_stage, stages.costs)
    rows = matrix[order]
    return tree, _Tables(
        starts,
        cuts,
        aliases,
        ends[len(tree.firsts) :],
        np.searchsorted(sure, starts),
        sure,
        trips[order],
        np.c_[bounds[:-1] - offsets, bounds[1:] - offsets],
        tree.firsts,
        channels[order] if (channels >= 0).any() else channels[:0],
        tree.roots,
        costs,
        rows.indptr.astype(np.int64),
        rows.indices.astype(np.int64),
    )


def _means(chances: Floats, channels: Indices) -> Floats:
    """The mean of each error's Poisson count."""
    exclusive = channels >= 0
    totals = np.bincount(channels[exclusive], chances[exclusive])[channels[exclusive]]
    with np.errstate(divide="ignore", invalid="ignore"):
        means = np.minimum(-np.log1p(-2 * np.minimum(chances, 1 - chances)) / 2, _MAX_MEAN)
        strikes = np.minimum(-np.log1p(-np.minimum(totals, 1)), 2 * _MAX_MEAN)
    means[exclusive] = strikes * chances[exclusive] / totals
    return np.asarray(means)


@kernel(_nrt=False)
def _accepted(
    tables: _Tables,
    root: int,
    rng: np.random.Generator,
    faults: Indices,
    marks: Indices,
    counts: Indices,
    limit: int,
) -> tuple[int, int]:
    """Draws a tree's faults until they pass. Returns their number, or −1, and the attempts.

    `faults` is a stack, on which a node's own begin at its mark. A node that fails drops those of
    its descendants too, and the walk goes back to the first of them.
    """
    starts, cuts, aliases, count_starts, sure_starts, sure, trips = tables[:7]
    check_bits, firsts, channels = tables[7:10]
    node, height = firsts[root], 0
    for attempt in range(limit):
        marks[node] = height
        for index in range(sure_starts[node], sure_starts[node + 1]):
            faults[height] = sure[index]
            height += 1
        first, end, zero = starts[node], starts[node + 1], count_starts[node]
        for _ in range(pick(cuts, aliases, zero, count_starts[node + 1], rng) - zero):
            fault = faults[height] = pick(cuts, aliases, first, end, rng)
            stands = True
            if len(channels) and channels[fault] >= 0:
                for index in range(marks[node], height):
                    stands &= channels[faults[index]] != channels[fault]
            height += stands
        bottom, tripped = marks[firsts[node]], np.uint64(0)
        last_bit = check_bits[node, 1]
        for word in range(check_bits[node, 0] >> 6, (last_bit + 63) >> 6):
            for index in range(bottom, height):
                tripped ^= trips[np.uint64(faults[index]), word]
            # The higher bits belong to later stages.
            tripped <<= np.uint64(max(64 * (word + 1) - last_bit, 0))
            if tripped:
                break
        counts[0, node] += 1
        if tripped:
            node, height = firsts[node], bottom
            continue
        counts[1, node] += 1
        if node == root:
            return height, attempt + 1
        node += 1
    return -1, limit


@kernel()
def _fill(tables: _Tables, rng: np.random.Generator, rows: Packed, counts: Indices) -> Indices:
    """Adds an accepted draw of every tree to each row. Returns each one's costs."""
    bit_starts, bits = tables.bit_starts, tables.bits
    faults = np.empty(len(tables.cuts), dtype=np.int64)
    marks = np.empty(len(tables.firsts), dtype=np.int64)
    spent = np.zeros((len(rows), 2), dtype=np.int64)
    latest = np.zeros_like(counts)
    # One tree at a time keeps its tables in the cache.
    for root in tables.roots:
        for shot in range(len(rows)):
            count, _ = _accepted(tables, root, rng, faults, marks, latest, np.int64(2**62))
            for node in range(tables.firsts[root], root + 1):
                for column in range(2):
                    spent[shot, column] += latest[0, node] * tables.costs[node, column]
                    counts[column, node] += latest[column, node]
                latest[0, node] = latest[1, node] = 0
            for index in range(count):
                for at in range(bit_starts[faults[index]], bit_starts[faults[index] + 1]):
                    rows[shot, bits[at] >> 3] ^= 1 << (bits[at] & 7)
    return spent


def _try_out(tables: _Tables, rng: np.random.Generator) -> None:
    faults = np.empty(len(tables.cuts), dtype=np.int64)
    marks = np.empty(len(tables.firsts), dtype=np.int64)
    counts = np.zeros((2, len(marks)), dtype=np.int64)
    for root in tables.roots.tolist():
        left = allowed = TRIAL_ATTEMPTS * (root + 1 - int(tables.firsts[root]))
        for accepted in range(TRIAL_ACCEPTED):
            count, tries = _accepted(tables, root, rng, faults, marks, counts, left)
            if count < 0:
                raise MajstimError(
                    f"an ancilla passed its verification in {accepted} of {allowed:,} attempts, "
                    "which is too seldom to sample. Use a lower p, a smaller code, or measured "
                    "ancillas."
                )
            left -= tries
