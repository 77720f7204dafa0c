"""The `standard` model: `uniform`, and the three kinds of fault that it lets off."""

import dataclasses
import itertools
from collections.abc import Sequence

from majstim.circuit import Instruction, Product, tags
from majstim.circuit.table import Kind
from majstim.noise.insertion import channel, with_record_flips
from majstim.noise.kind import NoiseKind
from majstim.noise.library.rates import RateNoise


class StandardNoise(RateNoise):
    """Also charges half-idle sites, joint destructive measurements and the width of operations."""

    def on_operation(self, instruction: Instruction) -> list[Instruction]:
        groups = [Product(modes, False, paulis) for modes, _, paulis in instruction.products]
        if instruction.gate.kind is not Kind.MEASUREMENT:
            return [instruction, *self._channels(groups)]
        # An instruction has one rate, and its records must keep their order.
        runs = itertools.groupby(
            instruction.products, lambda group: _scaled(self.readout, _width(group), mixed=0.5)
        )
        measurements = [
            with_record_flips(dataclasses.replace(instruction, products=tuple(run)), rate)
            for rate, run in runs
        ]
        if tags.has(instruction, tags.DESTRUCTIVE):
            return [*self._channels(list(filter(_joins_sites, groups))), *measurements]
        return [*measurements, *self._channels(groups)]

    def on_idle_modes(self, modes: Sequence[int]) -> list[Instruction]:
        # Two of an idle site's three faults hold any one of its modes.
        return channel("POISON", 2 * self.idling / 3, (Product((mode,)) for mode in modes))

    def _channels(self, groups: Sequence[Product]) -> list[Instruction]:
        by_rate: dict[float, list[Product]] = {}
        for group in groups:
            width = _width(group)
            rate = _scaled(self.correlated, width, mixed=1 - 0.5**width)
            by_rate.setdefault(rate, []).append(group)
        return [step for rate, own in by_rate.items() for step in channel("DEPOLARIZE", rate, own)]


def _width(group: Product) -> int:
    """The number of modes, where a qubit counts as a site."""
    return len(group.modes) + 2 * len(group.paulis)


def _joins_sites(group: Product) -> bool:
    return len({mode // 2 for mode in group.modes}) + len(group.paulis) > 1


def _scaled(rate: float, width: int, *, mixed: float) -> float:
    """The rate for each four-mode operation that it takes, up to that which leaves no information.

    Past `mixed`, a higher rate would be less noise: a record that always flips is a perfect one.
    """
    return max(rate, min((width // 2 - 1) * rate, mixed))


STANDARD = NoiseKind(
    name="standard",
    summary="uniform, and also half-idle sites, joint readouts and wide operations",
    rank=50,
    build=lambda p: StandardNoise(correlated=p, preparation=p, idling=p, readout=p),
)
