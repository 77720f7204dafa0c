"""Signed logical flows, and how they compose."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from majstim.algebra import MajoranaString, gf2
from majstim.algebra.strings import product

# Gives an operator's image under some flows, or None if they say nothing of it.
Carrier = Callable[[MajoranaString], MajoranaString | None]


class Flow(NamedTuple):
    """The claim that one logical operator before the gadget equals another after it.

    Examples:
        >>> print(Flow(MajoranaString("1"), -MajoranaString("0")).after)
        !0
    """

    before: MajoranaString
    after: MajoranaString


def encoded(
    string: MajoranaString, logicals: Sequence[MajoranaString] | Mapping[int, MajoranaString]
) -> MajoranaString:
    """A product of logical modes, with mode m standing for `logicals[m]`.

    Examples:
        >>> print(encoded(MajoranaString("0*1"), [MajoranaString("4"), MajoranaString("2")]))
        !2*4
    """
    factors = product(logicals[mode] for mode in string.modes)
    return factors.times_i(string.phase - string.weight // 2)


def forwards(flows: Sequence[Flow]) -> Carrier:
    """Carries any product of the flows' starts to its end."""
    span = gf2.Span(flow.before.mask for flow in flows)

    def image(operator: MajoranaString) -> MajoranaString | None:
        if (selection := span.solve(operator.mask)) is None:
            return None
        chosen = [flows[index] for index in gf2.bits(selection)]
        phase = operator.phase - product(flow.before for flow in chosen).phase
        return product(flow.after for flow in chosen).times_i(phase)

    return image


def backwards(flows: Sequence[Flow]) -> Carrier:
    """Carries any product of the flows' ends back to its start."""
    return forwards([Flow(after, before) for before, after in flows])


def composed(first: Sequence[Flow], second: Sequence[Flow]) -> list[Flow]:
    """Generators of all that flows through both. Where a flow of `first` does, it is one."""
    image, span = forwards(second), gf2.Span(flow.before.mask for flow in second)
    stopped: list[Flow] = []
    through = []
    for flow in first:
        if (selection := span.solve(flow.after.mask)) is None:
            span.add(flow.after.mask)
            stopped.append(flow)
            continue
        # Two operators that a measurement destroys may have a product that it keeps.
        factors = [flow, *(stopped[index] for index in gf2.bits(selection >> len(second)))]
        before, middle = map(product, zip(*factors, strict=True))
        after = image(middle)
        assert after is not None
        phase = 0 if before.is_hermitian else 1
        through.append(Flow(before.times_i(phase), after.times_i(phase)))
    return through


class Action(NamedTuple):
    """Flows, and the operators at the start that sums of outcomes give."""

    flows: Sequence[Flow]
    sums: Sequence[MajoranaString]

    def repeated(self, rounds: int) -> "Action | None":
        """The action of several rounds, or None if a round destroys what the one before left."""
        total: Action | None = None
        power: Action | None = self
        while power:
            if rounds & 1 and not (total := total._then(power) if total else power):
                return None
            if not (rounds := rounds >> 1):
                return total
            power = power._then(power)
        return None

    def _then(self, later: "Action") -> "Action | None":
        flows = composed(self.flows, later.flows)
        pulled_back = map(backwards(self.flows), later.sums) if later.sums else ()
        sums = [a * b for a, b in zip(self.sums, pulled_back, strict=True) if b is not None]
        is_whole = (len(flows), len(sums)) == (len(self.flows), len(self.sums))
        return Action(flows, sums) if is_whole else None
