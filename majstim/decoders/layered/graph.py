"""The factors as flat arrays for the kernel."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from majstim.algebra.gf2 import Span, bits, combine, pack, transpose
from majstim.decoders.base import Indices, Packed
from majstim.decoders.layered.factors import Factor, Factors
from majstim.decoders.layered.faults import Effect, Faults
from majstim.decoders.layered.shape import Shape
from majstim.decoders.model import packed_sets, ragged
from majstim.errors import MajstimError

# The states of one trellis, over all its steps, and of all the different ones. Each state of the
# largest takes 64 bytes, and each of any takes 16.
MAX_STATES = 1 << 22
MAX_STORED_STATES = 1 << 24
# Where factors share nothing, so many logical bits of a syndrome are decided together.
JOINT_BITS = 8

# Columns of `Graph.steps`.
SIZE, PRECEDING, FOLLOWING, FIRST_EDGE = range(4)
# Columns of `Graph.edges`.
MESSAGE, FIRST_MESSAGE, END_MESSAGE, VARIABLE = range(4)
# Columns of `Graph.factors`.
FIRST_STEP, FIRST_PARITY = range(2)


class Graph(NamedTuple):
    """`factors`, `steps` and each array of starts have a last row that only ends the one before.

    A shot's syndrome is met by a fixed set of steps, and a path says how the errors differ from it.
    A parity is a set of a syndrome's steps, on which a path shows a sum of its logical classes.
    """

    factors: Indices
    steps: NDArray[np.int32]
    links: NDArray[np.uint32]
    edges: NDArray[np.int32]  # a row for each variable of each step
    message_starts: Indices  # by variable
    odds: NDArray[np.float32]  # the prior of each step, and then of each variable
    toggle_starts: Indices  # by detector: the steps that it toggles in the fixed set
    toggles: Indices
    erasure_starts: Indices  # by detector: the priors that it makes even
    erasures: Indices
    detector_flips: Packed  # the observables of each detector's steps
    parity_starts: Indices
    parity_steps: Indices
    # The parities come in runs, which hold every non-empty sum of a few classes.
    run_starts: Indices
    parity_flips: Packed  # row i of a run: the observables of the classes in the bits of i + 1


def build_graph(faults: Faults, parts: Factors, num_detectors: int, num_observables: int) -> Graph:
    """Raises `MajstimError` if a trellis is too large."""
    trellises = _Trellises()
    readout = _Readout(1 if parts.variables else JOINT_BITS)
    factors, tables = [], []
    toggles: list[list[int]] = [[] for _ in range(num_detectors)]
    detector_flips = [0] * num_detectors
    first = 0
    for factor in parts.factors:
        shape, solutions, table = trellises.of(factor)
        factors.append((first, len(readout.parities)))
        tables.append(table)
        flips = [step.flips for step in factor.steps]
        for detector, solution in zip(factor.detectors, solutions, strict=False):
            toggles[detector] = [first + step for step in bits(solution)]
            detector_flips[detector] = combine(flips, solution)
        readout.add(shape, flips, first)
        first += len(flips)
    factors.append((first, len(readout.parities)))

    steps = [step for factor in parts.factors for step in factor.steps]
    edge_starts, variables = ragged([step.variables for step in steps])
    degrees = np.bincount(variables, minlength=len(parts.variables))
    ends = np.cumsum(degrees)
    messages = np.argsort(np.argsort(variables, kind="stable"))
    edges = [messages, (ends - degrees)[variables], ends[variables], variables]

    owners = [step.fault for step in steps] + parts.variables
    chances = np.array(
        [
            faults.probabilities[fault] if fault else 0.5 * (index >= len(steps))
            for index, fault in enumerate(owners)
        ]
    )
    return Graph(
        np.array(factors, dtype=np.int64),
        np.column_stack([np.concatenate([*tables, [[1, 0, 0]]]), edge_starts]).astype(np.int32),
        np.concatenate([np.zeros((0, 2), dtype=np.uint32), *trellises.links]),
        np.column_stack(edges).astype(np.int32),
        np.r_[0, ends].astype(np.int64),
        (chances / (1 - chances)).astype(np.float32),
        *ragged(toggles),
        *ragged(_erasures(faults, owners, num_detectors)),
        packed_sets([list(bits(flips)) for flips in detector_flips], num_observables),
        *ragged(readout.parities),
        np.array(readout.run_starts, dtype=np.int64),
        packed_sets([list(bits(flips)) for flips in readout.flips], num_observables),
    )


class _Trellises:
    """Builds each different trellis once."""

    def __init__(self) -> None:
        self.links: list[NDArray[np.uint32]] = []
        self._stored = 0
        self._known: dict[tuple[int, ...], tuple[Shape, list[int], Indices]] = {}

    def of(self, factor: Factor) -> tuple[Shape, list[int], Indices]:
        """The shape, its solutions, and its rows of `Graph.steps` up to `FIRST_EDGE`."""
        columns = tuple(step.column for step in factor.steps)
        if columns not in self._known:
            shape = Shape(columns)
            states = sum(shape.sizes)
            if states > MAX_STATES or self._stored // 2 + states > MAX_STORED_STATES:
                raise MajstimError(
                    f"a syndrome's trellis is 2^{max(shape.sizes).bit_length() - 1} states wide, "
                    "which is too much to hold. Use a smaller code or the decoder majstim."
                )
            table = []
            for preceding, following in shape.links():
                table.append((len(following), self._stored, self._stored + len(preceding)))
                self.links += [preceding, following]
                self._stored += len(preceding) + len(following)
            self._known[columns] = (shape, shape.solutions(), np.array(table, dtype=np.int64))
        return self._known[columns]


class _Readout:
    """Collects the parities that show each syndrome's logical classes."""

    def __init__(self, joint_bits: int) -> None:
        self.parities: list[list[int]] = []
        self.flips: list[int] = []
        self.run_starts = [0]
        self._joint_bits = joint_bits

    def add(self, shape: Shape, step_flips: list[int], first_step: int) -> None:
        span, classes, flips = Span(), [], []
        for observable, steps in enumerate(transpose(step_flips, max(step_flips).bit_length())):
            if steps := shape.postponed(steps):
                if steps not in span:
                    span.add(steps)
                    classes.append(steps)
                    flips.append(0)
                for index in bits(span.solve(steps) or 0):
                    flips[index] |= pack([observable])
        for start in range(0, len(classes), self._joint_bits):
            for chosen in range(1, 1 << min(self._joint_bits, len(classes) - start)):
                steps = shape.postponed(combine(classes, chosen << start))
                self.parities.append([first_step + step for step in bits(steps)])
                self.flips.append(combine(flips, chosen << start))
            self.run_starts.append(len(self.parities))


def _erasures(faults: Faults, owners: list[Effect | None], num_detectors: int) -> list[list[int]]:
    prior_of = {fault: index for index, fault in enumerate(owners)} if faults.heralded else {}
    erasures: list[list[int]] = [[] for _ in range(num_detectors)]
    for herald, effects in faults.heralded.items():
        erasures[herald] = [prior_of[effect] for effect in effects]
    return erasures
