"""Switching between the codes on 7 and on 15 sites (arXiv:2508.09928, section 8).

Seven sites hold the colour code, and eight more a fixed state, the *cube*. Together they share
eleven checks with the triorthogonal code. Three *gauge* checks tell the two apart: the γ faces of
the colour code, or the occupation parities of three faces that join it to the cube. A switch
measures all 14 checks of its target, and repairs the gauge checks with those that it gave up.
"""

from collections.abc import Sequence
from dataclasses import replace

from majstim.algebra import MajoranaString, gf2
from majstim.circuit import Circuit
from majstim.codes import MajoranaCode, color_code
from majstim.codes.code import occupation_parity, site_partner
from majstim.codes.families.triorthogonal import (
    code_from_rows,
    on_gammas,
    sites_of,
    triorthogonal15,
)
from majstim.errors import MajstimError
from majstim.gadgets.kit import (
    Ancillas,
    AncillaState,
    Block,
    Builder,
    Flow,
    Gadget,
    GadgetKind,
    Kit,
    Lane,
    SteaneCorrection,
    SteanePass,
    gate,
    measure_checks,
)

_DIRECT = "direct"
_SHARED = 11


def switch(kit: Kit) -> Gadget:
    """To the other code and back, with a round of error correction in between."""
    both = Switch(kit, direct=bool(kit.option))
    home, away = both.small, both.large
    there, back = both.up, both.down
    if kit.code is both.large.code:
        home, away, there, back = away, home, back, there

    def write(builder: Builder) -> None:
        there(builder)
        both.correct(builder, away)
        back(builder)

    flows = [Flow(logical, logical) for logical in home.logicals]
    return gate(kit, [home], flows, write, correct=lambda builder: both.correct(builder, home))


def switched(between: Circuit, *, direct: bool = False) -> Circuit:
    """Switches `color:3` on sites 0 to 6 to 15 sites, applies a layer of gates, and switches back.

    Args:
        between: Gates on sites 0 to 14 that keep the triorthogonal code, such as T on each.
        direct: Whether each check is one `MPP`. The circuit then has no other sites.

    Examples:
        >>> t_on_each = Circuit("TPP " + " ".join(f"{m}*{m + 1}" for m in range(0, 30, 2)))
        >>> switched(t_on_each, direct=True).num_sites
        15
    """
    both = Switch(Kit(color_code(3)), direct=direct)
    builder = Builder([both.small], known=both.small.checks)
    both.up(builder)
    builder.tick()
    builder.gates(between.instructions())
    builder.tick()
    both.down(builder)
    return builder.circuit


class Switch:
    """Both directions, on 15 sites in the order of the kit's code, which is one of the two.

    Attributes:
        small: The block of the colour code.
        large: The block of the triorthogonal code.
    """

    def __init__(self, kit: Kit, *, direct: bool) -> None:
        self._kit, self._direct = kit, direct
        self.small, self.large = _blocks(kit)
        seven, sites = gf2.pack(self.small.sites), self.large.sites
        eight = gf2.pack(sites) ^ seven
        rows = [sites_of(check) for check in self.large.code.stabilizers[:4]]
        faces = [row for row in rows if row & seven]
        old = [on_gammas(row & seven) for row in faces]
        # The face at which two checks meet overlaps only the third one oddly within the seven.
        new = [_occupations(faces[index - 1] & faces[index - 2]) for index in range(3)]
        cube = [row & eight for row in faces] + [eight & ~faces[0]]
        shared = [*map(on_gammas, rows), *map(_occupations, [*(f & seven for f in faces), *cube])]

        logicals = (on_gammas(seven), site_partner(on_gammas(seven)))
        places = tuple((float(index), 0.0, -1) for index in range(len(sites) - 1))
        lane = Lane(0, tuple(self.large.modes), (), logicals, places)
        self._up = _Fixing(kit, replace(lane, checks=(*shared, *new)), old, direct)
        self._down = _Fixing(kit, replace(lane, checks=(*shared, *old)), new, direct)

        first = next(gf2.bits(eight))
        gammas = [on_gammas(face >> first) for face in cube]
        code = MajoranaCode([*gammas, *map(site_partner, gammas)])
        self._cube = Block("cube", code, sites[first : first + 8])
        self._fresh_cube = Ancillas(kit, [AncillaState.of_block(self._cube, [])])
        self._corrections: dict[str, SteaneCorrection] = {}

    def up(self, builder: Builder) -> None:
        """From 7 sites to 15."""
        self._fresh_cube.prepare(builder)
        builder.blocks = (self.large,)
        self._up(builder)

    def down(self, builder: Builder) -> None:
        """From 15 sites to 7. The cube is left behind in a product state."""
        self._down(builder)
        builder.discard(self._cube.modes)
        builder.blocks = (self.small,)

    def correct(self, builder: Builder, block: Block) -> None:
        """A round of error correction in one of the two codes."""
        if self._direct:
            builder.start_round()
            measure_checks(builder, block.lanes)
            return
        if block.name not in self._corrections:
            self._corrections[block.name] = SteaneCorrection(self._kit, [block])
        self._corrections[block.name](builder)


class _Fixing:
    """Measures a lane's checks, and makes its three gauge checks +1 with the given repairs."""

    def __init__(
        self, kit: Kit, lane: Lane, repairs: Sequence[MajoranaString], direct: bool
    ) -> None:
        self._lane, self._repairs = lane, repairs
        self._pass = None if direct else SteanePass(kit, "15", lane, gauge=len(repairs))

    def __call__(self, builder: Builder) -> None:
        if self._pass:
            outcomes = self._pass(builder)
        else:
            builder.start_round()
            of_check = measure_checks(builder, [self._lane], where_fixed=True)
            outcomes = [of_check[check] for check in self._lane.checks[_SHARED:]]
        for outcome, repair in zip(outcomes, self._repairs, strict=True):
            builder.apply_if(outcome, repair)


def _blocks(kit: Kit) -> tuple[Block, Block]:
    """The two codes on the first 15 sites. Γ of one is Γ of the other, times shared checks."""
    code, sites = kit.code, kit.sites("data", 15)
    if sites.start:
        raise MajstimError("switch lays out its own 15 sites, so it cannot be placed on a block.")
    if _is(code, color_code(3)):
        # Each face gains a side of the cube, and the whole cube is the fourth check.
        sides = [0b11110000, 0b11001100, 0b10101010]
        rows = [sites_of(face) | side << 7 for face, side in zip(code.stabilizers, sides)]  # noqa: B905
        large = code_from_rows([*rows, 255 << 7, 2**15 - 1], 15, family="triorthogonal15")
        return Block("7", code, sites[:7]), Block("15", large, sites)
    if _is(code, triorthogonal15()):
        faces = [on_gammas(sites_of(check) >> 8) for check in code.stabilizers[1:4]]
        gamma = on_gammas(127)
        small = MajoranaCode(
            [*faces, *map(site_partner, faces)], logicals=[(gamma, site_partner(gamma))]
        )
        return Block("7", small, sites[8:]), Block("15", code, sites)
    raise MajstimError(
        f"switch starts from color:3 or from triorthogonal15, but the code is {code.name}."
    )


def _is(code: MajoranaCode, other: MajoranaCode) -> bool:
    return (code.stabilizers, code.logicals) == (other.stabilizers, other.logicals)


def _occupations(sites: int) -> MajoranaString:
    return occupation_parity(gf2.bits(sites))


SWITCH = GadgetKind(
    name="switch",
    summary="switches between the codes on 7 and on 15 sites, and back",
    rank=150,
    build=switch,
    options=(_DIRECT,),
    example="triorthogonal15",
    idealisations=(
        "No T gate acts between the two switches, and the decoder sees the whole run. "
        "A T gate would need the first switch to be decoded before it.",
    ),
    observables_per_logical=2,
)
