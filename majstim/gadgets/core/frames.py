"""The two usual shapes of a gadget: a gate, and a memory."""

from collections.abc import Iterable, Sequence

from majstim.algebra import MajoranaString
from majstim.gadgets.core.blocks import Block, logicals_of
from majstim.gadgets.core.builder import Writer
from majstim.gadgets.core.flows import Flow
from majstim.gadgets.core.gadget import Gadget
from majstim.gadgets.core.kit import Kit
from majstim.gadgets.core.steane_correction import SteaneCorrection


def gate(
    kit: Kit,
    blocks: Sequence[Block],
    flows: Iterable[Flow],
    write: Writer,
    *,
    measures: Iterable[MajoranaString] = (),
    correct: Writer | None = None,
) -> Gadget:
    """A logical operation, whose experiment puts error correction around it.

    Args:
        write: Adds the operation to a builder, and returns an outcome for each of `measures`.
        correct: One round of error correction. By default Steane's, on each block with checks.

    Examples:
        >>> from majstim.codes import color_code
        >>> from majstim.gadgets.kit import transversal
        >>> kit = Kit(color_code(3))
        >>> a, b = kit.blocks("a", "b")
        >>> flows = [Flow(x, y) for x, y in zip(a.logicals, b.logicals)]
        >>> flows += [Flow(y, -x) for x, y in zip(a.logicals, b.logicals)]
        >>> gate(kit, [a, b], flows, lambda builder: builder.gates(transversal([a, b]))).verify()
    """
    if correct is None:
        correct = SteaneCorrection(kit, [b for b in blocks if b.checks or b.code is kit.code])
    claims = tuple(Flow(*flow) for flow in flows)
    return Gadget(
        kit.name, kit.register, tuple(blocks), claims, write, kit.ancilla, correct, tuple(measures)
    )


def memory(kit: Kit, blocks: Sequence[Block], write: Writer) -> Gadget:
    """A round of error correction, which keeps every logical operator.

    Examples:
        >>> from majstim.codes import color_code
        >>> kit = Kit(color_code(3))
        >>> blocks = kit.blocks("a")
        >>> memory(kit, blocks, SteaneCorrection(kit, blocks)).logical_action
        ['Γ_a → Γ_a', 'Γ̄_a → Γ̄_a']
    """
    flows = tuple(Flow(logical, logical) for logical in logicals_of(blocks))
    return Gadget(kit.name, kit.register, tuple(blocks), flows, write, kit.ancilla)
