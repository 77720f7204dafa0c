"""A gadget, its claimed flows, and the experiment that wraps it."""

from collections.abc import Sequence
from dataclasses import dataclass

from majstim.algebra import MajoranaString
from majstim.circuit import Circuit, tags
from majstim.circuit.coordinates import Role
from majstim.errors import MajstimError
from majstim.gadgets.core.blocks import Block, Lane, Register, checks_of
from majstim.gadgets.core.builder import Builder, Outcome, Readout, Writer
from majstim.gadgets.core.flows import Action, Flow
from majstim.gadgets.core.partners import Partners
from majstim.gadgets.core.trial import Trial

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
        revision: 1, until a release improves this circuit.
        sources: A digest of the code of each part of it from outside majstim.
        idealisations: What flatters the results of its experiment.
        follows: Whether it finds its blocks by name in a builder, wherever they have moved.

    Examples:
        >>> from majstim import code_from_spec, gadget
        >>> knill = gadget("knill", code_from_spec("color:3"))
        >>> knill.verify()
        >>> knill.experiment(rounds=2).num_observables
        2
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
    follows: bool = False

    @property
    def circuit(self) -> Circuit:
        """The gadget alone, for blocks that are already in the code space."""
        builder = Builder(self.blocks, known=checks_of(self.blocks))
        self.write(builder)
        return builder.circuit

    @property
    def logical_action(self) -> list[str]:
        """The flows in terms of the blocks' logical operators, such as `X_a → X_a X_b`."""
        written = Partners(self.blocks, Register()).written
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
        try:
            return self._repeated(rounds)
        except MajstimError:
            # A false claim is the likeliest cause, and has the more useful message.
            self.verify()
            raise

    def verify(self) -> None:
        """Raises unless every flow, outcome and stabilizer is as claimed, signs included.

        The message names the first false claim, and says what the circuit does in its place.
        """
        partners = Partners(self.blocks, self.register)

        def failure(write: Writer) -> str | None:
            try:
                return Trial(partners, write).failure(self.flows, self.measures)
            except MajstimError as error:
                return str(error).removesuffix(".")

        def rectangle(builder: Builder) -> Sequence[Outcome]:
            if self.correct:
                self.correct(builder)
                builder.end_round()
            return self._round(builder, observed=False)

        if found := failure(rectangle):
            # Error correction stumbles over a broken stabilizer before it can be named.
            found = failure(self._outcomes) or found
            raise MajstimError(f"in the gadget {self.name}, {found}.")

    def _outcomes(self, builder: Builder) -> Sequence[Outcome]:
        outcomes = builder.then(self.write) if self.correct else self.write(builder) or ()
        if len(outcomes) != len(self.measures):
            raise MajstimError(
                f"it claims to measure {len(self.measures)} operators, but returns "
                f"{len(outcomes)} outcomes."
            )
        return outcomes

    def _round(self, builder: Builder, *, observed: bool) -> Sequence[Outcome]:
        outcomes = self._outcomes(builder)
        for index, outcome in enumerate(outcomes if observed else (), start=len(self.flows)):
            builder.observe(outcome, index)
        if self.correct:
            builder.then(self.correct)
        return outcomes

    def _repeated(self, rounds: int) -> Circuit:
        action = Action(self.flows, self.measures).repeated(rounds)
        if action is None:
            raise MajstimError(
                f"a second round of {self.name} would destroy what the first has left, so no flow "
                "would be watched throughout. Use one round."
            )
        partners = Partners(self.blocks, self.register)
        builder = partners.started()
        if self.correct:
            self.correct(builder)
            builder.end_round()
        builder.repeat(rounds, lambda: self._round(builder, observed=True))
        builder.tick()

        moves = partners.moves(builder)
        ends = [flow.after.relabelled(moves) for flow in action.flows]
        watched = [end * partners.of(f.before) for f, end in zip(action.flows, ends, strict=True)]
        watched += map(partners.of, action.sums)
        closing = [*checks_of(builder.blocks), *(op for op in watched if op.weight)]
        readout = builder.measure(closing, tag=tags.NOISELESS)
        for block in builder.blocks:
            for lane in block.lanes:
                _close_lane(builder, readout, lane, ends)
            builder.next_syndrome()
        for index, operator in enumerate(watched):
            if outcome := builder.outcome(readout, operator):
                builder.observe(outcome, index)
        return builder.circuit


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
