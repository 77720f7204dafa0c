"""The gadgets that only correct errors."""

from dataclasses import replace
from functools import cached_property

from majstim.errors import MajstimError, unknown
from majstim.gadgets.ancillas.kinds import Workshop
from majstim.gadgets.core.blocks import Block, Lane
from majstim.gadgets.core.builder import Builder
from majstim.gadgets.core.check_forms import FewestLayers
from majstim.gadgets.core.check_rounds import measure_checks
from majstim.gadgets.core.gadget import Gadget, identity_flows
from majstim.gadgets.library.knill import Teleportation
from majstim.gadgets.library.steane import SteaneCorrection

_NO_PARITY = "no-parity"


def steane(workshop: Workshop) -> Gadget:
    data = workshop.register.block("data", workshop.code)
    # The fixed rules trust the ancillas' syndromes, which measuring them does not make true.
    write = SteaneCorrection(workshop, [data], roles=workshop.ancilla != "measured")
    flows = identity_flows([data])
    return Gadget("steane", workshop.register, (data,), flows, write, workshop.ancilla)


def knill(workshop: Workshop) -> Gadget:
    data, middle, other = (workshop.register.block(n, workshop.code) for n in ("data", "a", "b"))
    there = Teleportation(workshop, data, middle, other)
    back = Teleportation(workshop, other, middle, data)

    def write(builder: Builder) -> None:
        (there if builder.blocks[0] is data else back)(builder)

    flows = identity_flows([data])
    return Gadget("knill", workshop.register, (data,), flows, write, workshop.ancilla)


def direct(workshop: Workshop, option: str) -> Gadget:
    if option not in ("", _NO_PARITY):
        raise MajstimError(unknown("option", option, [_NO_PARITY]))
    # A poisoned tetron's two forms of a Pauli disagree, which only its parity can explain.
    kind = _TetronsAsQubits if option else FewestLayers
    data = kind("data", workshop.code, workshop.register.sites("data", workshop.code.sites))

    def write(builder: Builder) -> None:
        builder.start_round()
        measure_checks(builder, data.lanes)

    name = f"direct:{option}" if option else "direct"
    return Gadget(name, workshop.register, (data,), identity_flows([data]), write)


class _TetronsAsQubits(Block):
    """A block that never looks at its tetrons' parities, not even in the noiseless last round."""

    @cached_property
    def lanes(self) -> tuple[Lane, ...]:
        whole = Block(self.name, self.code, self.sites).as_lane()
        kept = [i for i, check in enumerate(whole.checks) if check.mask not in self.tetron_parities]
        if not self.tetron_parities or len(whole.checks) - len(kept) != len(self.tetron_parities):
            raise MajstimError(
                f"{self.code.name} does not list the parity of each four modes as a stabilizer, so "
                f"direct:{_NO_PARITY} has nothing to leave out. tetron-surface:D does."
            )
        checks = tuple(whole.checks[i] for i in kept)
        return (replace(whole, checks=checks, places=tuple(whole.places[i] for i in kept)),)
