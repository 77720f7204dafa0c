"""Follows signed logical operators through gates and measurements, and finds the corrections."""

from collections.abc import Sequence

from majstim.algebra import MajoranaString, gf2
from majstim.algebra.strings import product
from majstim.circuit import Instruction, Product, tags
from majstim.circuit.propagation import Unitary
from majstim.errors import MajstimError
from majstim.gadgets.core.builder import Builder, Readout
from majstim.gadgets.core.flows import Flow


class Steering:
    """The corrections that make flows hold whatever a destructive readout shows.

    Args:
        flows: The claims. Their ends lie outside the modes that are read.
        known: What is +1 at the start: the ancillas' stabilizers and the data's checks.
        gates: What happens between the start and the readout.
        measured: What the readout measures.

    Examples:
        >>> zero, two, bell, read = map(MajoranaString, ("0", "4", "2*4", "0*2"))
        >>> builder = Builder([])
        >>> steering = Steering([Flow(zero, two)], [bell], Unitary([]), [read])
        >>> steering.apply(builder, builder.measure([read]))
        >>> "APPLY_IF" in str(builder.circuit)
        True
    """

    def __init__(
        self,
        flows: Sequence[Flow],
        known: Sequence[MajoranaString],
        gates: Unitary,
        measured: Sequence[MajoranaString],
    ) -> None:
        span = gf2.Span(s.mask for s in [*known, *map(gates.pulled_back, measured)])
        self._steps: list[tuple[MajoranaString, MajoranaString]] = []
        for flow, correction in zip(flows, flips([flow.after for flow in flows]), strict=True):
            selection = span.solve(flow.before.mask ^ gates.pulled_back(flow.after).mask)
            if selection is None:
                raise MajstimError(f"no outcome makes {flow.before} flow to {flow.after}.")
            fixed = product(known[i] for i in gf2.bits(selection) if i < len(known))
            read = product(measured[i] for i in gf2.bits(selection >> len(known)))
            if gates.pulled_back(flow.after * read) != flow.before * fixed:
                read = -read
            if not correction.is_even:
                # Parity superselection: a mode that has just been read takes the other half.
                correction = MajoranaString([*correction.modes, measured[0].modes[0]])
            self._steps.append((read, correction))

    def apply(self, builder: Builder, readout: Readout) -> None:
        for read, correction in self._steps:
            builder.apply_if(readout.records(read), correction)
            if readout.is_inverted(read):
                builder.gates([in_software(correction)])


def flips(operators: Sequence[MajoranaString]) -> list[MajoranaString]:
    """For each of a full set of logicals, the product of them that overlaps it alone oddly."""
    masks = [operator.mask for operator in operators]
    overlaps = gf2.Span(gf2.pack(j for j, b in enumerate(masks) if gf2.dot(a, b)) for a in masks)
    return [
        MajoranaString.from_mask(gf2.combine(masks, overlaps.solve(1 << index) or 0))
        for index in range(len(masks))
    ]


def in_software(operator: MajoranaString) -> Instruction:
    """An even product as a correction that is tracked, and so takes no time and has no noise.

    Examples:
        >>> print(in_software(MajoranaString("0*3")))
        APPLY[noiseless] 0*3
    """
    return Instruction("APPLY", (Product(operator.modes),), tag=tags.NOISELESS)
