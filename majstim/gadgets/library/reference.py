"""Odd logical operations, made even by a reference (arXiv:2508.09928, section 4)."""

from collections.abc import Sequence

from majstim.algebra import MajoranaString
from majstim.algebra.strings import hermitian_product
from majstim.circuit import Instruction, Product
from majstim.codes import MajoranaCode
from majstim.errors import MajstimError, quoted
from majstim.gadgets.ancillas.kinds import Workshop
from majstim.gadgets.core.blocks import Block, logicals_of
from majstim.gadgets.core.flows import Flow
from majstim.gadgets.core.gadget import Gadget
from majstim.gadgets.core.transversal import Layer, transversal
from majstim.gadgets.library.gates import data_blocks, gate_gadget

_MAX_PARTIES = 64


def reference_x(workshop: Workshop, option: str) -> Gadget:
    """Γ_r·Γ_a on the first logical fermion: it flips the occupation of both."""
    data, reference = _blocks(workshop, option)
    gamma, partner = _first_fermion(data)[0], _first_fermion(reference)[0]
    axis = hermitian_product(partner, gamma)
    # Two-mode gates across the blocks. A bare reference has one mode for all of them to share.
    groups = [axis.modes] if option else zip(gamma.modes, partner.modes, strict=True)
    layer = [Instruction("APPLY", tuple(map(Product, groups)))]
    flows = _rotation_flows([data, reference], [axis], 2)
    return _gadget("reference-x", option, workshop, [data, reference], flows, [layer])


def reference_h(workshop: Workshop, option: str) -> Gadget:
    """BRAID2(Γ̄_a, Γ_r), which exchanges X = −iΓ_rΓ_a with Z = −iΓ_aΓ̄_a, up to a sign."""
    data, reference = _blocks(workshop, option)
    if option:
        axes = [hermitian_product(_first_fermion(data)[1], reference.logicals[0])]
        layer = [Instruction("SPP", (Product.from_string(axes[0]),))]
    else:
        lanes = data.fermion_lanes()[1], reference.fermion_lanes()[0]
        axes = list(map(hermitian_product, *(lane.logicals for lane in lanes)))
        layer = transversal(lanes)
    flows = _rotation_flows([data, reference], axes, 1)
    return _gadget("reference-h", option, workshop, [data, reference], flows, [layer])


def reference_state(workshop: Workshop, option: str) -> Gadget:
    """BRAID2†(Γ_r, Γ_i) for each party: it turns logical 0 into the parity-invariant state."""
    count = option or "2"
    if not (
        count.isascii() and count.isdigit() and len(count) < 9 and 0 < int(count) <= _MAX_PARTIES
    ):
        raise MajstimError(
            f"write reference-state:N for 1 to {_MAX_PARTIES} parties, not {quoted(option)}."
        )
    blocks = data_blocks(workshop, "r", *(f"party{i + 1}" for i in range(int(count))))
    shared, *parties = (block.fermion_lanes()[0] for block in blocks)
    layers = [transversal([shared, party], inverse=True) for party in parties]
    axes = [a for p in parties for a in map(hermitian_product, shared.logicals, p.logicals)]
    flows = _rotation_flows(blocks, axes, -1)
    return _gadget("reference-state", option, workshop, blocks, flows, layers)


def _blocks(workshop: Workshop, option: str) -> tuple[Block, Block]:
    if option not in ("", "bare"):
        raise MajstimError(
            f"a reference is encoded, or with `:bare` bare, but not {quoted(option)}."
        )
    (data,) = data_blocks(workshop, "a")
    _first_fermion(data)
    bare = MajoranaCode([], sites=1, logicals=[(MajoranaString("0"), MajoranaString("1"))])
    return data, workshop.register.block("r", bare if option else workshop.code)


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
    flows = [Flow(logical, logical) for logical in logicals_of(blocks)]
    for axis in axes:
        flows = [Flow(before, after.rotated(axis, quarter_turns)) for before, after in flows]
    return flows


def _gadget(
    name: str,
    option: str,
    workshop: Workshop,
    blocks: Sequence[Block],
    flows: Sequence[Flow],
    layers: Sequence[Layer],
) -> Gadget:
    full_name = f"{name}:{option}" if option else name
    return gate_gadget(full_name, workshop, blocks, flows, lambda builder: builder.layers(layers))
