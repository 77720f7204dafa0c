"""Passes messages until each shot settles. A place that is free takes the next shot at once."""

from typing import Any, NamedTuple

import numpy as np

from majstim.decoders.base import Indices, Packed
from majstim.decoders.layered.graph import FIRST_PARITY, Graph
from majstim.decoders.layered.kernel import (
    SURE,
    Workspace,
    compiled,
    read_parity,
    run_backward,
    run_forward,
)
from majstim.decoders.layered.vectors import (
    SHOTS,
    Rows,
    blend,
    choose,
    clip,
    load,
    magnitude,
    spread,
    store,
)


class Schedule(NamedTuple):
    """Doubt is the expected number of wrong classes, and change is how far their chances moved.

    A fault whose time is uncertain leaves two syndromes in doubt, though their sum is sure. So
    after a few free sweeps each variable is pulled ever harder towards its belief, until all
    agree on one history.
    """

    max_sweeps: int = 30
    free_sweeps: int = 3
    # The power of a variable's belief that joins its prior grows by this with each later sweep.
    pull: float = 0.02
    # How far a message moves towards its new value, in log odds.
    share: float = 0.9
    # A shot ends when its doubt and its change are below these.
    sure: float = 0.1
    calm: float = 0.02


# Rows of the scratch arrays, by place.
_SHOT, _SWEEPS = range(2)
_DOUBT, _CHANGE, _PULL = range(3)


@compiled
def _begin(
    graph: Graph, space: Workspace, events: Packed, flips: Packed, shot: int, place: int
) -> None:
    for byte in range(events.shape[1]):
        for bit in range(8 if events[shot, byte] else 0):
            if events[shot, byte] >> bit & 1:
                detector = 8 * byte + bit
                for i in range(graph.toggle_starts[detector], graph.toggle_starts[detector + 1]):
                    space.toggled[graph.toggles[i]] ^= 1 << place
                for i in range(graph.erasure_starts[detector], graph.erasure_starts[detector + 1]):
                    space.erased[graph.erasures[i]] |= 1 << place
                for i in range(flips.shape[1]):
                    flips[shot, i] ^= graph.detector_flips[detector, i]


@compiled
def _clear(space: Workspace, places: int) -> None:
    for message in range(len(space.messages)):
        store(space.messages, message, choose(places, spread(1), load(space.messages, message)))
    for parity in range(len(space.biases)):
        store(space.biases, parity, choose(places, spread(0), load(space.biases, parity)))
    for step in range(len(space.toggled)):
        space.toggled[step] &= ~places
    for prior in range(len(space.erased)):
        space.erased[prior] &= ~places


@compiled
def _reinforce(graph: Graph, space: Workspace, fresh: int, pull: Any) -> None:
    """Gives fresh places their priors, and multiplies the others' by their beliefs to a power."""
    one, low, high = spread(1), spread(1 / SURE), spread(SURE)
    for variable in range(len(space.priors)):
        belief = prior = load(space.priors, variable)
        for message in range(graph.message_starts[variable], graph.message_starts[variable + 1]):
            belief = clip(belief * load(space.messages, message), low, high)
        prior = clip(prior * blend(one, belief, pull), low, high)
        index = len(graph.steps) - 1 + variable
        initial = choose(space.erased[index], one, spread(graph.odds[index]))
        store(space.priors, variable, choose(fresh, initial, prior))


@compiled
def _sweep(graph: Graph, space: Workspace, schedule: Schedule) -> Any:
    """Updates every factor once, and returns the doubt and the change."""
    one, half = spread(1), spread(0.5)
    doubt = change = spread(0)
    for factor in range(len(graph.factors) - 1):
        run_forward(graph, space, factor)
        first, end = graph.factors[factor, FIRST_PARITY], graph.factors[factor + 1, FIRST_PARITY]
        for parity in range(first, end):
            bias = read_parity(graph, space, factor, parity)
            doubt = doubt + half * (one - magnitude(bias))
            change = change + half * magnitude(bias - load(space.biases, parity))
            store(space.biases, parity, bias)
        if len(graph.edges):
            run_backward(graph, space, factor, spread(schedule.share))
    return doubt, change


@compiled
def _finish(graph: Graph, space: Workspace, flips: Packed, shot: int, place: int) -> None:
    """Adds each run's likeliest classes. Their chances are the Walsh transform of its biases."""
    for run in range(len(graph.run_starts) - 1):
        before = graph.run_starts[run] - 1
        count = graph.run_starts[run + 1] - before
        best, best_chance = 0, -np.inf
        for classes in range(count):
            chance = 0.0
            for parity in range(1, count):
                odd = classes & parity
                odd ^= odd >> 4
                odd ^= odd >> 2
                chance += space.biases[before + parity, place] * (1 - 2 * ((odd ^ odd >> 1) & 1))
            if chance > best_chance:
                best, best_chance = classes, chance
        for byte in range(flips.shape[1] if best else 0):
            flips[shot, byte] ^= graph.parity_flips[before + best, byte]


@compiled
def decode_shots(
    graph: Graph,
    space: Workspace,
    schedule: Schedule,
    places: Indices,
    measures: Rows,
    events: Packed,
    flips: Packed,
) -> None:
    """Adds each shot's prediction to `flips`. `places` and `measures` are scratch rows."""
    shots, sweeps = places[_SHOT], places[_SWEEPS]
    started = finished = 0
    free = (1 << SHOTS) - 1
    while finished < len(events):
        fresh = 0
        if free and started < len(events):
            _clear(space, free)
            for place in range(SHOTS):
                if free >> place & 1 and started < len(events):
                    _begin(graph, space, events, flips, started, place)
                    shots[place], sweeps[place] = started, 0
                    started += 1
                    fresh |= 1 << place
            free ^= fresh
        for place in range(SHOTS):
            measures[_PULL, place] = schedule.pull * max(
                0, sweeps[place] + 1 - schedule.free_sweeps
            )
        _reinforce(graph, space, fresh, load(measures, _PULL))
        doubt, change = _sweep(graph, space, schedule)
        store(measures, _DOUBT, doubt)
        store(measures, _CHANGE, change)
        for place in range(SHOTS):
            if not free >> place & 1:
                sweeps[place] += 1
                unsure, moved = measures[_DOUBT, place], measures[_CHANGE, place]
                settled = unsure < schedule.sure and moved < schedule.calm
                if settled or sweeps[place] >= schedule.max_sweeps:
                    _finish(graph, space, flips, shots[place], place)
                    finished += 1
                    free |= 1 << place
