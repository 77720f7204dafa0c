"""Measures each check by one MPP."""

from collections.abc import Sequence

from majstim.algebra import MajoranaString
from majstim.gadgets.core.blocks import Lane
from majstim.gadgets.core.builder import Builder, Outcome


def measure_checks(
    builder: Builder, lanes: Sequence[Lane], *, where_fixed: bool = False
) -> dict[MajoranaString, Outcome]:
    """Measures every check once, with its detector, in layers that use no mode twice.

    Examples:
        >>> from majstim.codes import color_code
        >>> from majstim.gadgets.kit import Kit
        >>> a = Kit(color_code(3)).block("a")
        >>> len(measure_checks(Builder([a], known=a.checks), a.lanes))
        6
    """
    schedules = [disjoint_layers(lane) for lane in lanes]
    outcomes: dict[MajoranaString, Outcome] = {}
    for step in range(max(map(len, schedules))):
        if step:
            builder.tick()
        for lane, schedule in zip(lanes, schedules, strict=True):
            checks = schedule[step] if step < len(schedule) else {}
            readout = builder.measure(list(checks.values()))
            builder.detect(readout, lane, checks.items(), where_fixed=where_fixed)
            outcomes |= {check: readout.records(check) for check in checks.values()}
    builder.next_syndrome()
    return outcomes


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
