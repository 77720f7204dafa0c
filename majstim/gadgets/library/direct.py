"""A memory that measures each stabilizer by one operation."""

from dataclasses import replace
from functools import cached_property

from majstim.codes.code import MAX_SITES
from majstim.errors import MajstimError
from majstim.gadgets.kit import (
    DATA_NOISE,
    Block,
    Builder,
    FewestLayers,
    Gadget,
    GadgetKind,
    Kit,
    KnownDistance,
    Lane,
    Limits,
    measure_checks,
    memory,
)

_NO_PARITY = "no-parity"
_COLOR = ("color:3", "color:5")
_TETRONS = ("tetron-surface:3", "tetron-surface:5")


def direct(kit: Kit) -> Gadget:
    listed = kit.block("data")
    # A poisoned tetron's two forms of a Pauli disagree, which only its parity can explain.
    data = (_TetronsAsQubits if kit.option else FewestLayers)(listed.name, kit.code, listed.sites)

    def write(builder: Builder) -> None:
        builder.start_round()
        measure_checks(builder, data.lanes)

    return memory(kit, [data], write)


def _revision(built: Gadget) -> int:
    """2 where other forms of the checks than the listed ones save layers, as on tetron-surface."""
    (data,) = built.blocks
    listed = Block(data.name, data.code, data.sites)
    return 2 if isinstance(data, FewestLayers) and data.lanes != listed.lanes else 1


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


DIRECT = GadgetKind(
    name="direct",
    summary="a memory that measures each stabilizer in one step",
    rank=30,
    build=direct,
    options=(_NO_PARITY,),
    takes_ancillas=False,
    idealisations=("Each stabilizer is measured in a single step.",),
    limits=Limits(MAX_SITES, 2000, 1_000_000),
    revision=_revision,
    distances=(
        KnownDistance("none", _COLOR, lost_to=(2, 3)),
        KnownDistance("none", _COLOR, noises=DATA_NOISE),
        KnownDistance("none", _TETRONS, lost_to=(2, 3)),
        KnownDistance("none", _TETRONS, lost_to=(2, 3), option=_NO_PARITY),
    ),
    observables_per_logical=2,
)
