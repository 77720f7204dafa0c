"""Gadgets made of gadgets: placed on chosen blocks, in sequence, and side by side."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace

from majstim.algebra import MajoranaString
from majstim.errors import MajstimError
from majstim.gadgets.core.blocks import Block, logicals_of
from majstim.gadgets.core.builder import Builder, Outcome, Writer
from majstim.gadgets.core.flows import Flow, backwards, composed
from majstim.gadgets.core.frames import gate
from majstim.gadgets.core.gadget import Gadget
from majstim.gadgets.core.gadget_kind import GadgetKind, find_gadget
from majstim.gadgets.core.kit import Kit

# The sites on which each of some blocks sits.
_Places = tuple[range, ...]


def placed(kit: Kit, gadget: str | GadgetKind | Callable[[Kit], Gadget], *blocks: Block) -> Gadget:
    """A gadget, named as for `majstim.gadget`, on these blocks and with ancillas of its own.

    If another gadget teleports one of the blocks, this one follows it.

    Examples:
        >>> from majstim.codes import color_code
        >>> kit = Kit(color_code(3))
        >>> x, y = kit.blocks("x", "y")
        >>> placed(kit, "braid2", y, x).logical_action[0]
        'Γ_y → Γ_x'
    """
    return _placed(kit, *find_gadget(gadget), blocks)


def in_sequence(kit: Kit, *gadgets: Gadget, correct_between: bool = True) -> Gadget:
    """One gadget after another. Blocks that one leaves out wait for it.

    The flows are those that pass through all of them. An outcome is kept if it measures an operator
    of the input, and `measures` then gives that operator.

    Args:
        correct_between: Whether a gate's own error correction runs before the next gadget.

    Examples:
        >>> from majstim.codes import color_code
        >>> kit = Kit(color_code(3))
        >>> a, b = kit.blocks("a", "b")
        >>> braid = placed(kit, "braid2", a, b)
        >>> in_sequence(kit, braid, placed(kit, "knill", a), braid).logical_action
        ['Γ_a → −Γ_a', 'Γ̄_a → −Γ̄_a', 'Γ_b → −Γ_b', 'Γ̄_b → −Γ̄_b']
    """
    pieces, blocks = _pieces(kit, gadgets)
    flows, steps = _identity(blocks), []
    starts: list[MajoranaString | None] = []
    for index, piece in enumerate(pieces, start=1):
        starts += map(backwards(flows), piece.measures)
        flows = composed(flows, [*piece.flows, *_identity(_without(blocks, piece.blocks))])
        steps.append(piece.write)
        if piece.correct and correct_between and index < len(pieces):
            steps.append(piece.correct)

    def write(builder: Builder) -> list[Outcome]:
        outcomes = [outcome for step in steps for outcome in builder.then(step)]
        return [o for o, start in zip(outcomes, starts, strict=True) if start is not None]

    measures = tuple(start for start in starts if start is not None)
    whole = Gadget(kit.name, kit.register, blocks, tuple(flows), write, measures=measures)
    return _corrected(kit, whole, pieces)


def side_by_side(kit: Kit, *gadgets: Gadget) -> Gadget:
    """Gadgets on different blocks at once. They start together and share their layers.

    Examples:
        >>> from majstim.codes import color_code
        >>> kit = Kit(color_code(3))
        >>> a, b = kit.blocks("a", "b")
        >>> both = side_by_side(kit, placed(kit, "measure", a), placed(kit, "steane", b))
        >>> both.logical_action, both.measures == a.parities
        (['−i Γ_a Γ̄_a → −i Γ_a Γ̄_a', 'Γ_b → Γ_b', 'Γ̄_b → Γ̄_b'], True)
    """
    pieces, blocks = _pieces(kit, gadgets)
    if len(blocks) < sum(len(piece.blocks) for piece in pieces):
        raise MajstimError("gadgets side by side cannot share a block. Put them in sequence.")
    whole = Gadget(
        kit.name,
        kit.register,
        blocks,
        tuple(flow for piece in pieces for flow in piece.flows),
        lambda builder: builder.together([piece.write for piece in pieces]),
        measures=tuple(operator for piece in pieces for operator in piece.measures),
    )
    return _corrected(kit, whole, pieces)


def _placed(kit: Kit, kind: GadgetKind, option: str, blocks: Sequence[Block]) -> Gadget:
    if not blocks or len({block.name for block in blocks}) < len(blocks):
        raise MajstimError(f"place {kind.name} on one or more blocks, each given once.")

    @functools.cache
    def at(places: _Places) -> Gadget:
        built = kind.built_from(kit.narrowed(kind.name, blocks, places), option)
        if _places(built.blocks) != places:
            raise MajstimError(
                f"{built.name} acts on {len(built.blocks)} of its own blocks, which must be the "
                f"first that it asks for, but is placed on {len(blocks)}."
            )
        return built

    return _following(at(_places(blocks)), at)


def _following(home: Gadget, at: Callable[[_Places], Gadget]) -> Gadget:
    """The gadget for a builder that may hold other blocks too, and may have moved these."""
    names = [block.name for block in home.blocks]

    def run(role: str, builder: Builder) -> Sequence[Outcome] | None:
        everything = {block.name: block for block in builder.blocks}
        here = at(tuple(everything[name].sites for name in names))
        builder.blocks = here.blocks
        outcomes: Sequence[Outcome] | None = getattr(here, role)(builder)
        for name, end in zip(names, builder.blocks, strict=True):
            if end.sites != everything[name].sites:
                everything[name] = replace(everything[name], sites=end.sites)
        builder.blocks = tuple(everything.values())
        return outcomes

    write, correct = (functools.partial(run, role) for role in ("write", "correct"))
    return replace(home, write=write, correct=correct if home.correct else None, follows=True)


def _pieces(kit: Kit, gadgets: Sequence[Gadget]) -> tuple[list[Gadget], tuple[Block, ...]]:
    """The gadgets, ready to share a builder, and all their blocks."""
    if not gadgets or any(getattr(g, "register", None) is not kit.register for g in gadgets):
        raise MajstimError(
            "compose one or more gadgets that were built from this kit, as placed(kit, ...) does."
        )

    def pinned(piece: Gadget, places: _Places) -> Gadget:
        if places != _places(piece.blocks):
            raise MajstimError(
                "a block is teleported away from a gadget that was written for its first sites. "
                "Build that gadget in a function, and use placed(kit, function, blocks)."
            )
        return piece

    blocks: dict[str, Block] = {}
    for piece in gadgets:
        blocks |= {block.name: block for block in piece.blocks if block.name not in blocks}
    pieces = [g if g.follows else _following(g, functools.partial(pinned, g)) for g in gadgets]
    return pieces, tuple(blocks.values())


def _corrected(kit: Kit, whole: Gadget, pieces: Sequence[Gadget]) -> Gadget:
    """With a gate in it, the whole is a gate, and its error correction covers every block.

    A block gets that of the last gate on it, if that overlaps no other's, and otherwise Steane's.
    """
    whole = replace(whole, ancilla=kit.ancilla, follows=True)
    left = list(whole.blocks)
    writers: list[Writer] = []
    for piece in reversed(pieces):
        if piece.correct and not _without(piece.blocks, left):
            writers.insert(0, piece.correct)
            left = _without(left, piece.blocks)
    if not writers:
        return whole
    for block in left:
        if block.checks and (correct := _placed(kit, _IDLE, "", [block]).correct):
            writers.append(correct)
    return replace(whole, correct=lambda builder: builder.together(writers))


def _idle(kit: Kit) -> Gadget:
    blocks = kit.blocks("data")
    return gate(kit, blocks, _identity(blocks), lambda _: None)


_IDLE = GadgetKind(name="idle", build=_idle)


def _identity(blocks: Sequence[Block]) -> list[Flow]:
    return [Flow(logical, logical) for logical in logicals_of(blocks)]


def _without(blocks: Sequence[Block], others: Sequence[Block]) -> list[Block]:
    return [block for block in blocks if all(block.name != other.name for other in others)]


def _places(blocks: Sequence[Block]) -> _Places:
    return tuple(block.sites for block in blocks)
