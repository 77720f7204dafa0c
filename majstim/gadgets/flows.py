"""A gadget, its claimed flows, and the experiment that wraps it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from majstim.algebra import MajoranaString, gf2
from majstim.algebra.strings import product
from majstim.backends import to_stim
from majstim.circuit import Circuit, tags
from majstim.errors import MajstimError
from majstim.gadgets.blocks import Block, Lane, Register
from majstim.gadgets.builder import Builder, Readout
from majstim.gadgets.coordinates import Role

MAX_ROUNDS = 10**9


class Flow(NamedTuple):
    """The claim that one logical operator before the gadget equals another after it."""

    before: MajoranaString
    after: MajoranaString


@dataclass(frozen=True)
class Gadget:
    """A noiseless circuit on named blocks, with the signed logical flows that it claims.

    Attributes:
        flows: One for each logical operator of the blocks. Every stabilizer is kept at +1.
        write: Adds one round of the gadget to a builder.
        ancilla: How its ancillas are prepared, or `none`.
    """

    name: str
    register: Register
    blocks: tuple[Block, ...]
    flows: tuple[Flow, ...]
    write: Callable[[Builder], None]
    ancilla: str = "none"

    @property
    def circuit(self) -> Circuit:
        """One round alone, for blocks that are already in the code space."""
        builder = Builder(self.blocks)
        builder.assume(check for block in self.blocks for check in block.checks)
        self.write(builder)
        return builder.circuit

    def experiment(self, *, rounds: int) -> Circuit:
        """The gadget repeated between noiseless boundaries, with an observable for each flow.

        Each logical operator starts paired with an operator on noiseless partner modes. The pairs
        are even and commute, so one run watches them all. Every observable is 0 without noise.
        """
        if not 1 <= rounds <= MAX_ROUNDS:
            raise MajstimError(f"rounds must be from 1 to {MAX_ROUNDS}, but got {rounds}.")
        starts = [flow.before for flow in self.flows]
        ends = _after_rounds(self.flows, rounds)
        partner_sites = self.register.sites("partner", len(starts))
        partners = _partners(starts, partner_sites)
        builder = Builder(self.blocks)
        checks = [check for block in self.blocks for check in block.checks]
        builder.prepare(
            [site for block in self.blocks for site in block.sites] + list(partner_sites),
            checks,
            watched=list(map(_paired, starts, partners)),
            tag=tags.NOISELESS,
        )
        builder.repeat(rounds, lambda: self.write(builder))
        builder.tick()
        pairs = list(map(_paired, ends, partners))
        readout = builder.measure([*checks, *pairs], tag=tags.NOISELESS)
        for block in self.blocks:
            for lane in block.lanes:
                _close_lane(builder, readout, lane, ends)
            builder.next_layer()
        for index, pair in enumerate(pairs):
            builder.observe(readout, pair, index)
        return builder.circuit

    def verify(self) -> None:
        """Raises unless every flow holds and every stabilizer is kept, signs included.

        This runs the circuit under Jordan–Wigner, which shares nothing with the tracker.
        """
        claims = [
            f"the stabilizer {check} of block {block.name}"
            for block in self.blocks
            for check in block.checks
        ] + [f"the flow {flow.before} → {flow.after}" for flow in self.flows]
        # A record that is not fixed is a fair coin, so it cannot hide in this many shots.
        records = to_stim(self.experiment(rounds=1), "jw").compile_sampler().sample(256)
        for claim, flipped in zip(claims, records[:, -len(claims) :].T, strict=True):
            if flipped.any():
                raise MajstimError(f"in the gadget {self.name}, {claim} has the wrong sign.")


def identity_flows(blocks: Sequence[Block]) -> tuple[Flow, ...]:
    return tuple(Flow(logical, logical) for block in blocks for logical in block.logicals)


def _after_rounds(flows: Sequence[Flow], rounds: int) -> list[MajoranaString]:
    """Where each flow's start ends up after the gadget has run `rounds` times."""
    starts = [flow.before for flow in flows]
    span = gf2.Span(start.mask for start in starts)

    def image(operator: MajoranaString, ends: Sequence[MajoranaString]) -> MajoranaString:
        selection = span.solve(operator.mask)
        if selection is None:
            raise MajstimError(f"{operator} is not a product of the blocks' logical operators.")
        factors = list(gf2.bits(selection))
        phase = operator.phase - product(starts[index] for index in factors).phase
        return product(ends[index] for index in factors).times_i(phase)

    result, power = starts, [flow.after for flow in flows]
    while rounds:
        if rounds & 1:
            result = [image(operator, power) for operator in result]
        if rounds := rounds >> 1:
            power = [image(operator, power) for operator in power]
    return result


def _partners(logicals: Sequence[MajoranaString], sites: range) -> list[MajoranaString]:
    """Operators on `sites` with the same parities and overlaps as the logicals."""
    masks: list[int] = []
    for logical, site in zip(logicals, sites, strict=True):
        mask = 1 << 2 * site
        for earlier, partner, own_site in zip(logicals, masks, sites, strict=False):
            if gf2.dot(mask, partner) != gf2.dot(logical.mask, earlier.mask):
                mask ^= 1 << 2 * own_site
        if mask.bit_count() % 2 != logical.weight % 2:
            mask |= 2 << 2 * site
        masks.append(mask)
    return list(map(MajoranaString.from_mask, masks))


def _paired(logical: MajoranaString, partner: MajoranaString) -> MajoranaString:
    return (logical * partner).times_i(0 if partner.is_even else -1)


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
