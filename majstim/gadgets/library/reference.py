"""Odd logical operations, made even by a reference (arXiv:2508.09928, section 4)."""

from collections.abc import Sequence

from majstim.algebra import MajoranaString
from majstim.algebra.strings import hermitian_product
from majstim.circuit import Instruction, Product
from majstim.codes import MajoranaCode
from majstim.errors import MajstimError, quoted
from majstim.gadgets.kit import (
    Block,
    Flow,
    Gadget,
    GadgetKind,
    Kit,
    KnownDistance,
    gate,
    transversal,
)

_MAX_PARTIES = 64
_ENCODED = KnownDistance("ideal", ("color:3",))
_BARE = KnownDistance("ideal", ("color:3", "color:5"), lost_to=(1, 1), option="bare")


def reference_x(kit: Kit) -> Gadget:
    """Γ_r·Γ_a on the first logical fermion: it flips the occupation of both."""
    data, reference = _blocks(kit)
    gamma, partner = _first_fermion(data)[0], _first_fermion(reference)[0]
    axis = hermitian_product(partner, gamma)
    # Two-mode gates across the blocks. A bare reference has one mode for all of them to share.
    groups = [axis.modes] if kit.option else zip(gamma.modes, partner.modes, strict=True)
    layer = [Instruction("APPLY", tuple(map(Product, groups)))]
    flows = _rotation_flows([data, reference], [axis], 2)
    return gate(kit, [data, reference], flows, lambda builder: builder.gates(layer))


def reference_h(kit: Kit) -> Gadget:
    """BRAID2(Γ̄_a, Γ_r), which exchanges X = −iΓ_rΓ_a with Z = −iΓ_aΓ̄_a, up to a sign."""
    data, reference = _blocks(kit)
    if kit.option:
        axes = [hermitian_product(_first_fermion(data)[1], reference.logicals[0])]
        layer = [Instruction("SPP", (Product.from_string(axes[0]),))]
    else:
        lanes = data.fermion_lanes()[1], reference.fermion_lanes()[0]
        axes = list(map(hermitian_product, *(lane.logicals for lane in lanes)))
        layer = transversal(lanes)
    flows = _rotation_flows([data, reference], axes, 1)
    return gate(kit, [data, reference], flows, lambda builder: builder.gates(layer))


def reference_state(kit: Kit) -> Gadget:
    """BRAID2†(Γ_r, Γ_i) for each party: it turns logical 0 into the parity-invariant state."""
    count = kit.option or "2"
    if not (
        count.isascii() and count.isdigit() and len(count) < 9 and 0 < int(count) <= _MAX_PARTIES
    ):
        raise MajstimError(
            f"write reference-state:N for 1 to {_MAX_PARTIES} parties, not {quoted(kit.option)}."
        )
    blocks = kit.blocks("r", *(f"party{i + 1}" for i in range(int(count))))
    shared, *parties = (block.fermion_lanes()[0] for block in blocks)
    layers = [transversal([shared, party], inverse=True) for party in parties]
    axes = [a for p in parties for a in map(hermitian_product, shared.logicals, p.logicals)]
    flows = _rotation_flows(blocks, axes, -1)
    return gate(kit, blocks, flows, lambda builder: builder.layers(layers))


def _blocks(kit: Kit) -> tuple[Block, Block]:
    (data,) = kit.blocks("a")
    _first_fermion(data)
    bare = MajoranaCode([], sites=1, logicals=[(MajoranaString("0"), MajoranaString("1"))])
    return data, kit.block("r", bare if kit.option else kit.code)


def _first_fermion(block: Block) -> tuple[MajoranaString, MajoranaString]:
    for gamma, bar in zip(block.logicals[::2], block.logicals[1::2], strict=True):
        if not (gamma.is_even or bar.is_even):
            return gamma, bar
    raise MajstimError(
        f"{block.code.name} has no odd logical fermion, so it has no use for a reference. "
        "Use an odd code, such as color:3."
    )


def _rotation_flows(
    blocks: Sequence[Block], axes: Sequence[MajoranaString], quarter_turns: int
) -> list[Flow]:
    flows = [Flow(logical, logical) for block in blocks for logical in block.logicals]
    for axis in axes:
        flows = [Flow(before, after.rotated(axis, quarter_turns)) for before, after in flows]
    return flows


REFERENCE_X = GadgetKind(
    name="reference-x",
    summary="flips a logical fermion together with a reference",
    rank=110,
    build=reference_x,
    options=("bare",),
    distances=(_ENCODED, _BARE),
    observables_per_logical=4,
)


REFERENCE_H = GadgetKind(
    name="reference-h",
    summary="the Hadamard on a logical fermion, relative to a reference",
    rank=120,
    build=reference_h,
    options=("bare",),
    distances=(_ENCODED, _BARE),
    observables_per_logical=4,
)


REFERENCE_STATE = GadgetKind(
    name="reference-state",
    summary="prepares the parity-invariant state of N parties and a reference",
    rank=130,
    build=reference_state,
    options=("N",),
    distances=(_ENCODED,),
    observables_per_logical=6,
)
