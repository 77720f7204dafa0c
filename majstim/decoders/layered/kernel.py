"""The forward–backward algorithm on one factor, for 16 shots at once."""

from typing import Any, NamedTuple

import numpy as np

from majstim.decoders.base import Indices
from majstim.decoders.layered.graph import (
    END_MESSAGE,
    FIRST_EDGE,
    FIRST_MESSAGE,
    FIRST_STEP,
    FOLLOWING,
    MESSAGE,
    PRECEDING,
    SIZE,
    VARIABLE,
    Graph,
)
from majstim.decoders.layered.vectors import (
    Rows,
    aligned_rows,
    blend,
    choose,
    clip,
    load,
    multiply_add,
    spread,
    store,
)
from majstim.kernels import kernel

# The states of a step are scaled to sum to TOTAL and never fall below FLOOR. So the product of
# two of them is a normal float32, and neither overflows nor becomes slow.
TOTAL = 1e15
FLOOR = 1e-18
# The odds of a variable stay between 1/SURE and SURE.
SURE = 1e12

# These functions allocate nothing, so they need not count references to their arrays.
compiled = kernel(error_model="numpy", _nrt=False)


class Workspace(NamedTuple):
    """The state of 16 shots, and scratch rows for one factor."""

    messages: Rows  # the odds that a factor gives a variable
    priors: Rows  # by variable: its own odds, which reinforcement moves
    biases: Rows  # by parity: the chance that it is even, less the chance that it is odd
    toggled: Indices  # by step: the places in whose fixed set it is
    erased: Indices  # by prior: the places in which it is even
    forward: Rows  # for each step a row of zeros, and then its states
    offsets: Indices  # by step: where that row of zeros is
    rolling: Rows  # the same for two steps, which take turns
    weights: Rows  # by step: for leaving it and taking it, and the same scaled
    inputs: Rows  # by edge: its odds, and the odds of the step's XOR before it

    @classmethod
    def for_graph(cls, graph: Graph) -> "Workspace":
        firsts = graph.factors[:, FIRST_STEP]
        sizes = graph.steps[:, SIZE].astype(np.int64)
        steps = int(np.diff(firsts).max(initial=0))
        states = int(np.diff(np.cumsum(np.r_[0, sizes + 1])[firsts]).max(initial=0))
        edges = int(np.diff(graph.steps[firsts, FIRST_EDGE]).max(initial=0))
        return cls(
            messages=aligned_rows(len(graph.edges)),
            priors=aligned_rows(len(graph.message_starts) - 1),
            biases=aligned_rows(len(graph.parity_flips)),
            toggled=np.zeros(len(graph.steps), dtype=np.int64),
            erased=np.zeros(len(graph.odds), dtype=np.int64),
            forward=aligned_rows(states + 2),
            offsets=np.zeros(steps + 1, dtype=np.int64),
            rolling=aligned_rows(2 * int(sizes.max()) + 2),
            weights=aligned_rows(4 * steps),
            inputs=aligned_rows(2 * edges),
        )


@compiled
def _xor(first: Any, second: Any) -> Any:
    """The odds of the XOR of two independent bits."""
    return (first + second) / multiply_add(first, second, spread(1))


@compiled
def run_forward(graph: Graph, space: Workspace, factor: int) -> None:
    """Gathers the factor's inputs, and sums the paths that reach each state."""
    steps, links, edges, forward = graph.steps, graph.links, graph.edges, space.forward
    first, end = graph.factors[factor, FIRST_STEP], graph.factors[factor + 1, FIRST_STEP]
    zero, one, floor = spread(0), spread(1), spread(FLOOR)
    low, high = spread(1 / SURE), spread(SURE)
    for step in range(first, end):
        odds = choose(space.erased[step], one, spread(graph.odds[step]))
        for edge in range(steps[step, FIRST_EDGE], steps[step + 1, FIRST_EDGE]):
            given = load(space.priors, edges[edge, VARIABLE])
            for message in range(edges[edge, FIRST_MESSAGE], edges[edge, END_MESSAGE]):
                if message != edges[edge, MESSAGE]:
                    given = clip(given * load(space.messages, message), low, high)
            row = 2 * (edge - steps[first, FIRST_EDGE])
            store(space.inputs, row, given)
            store(space.inputs, row + 1, odds)
            odds = _xor(odds, given)
        odds = clip(odds, low, high)
        absent = one / (one + odds)
        present, row = odds * absent, 4 * (step - first)
        store(space.weights, row, choose(space.toggled[step], present, absent))
        store(space.weights, row + 1, choose(space.toggled[step], absent, present))

    total, here = spread(TOTAL), 0
    store(forward, 0, zero)
    store(forward, 1, total)
    for step in range(first, end):
        scale, row = spread(TOTAL) / total, 4 * (step - first)
        leave, take = load(space.weights, row) * scale, load(space.weights, row + 1) * scale
        store(space.weights, row + 2, leave)
        store(space.weights, row + 3, take)
        space.offsets[step - first] = here
        there, table = here + steps[step, SIZE] + 1, np.uint64(steps[step, PRECEDING])
        store(forward, there, zero)
        total = zero
        for state in range(steps[step + 1, SIZE]):
            link = table + np.uint64(state)
            value = multiply_add(leave, load(forward, here + links[link, 0]), floor)
            value = multiply_add(take, load(forward, here + links[link, 1]), value)
            store(forward, there + 1 + state, value)
            total = total + value
        here = there
    space.offsets[end - first] = here


@compiled
def read_parity(graph: Graph, space: Workspace, factor: int, parity: int) -> Any:
    """The parity's bias: the forward pass again from its first step, with its steps negated."""
    steps, links, rolling = graph.steps, graph.links, space.rolling
    first, end = graph.factors[factor, FIRST_STEP], graph.factors[factor + 1, FIRST_STEP]
    entry, last_entry = graph.parity_starts[parity], graph.parity_starts[parity + 1] - 1
    start, here, there = graph.parity_steps[entry], 0, len(rolling) // 2
    for state in range(1, steps[start, SIZE] + 1):
        store(rolling, state, load(space.forward, space.offsets[start - first] + state))
    for step in range(start, end):
        row, table = 4 * (step - first), np.uint64(steps[step, PRECEDING])
        leave, take = load(space.weights, row + 2), load(space.weights, row + 3)
        if step == graph.parity_steps[entry]:
            take, entry = spread(0) - take, min(entry + 1, last_entry)
        for state in range(steps[step + 1, SIZE]):
            link = table + np.uint64(state)
            value = multiply_add(leave, load(rolling, here + links[link, 0]), spread(FLOOR))
            value = multiply_add(take, load(rolling, here + links[link, 1]), value)
            store(rolling, there + 1 + state, value)
        here, there = there, here
    return load(rolling, here + 1) / load(space.forward, space.offsets[end - first] + 1)


@compiled
def run_backward(graph: Graph, space: Workspace, factor: int, share: Any) -> None:
    """Moves each of the factor's messages by `share` of the way to its exact extrinsic odds."""
    steps, links, rolling = graph.steps, graph.links, space.rolling
    first, end = graph.factors[factor, FIRST_STEP], graph.factors[factor + 1, FIRST_STEP]
    zero, floor, low, high = spread(0), spread(FLOOR), spread(1 / SURE), spread(SURE)
    total, here, there = spread(TOTAL), 0, len(rolling) // 2
    store(rolling, 1, total)
    for step in range(end - 1, first - 1, -1):
        scale, row = spread(TOTAL) / total, 4 * (step - first)
        leave, take = load(space.weights, row) * scale, load(space.weights, row + 1) * scale
        table, before = np.uint64(steps[step, FOLLOWING]), space.offsets[step - first] + 1
        total, left, taken = zero, floor * floor, floor * floor
        for state in range(steps[step, SIZE]):
            link = table + np.uint64(state)
            if_left = load(rolling, here + links[link, 0])
            if_taken = load(rolling, here + links[link, 1])
            value = multiply_add(take, if_taken, multiply_add(leave, if_left, floor))
            store(rolling, there + 1 + state, value)
            total = total + value
            reach = load(space.forward, before + state)
            left, taken = multiply_add(reach, if_left, left), multiply_add(reach, if_taken, taken)
        here, there = there, here
        toggled = space.toggled[step]
        odds = clip(choose(toggled, left, taken) / choose(toggled, taken, left), low, high)
        for edge in range(steps[step + 1, FIRST_EDGE] - 1, steps[step, FIRST_EDGE] - 1, -1):
            row, message = 2 * (edge - steps[first, FIRST_EDGE]), graph.edges[edge, MESSAGE]
            exact = _xor(odds, load(space.inputs, row + 1))
            store(space.messages, message, blend(load(space.messages, message), exact, share))
            odds = _xor(odds, load(space.inputs, row))
