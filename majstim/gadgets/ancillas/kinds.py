"""The kinds of ancilla, and the one way in which gadgets ask for them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from majstim.circuit import Instruction, Product, tags
from majstim.codes import MajoranaCode
from majstim.errors import MajstimError, unknown
from majstim.gadgets.ancillas.measured import measured_preparation
from majstim.gadgets.ancillas.verified import verified_preparation
from majstim.gadgets.core.ancilla_state import AncillaState, Preparation
from majstim.gadgets.core.blocks import Register
from majstim.gadgets.core.builder import Builder
from majstim.gadgets.core.flows import Unitary


class _Kind(NamedTuple):
    factory: Callable[[AncillaState, MajoranaCode, Register], Preparation] | None
    idealisation: str


ANCILLAS = {
    "ideal": _Kind(None, "Ancillas are ideal: encoded without noise, then hit once by site noise."),
    "verified": _Kind(
        verified_preparation,
        "Ancillas come from noisy encoders and are post-selected, and the data never waits for "
        "them.",
    ),
    "measured": _Kind(
        measured_preparation,
        "Ancillas come from noisy one-step check measurements, and the data never waits for them.",
    ),
}


class Workshop:
    """What a gadget is built from: a code, a kind of ancilla, and a register to take sites from."""

    def __init__(self, code: MajoranaCode, ancilla: str | None) -> None:
        self.code = code
        self.ancilla = (ancilla or "ideal").lower()
        if self.ancilla not in ANCILLAS:
            raise MajstimError(unknown("kind of ancilla", self.ancilla, ANCILLAS))
        self.register = Register()


class Ancillas:
    """States that are prepared together.

    Args:
        braids: Pairs of modes. Noisy factories make each state on sites of its own, and then
            BRAID2 on these pairs moves its modes into place. That is how Bell pairs are made.
    """

    def __init__(
        self,
        workshop: Workshop,
        states: Sequence[AncillaState],
        braids: Sequence[tuple[int, int]] = (),
    ) -> None:
        self.stabilizers = [stabilizer for state in states for stabilizer in state.stabilizers]
        self._states = states
        self._braids = [Instruction("BRAID2", tuple(map(Product, braids)))] if braids else []
        self._preparations = []
        if factory := ANCILLAS[workshop.ancilla].factory:
            gates = Unitary([self._braids])
            self._preparations = [
                factory(state.before(gates), workshop.code, workshop.register) for state in states
            ]

    def prepare(self, builder: Builder) -> None:
        """Adds the preparation. For the rest of the circuit it takes up the present layer."""
        if self._preparations:
            for prepare in self._preparations:
                prepare(builder)
            builder.gates(self._braids)
            return
        sites = sorted({site for state in self._states for site in state.sites})
        builder.encode(sites, self.stabilizers, tags.IDEAL)
        builder.assume(check for state in self._states for check in state.checks)
