"""The gadgets that only correct errors."""

from majstim.gadgets.ancillas import Workshop
from majstim.gadgets.builder import Builder
from majstim.gadgets.direct import measure_checks
from majstim.gadgets.flows import Gadget, identity_flows
from majstim.gadgets.knill import Teleportation
from majstim.gadgets.steane import SteaneCorrection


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


def direct(workshop: Workshop) -> Gadget:
    data = workshop.register.block("data", workshop.code)

    def write(builder: Builder) -> None:
        builder.start_round()
        measure_checks(builder, data.lanes)

    return Gadget("direct", workshop.register, (data,), identity_flows([data]), write)
