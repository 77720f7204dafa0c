"""Transversal gates across blocks (arXiv:2508.09928, section 5)."""

from majstim.gadgets.kit import (
    Flow,
    Gadget,
    GadgetKind,
    Kit,
    KnownDistance,
    braided,
    gate,
    transversal,
)


def _braid(kit: Kit, *names: str) -> Gadget:
    blocks = kit.blocks(*names)
    layer = transversal(blocks)
    copies = list(zip(*(block.logicals for block in blocks), strict=True))
    flows = [Flow(own[i], braided(own, i)) for i in range(len(blocks)) for own in copies]
    return gate(kit, blocks, flows, lambda builder: builder.gates(layer))


BRAID2 = GadgetKind(
    name="braid2",
    summary="transversal BRAID2 across two blocks",
    rank=40,
    build=lambda kit: _braid(kit, "a", "b"),
    distances=(KnownDistance("ideal", ("color:3",)),),
    observables_per_logical=4,
)


BRAID4 = GadgetKind(
    name="braid4",
    summary="transversal BRAID4 across four blocks",
    rank=50,
    build=lambda kit: _braid(kit, "a", "b", "c", "d"),
    distances=(KnownDistance("ideal", ("color:3",)),),
    observables_per_logical=8,
)
