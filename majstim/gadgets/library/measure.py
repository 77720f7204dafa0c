"""The measurement of a block's logical parities (arXiv:2508.09928, section 7.1)."""

from majstim.gadgets.kit import (
    Flow,
    Gadget,
    GadgetKind,
    Kit,
    KnownDistance,
    ParityMeasurement,
    gate,
)


def measure(kit: Kit) -> Gadget:
    data = kit.block("data")
    flows = [Flow(parity, parity) for parity in data.parities]
    return gate(kit, [data], flows, ParityMeasurement(kit, [data]), measures=data.parities)


MEASURE = GadgetKind(
    name="measure",
    summary="measures each logical parity, and keeps the block",
    rank=140,
    build=measure,
    distances=(KnownDistance("ideal", ("color:3",)),),
    observables_per_logical=2,
)
