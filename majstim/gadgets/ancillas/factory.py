"""The circuit that encodes copies of a state and compares them, on modes of its own.

Copy c of a state on n sites takes sites cn to (c + 1)n − 1, and copy 0 is the one delivered.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from majstim.algebra import MajoranaString, gf2
from majstim.circuit import Circuit
from majstim.circuit.propagation import Rotations

Modes = tuple[int, ...]


class Target(NamedTuple):
    """A stabilizer state, up to signs.

    Attributes:
        generators: Independent stabilizers, one for each site.
        words: Sets of positions that generate all whose parity a comparison can show. A position
            is a site in a lane pair, and a mode in any other state.
    """

    generators: tuple[int, ...]
    words: tuple[int, ...]
    is_lane_pair: bool

    @property
    def sites(self) -> int:
        return len(self.generators)


class Comparison(NamedTuple):
    """Layers of transversal braids and of readouts of pairs, on numbered lanes.

    A copy of a lane pair is two consecutive lanes. A copy of any other state is one.
    """

    copies: int
    layers: tuple[tuple[tuple[Modes, ...], tuple[Modes, ...]], ...]


# Shows the bit flips of copy 0 against those of copy 1, and against those of copy 2.
BIT_FLIPS = Comparison(3, ((((0, 1, 2, 4),), ()), ((), ((3, 4), (2, 5)))))
# Does that twice. Then a lane of one survivor is teleported through the other, which shows the
# sum of their dephasing.
BIT_FLIPS_AND_DEPHASING = Comparison(
    6,
    (
        (((0, 1, 2, 4), (6, 7, 8, 10)), ()),
        (((1, 7),), ((3, 4), (2, 5), (9, 10), (8, 11))),
        ((), ((6, 7),)),
    ),
)
# The readouts are the three checks of the Hamming code, across the copies.
ANY_STATE = Comparison(7, ((((0, 1, 2, 4),), ()), ((), ((3, 4), (2, 5), (1, 6)))))


@dataclass
class Layer:
    """One time step.

    Attributes:
        reads: Pairs of modes that are measured destructively.
        parities: The products of those that have fixed values.
    """

    resets: list[Modes] = field(default_factory=list)
    braids: list[Modes] = field(default_factory=list)
    reads: list[Modes] = field(default_factory=list)
    parities: list[int] = field(default_factory=list)


class Factory:
    """A comparison of copies, each from its own encoder.

    Args:
        encoders: For each copy, a circuit from `state_encoder` that makes every generator +1.
    """

    def __init__(self, target: Target, comparison: Comparison, encoders: Sequence[Circuit]) -> None:
        self.target = target
        self.modes = 2 * target.sites * comparison.copies
        self.checking = _checking_layers(target, comparison)
        self.layers = [*_encoding_layers(target.sites, encoders), *self.checking]

    @cached_property
    def readings(self) -> list[int]:
        """For each generator, the product of the last readout that gives its delivered value."""
        known = encoded_stabilizers(self.target, self.modes)
        last = list(map(gf2.pack, self.checking[-1].reads))
        gates = _gates(self.checking)
        span = gf2.Span([*known, *map(gates.pulled_back, last)])
        selections = [span.solve(gates.pulled_back(g)) for g in self.target.generators]
        assert None not in selections, "every comparison keeps the state"
        return [gf2.combine(last, (selection or 0) >> len(known)) for selection in selections]


def encoded_stabilizers(target: Target, modes: int) -> list[int]:
    """The generators of every copy."""
    return [g << start for start in range(0, modes, 2 * target.sites) for g in target.generators]


def _encoding_layers(sites: int, encoders: Sequence[Circuit]) -> list[Layer]:
    """The encoders, ending together. A site is reset only when it is needed, so it idles less."""
    depth = max(sum(step.name == "TICK" for step in e.instructions()) for e in encoders) + 1
    layers = [Layer() for _ in range(depth)]
    for copy, encoder in enumerate(encoders):
        reset, *steps = encoder.instructions()
        time, needed = depth - 1, [depth] * sites
        for step in reversed(steps):
            time -= step.name == "TICK"
            for group in step.products:
                layers[time].braids.append(tuple(mode + 2 * sites * copy for mode in group.modes))
                for mode in group.modes:
                    needed[mode // 2] = time
        for time, pair in zip(needed, reset.products, strict=True):
            layers[time - 1].resets.append(tuple(mode + 2 * sites * copy for mode in pair.modes))
    return layers


def _checking_layers(target: Target, comparison: Comparison) -> list[Layer]:
    size, stride = 2 * target.sites, 1 + target.is_lane_pair
    lanes = [
        range(size * copy + side, size * (copy + 1), stride)
        for copy in range(comparison.copies)
        for side in range(stride)
    ]

    def across(groups: Iterable[Modes]) -> list[Modes]:
        return [modes for g in groups for modes in zip(*(lanes[i] for i in g), strict=True)]

    fixed = gf2.Span(encoded_stabilizers(target, size * comparison.copies))
    layers: list[Layer] = []
    for braids, reads in comparison.layers:
        layers.append(Layer(braids=across(braids), reads=across(reads)))
        gates = _gates(layers)
        for read in reads:
            pairs = list(map(gf2.pack, across([read])))
            parities = (gf2.combine(pairs, word) for word in target.words)
            layers[-1].parities += [p for p in parities if gates.pulled_back(p) in fixed]
    return layers


def _gates(layers: Sequence[Layer]) -> Rotations:
    return Rotations(modes for layer in layers for modes in layer.braids)


def positive(masks: Iterable[int]) -> list[MajoranaString]:
    return list(map(MajoranaString.from_mask, masks))
