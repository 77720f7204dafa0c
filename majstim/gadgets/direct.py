"""The baseline: each stabilizer is measured by one MPP."""

from collections.abc import Sequence

from majstim.algebra import MajoranaString
from majstim.codes import MajoranaCode
from majstim.gadgets.blocks import Lane, Register
from majstim.gadgets.builder import Builder
from majstim.gadgets.flows import Gadget, identity_flows


def direct_gadget(code: MajoranaCode, ancilla: str) -> Gadget:
    """One measurement of every stabilizer, in layers that use no mode twice."""
    register = Register()
    data = register.block("data", code)
    schedules = [disjoint_layers(lane) for lane in data.lanes]

    def write(builder: Builder) -> None:
        for step in range(max(1, *map(len, schedules))):
            builder.tick(starts_round=step == 0)
            for lane, schedule in zip(data.lanes, schedules, strict=True):
                checks = schedule[step] if step < len(schedule) else {}
                builder.detect(builder.measure(list(checks.values())), lane, checks.items())
        builder.next_layer()

    return Gadget("direct", register, (data,), identity_flows([data]), write, ancilla)


def disjoint_layers(lane: Lane) -> Sequence[dict[int, MajoranaString]]:
    """The lane's checks by number, in few groups of disjoint ones: by colour, where it has them."""
    layers: list[dict[int, MajoranaString]] = []
    used: list[int] = []
    for index in sorted(range(len(lane.checks)), key=lambda index: lane.places[index][2]):
        check = lane.checks[index]
        step = next((i for i, modes in enumerate(used) if not modes & check.mask), len(used))
        if step == len(used):
            layers.append({})
            used.append(0)
        layers[step][index] = check
        used[step] |= check.mask
    return layers
