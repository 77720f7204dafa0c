"""Gadgets from outside majstim, built with the public kit.

majstim verify --gadget my_gadget.py:unbraid --code color:3
"""

from collections.abc import Sequence

from majstim.gadgets.kit import (
    AncillaKind,
    AncillaState,
    Builder,
    Flow,
    Gadget,
    Kit,
    Writer,
    gate,
    in_sequence,
    placed,
    side_by_side,
    transversal,
)


def unbraid(kit: Kit) -> Gadget:
    """The inverse of BRAID2 across two blocks of logical fermions."""
    a, b = kit.blocks("a", "b")
    layer = transversal([a, b], inverse=True)
    flows = [Flow(x, -y) for x, y in zip(a.logicals, b.logicals, strict=True)]
    flows += [Flow(y, x) for x, y in zip(a.logicals, b.logicals, strict=True)]
    return gate(kit, [a, b], flows, lambda builder: builder.gates(layer))


def teleport_and_unbraid(kit: Kit) -> Gadget:
    """Teleports both blocks at once, and then unbraids them where they have landed."""
    a, b = kit.blocks("a", "b")
    teleport = side_by_side(kit, placed(kit, "knill", a), placed(kit, "knill", b))
    return in_sequence(kit, teleport, placed(kit, unbraid, a, b))


def _encode_without_noise(_: Kit, states: Sequence[AncillaState]) -> Writer:
    def write(builder: Builder) -> None:
        for state in states:
            builder.encode(state.sites, state.stabilizers, "noiseless")
            builder.assume(state.checks)

    return write


PERFECT = AncillaKind(
    name="perfect",
    prepare=_encode_without_noise,
    postselects=False,
    true_syndromes=True,
    idealisations=("Ancillas are encoded without any noise.",),
)
