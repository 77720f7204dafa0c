"""A gadget, its claimed flows, and the experiment that wraps it."""

from collections.abc import Sequence
from dataclasses import dataclass

from majstim.algebra import MajoranaString, gf2
from majstim.algebra.strings import hermitian_product, product
from majstim.backends import to_stim
from majstim.circuit import Circuit, tags
from majstim.circuit.coordinates import Role
from majstim.errors import MajstimError
from majstim.gadgets.core.blocks import Block, Lane, Register, checks_of, logicals_of
from majstim.gadgets.core.builder import Builder, Readout, Writer
from majstim.gadgets.core.flows import Flow

MAX_ROUNDS = 10**9


@dataclass(frozen=True)
class Gadget:
    """A noiseless circuit on named blocks, with the signed logical flows that it claims.

    Attributes:
        flows: What becomes of the logical operators. Every stabilizer is kept at +1. A gadget that
            teleports a block states its flows as if the block had stayed.
        write: Adds the gadget to a builder.
        ancilla: How its ancillas are prepared, or `none`.
        correct: For a gate, the error correction that its experiment puts around it.
        measures: The logical operators whose outcomes it gives.
    """

    name: str
    register: Register
    blocks: tuple[Block, ...]
    flows: tuple[Flow, ...]
    write: Writer
    ancilla: str = "none"
    correct: Writer | None = None
    measures: tuple[MajoranaString, ...] = ()
    revision: int = 1
    sources: tuple[str, ...] = ()
    idealisations: tuple[str, ...] = ()

    @property
    def circuit(self) -> Circuit:
        """The gadget alone, for blocks that are already in the code space."""
        builder = Builder(self.blocks)
        builder.assume(checks_of(self.blocks))
        self.write(builder)
        return builder.circuit

    @property
    def logical_action(self) -> list[str]:
        """The flows in terms of the blocks' logical operators, such as `X_a → X_a X_b`."""
        logicals = logicals_of(self.blocks)
        names = [name for block in self.blocks for name in block.logical_names]
        span = gf2.Span(logical.mask for logical in logicals)

        def written(operator: MajoranaString) -> str:
            factors = _factors(operator, span)
            phase = operator.phase - product(logicals[index] for index in factors).phase
            return ("", "i ", "−", "−i ")[phase % 4] + " ".join(names[index] for index in factors)

        return [f"{written(before)} → {written(after)}" for before, after in self.flows]

    def __repr__(self) -> str:
        return f"<Gadget {self.name} on {self.blocks[0].code.name}, ancilla {self.ancilla}>"

    def _repr_svg_(self) -> str:
        return self.circuit._repr_svg_()

    def experiment(self, *, rounds: int) -> Circuit:
        """The gadget repeated between noiseless boundaries. Every observable is 0 without noise.

        Each logical operator starts paired with an operator on noiseless partner modes. The pairs
        are even and commute, so one run watches them all, with an observable for each flow. A gate
        has error correction before it, and after each repeat. A measured operator adds one more
        observable: the sum of its outcomes, against what its partner says.
        """
        if not 1 <= rounds <= MAX_ROUNDS:
            raise MajstimError(f"rounds must be from 1 to {MAX_ROUNDS}, but got {rounds}.")
        partners = _Partners(logicals_of(self.blocks), self.register)
        builder = Builder(self.blocks)
        sites = [site for block in self.blocks for site in block.sites] + list(partners.sites)
        builder.encode(sites, [*checks_of(self.blocks), *partners.pairs], tags.NOISELESS)
        builder.assume(checks_of(self.blocks))

        def write_round() -> None:
            for index, outcome in enumerate(self.write(builder) or (), start=len(self.flows)):
                builder.observe(outcome, index)
            if self.correct:
                self.correct(builder)

        if self.correct:
            self.correct(builder)
            builder.end_round()
        builder.repeat(rounds, write_round)
        builder.tick()

        moved = {
            old: new
            for start, end in zip(self.blocks, builder.blocks, strict=True)
            for old, new in zip(start.modes, end.modes, strict=True)
        }
        ends = [end.relabelled(moved) for end in _after_rounds(self.flows, rounds)]
        watched = [end * partners.of(f.before) for f, end in zip(self.flows, ends, strict=True)]
        watched += map(partners.of, self.measures if rounds % 2 else ())
        readout = builder.measure([*checks_of(builder.blocks), *watched], tag=tags.NOISELESS)
        for block in builder.blocks:
            for lane in block.lanes:
                _close_lane(builder, readout, lane, ends)
            builder.next_syndrome()
        for index, operator in enumerate(watched):
            builder.observe(readout.records(operator), index)
        return builder.circuit

    def verify(self) -> None:
        """Raises unless every flow holds and every stabilizer is kept, signs included.

        This runs the experiment under Jordan–Wigner in Stim, and reads the raw parities.
        """
        stabilizers = [
            f"the stabilizer {check} of block {block.name}"
            for block in self.blocks
            for check in block.checks
        ]
        logicals = [f"the flow {flow.before} → {flow.after}" for flow in self.flows]
        logicals += [f"the outcome of {operator}" for operator in self.measures]
        circuit = to_stim(self.experiment(rounds=1), "jw")
        # A record that is not fixed is a fair coin, so it cannot hide in this many shots.
        records = circuit.compile_sampler().sample(256)
        converter = circuit.compile_m2d_converter(skip_reference_sample=True)
        _, observables = converter.convert(measurements=records, separate_observables=True)
        closing = records[:, -len(stabilizers) - len(logicals) : -len(logicals)]
        for claim, flips in zip(stabilizers + logicals, [*closing.T, *observables.T], strict=True):
            if flips.any():
                raise MajstimError(f"in the gadget {self.name}, {claim} has the wrong sign.")


class _Partners:
    """Operators on sites of their own, with the same parities and overlaps as the logicals."""

    def __init__(self, logicals: Sequence[MajoranaString], register: Register) -> None:
        masks: list[int] = []
        own_modes: list[int] = []
        used = 0
        for logical in logicals:
            mask = 1 << used
            for earlier, partner, own in zip(logicals, masks, own_modes, strict=False):
                if gf2.dot(mask, partner) != gf2.dot(logical.mask, earlier.mask):
                    mask ^= 1 << own
            own_modes.append(used)
            if mask.bit_count() % 2 != logical.weight % 2:
                mask |= 2 << used
            masks.append(mask)
            used = mask.bit_length()
        self.sites = register.sites("partner", (used + 1) // 2)
        self.pairs = [
            hermitian_product(logical, MajoranaString.from_mask(mask << 2 * self.sites.start))
            for logical, mask in zip(logicals, masks, strict=True)
        ]
        self._span = gf2.Span(logical.mask for logical in logicals)

    def of(self, operator: MajoranaString) -> MajoranaString:
        """The operator P on the partner modes for which operator·P starts at +1."""
        return operator * product(self.pairs[i] for i in _factors(operator, self._span))


def _factors(operator: MajoranaString, logicals: gf2.Span) -> list[int]:
    selection = logicals.solve(operator.mask)
    if selection is None:
        raise MajstimError(f"{operator} is not a product of the blocks' logical operators.")
    return list(gf2.bits(selection))


def _after_rounds(flows: Sequence[Flow], rounds: int) -> list[MajoranaString]:
    """Where each flow's start ends up after the gadget has run `rounds` times."""
    starts = [flow.before for flow in flows]
    span = gf2.Span(start.mask for start in starts)

    def image(operator: MajoranaString, ends: Sequence[MajoranaString]) -> MajoranaString:
        factors = _factors(operator, span)
        phase = operator.phase - product(starts[index] for index in factors).phase
        return product(ends[index] for index in factors).times_i(phase)

    result, power = starts, [flow.after for flow in flows]
    while rounds:
        if rounds & 1:
            result = [image(operator, power) for operator in result]
        if rounds := rounds >> 1:
            power = [image(operator, power) for operator in power]
    return result


def _close_lane(
    builder: Builder, readout: Readout, lane: Lane, logicals: Sequence[MajoranaString]
) -> None:
    def support(check: MajoranaString) -> list[int]:
        return [
            number
            for position, mode in zip(lane.positions(check), check.modes, strict=True)
            for number in (
                position,
                *(-1 - k for k, logical in enumerate(logicals) if logical.mask >> mode & 1),
            )
        ]

    checks = enumerate(lane.checks)
    builder.detect(readout, lane, checks, role=Role.CLOSING, refresh=False, trailing=support)
