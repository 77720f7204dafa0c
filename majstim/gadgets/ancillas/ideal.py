"""Ancillas that are encoded without noise."""

from collections.abc import Sequence

from majstim.circuit import tags
from majstim.gadgets.kit import AncillaKind, AncillaState, Builder, Kit, Writer


def _prepare(_: Kit, states: Sequence[AncillaState]) -> Writer:
    sites = sorted({site for state in states for site in state.sites})
    stabilizers = [stabilizer for state in states for stabilizer in state.stabilizers]

    def write(builder: Builder) -> None:
        builder.encode(sites, stabilizers, tags.IDEAL)
        builder.assume(check for state in states for check in state.checks)

    return write


IDEAL = AncillaKind(
    name="ideal",
    summary="encoded without noise, then hit once by site noise",
    rank=10,
    prepare=_prepare,
    in_place=True,
    postselects=False,
    true_syndromes=True,
    idealisations=("Ancillas are ideal: encoded without noise, then hit once by site noise.",),
)
