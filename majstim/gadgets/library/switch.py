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
from majstim.circuit.coordinates import Role
from majstim.codes import MajoranaCode, color_code
from majstim.codes.code import occupation_parity, site_partner
from majstim.codes.families.triorthogonal import (
    code_from_rows,
    on_gammas,
    sites_of,
    triorthogonal15,
)
from majstim.errors import MajstimError, unknown
from majstim.gadgets.ancillas.kinds import Ancillas, Workshop
from majstim.gadgets.core.ancilla_state import AncillaState
from majstim.gadgets.core.blocks import Block, Lane
from majstim.gadgets.core.builder import Builder, Outcome, Readout
from majstim.gadgets.core.check_rounds import measure_checks
from majstim.gadgets.core.gadget import Gadget, identity_flows
from majstim.gadgets.library.steane import SteaneCorrection, SteanePass, parity_under

_DIRECT = "direct"
_SHARED = 11


def switch(workshop: Workshop, option: str) -> Gadget:
    """To the other code and back, with a round of error correction in between."""
    if option not in ("", _DIRECT):
        raise MajstimError(unknown("option", option, [_DIRECT]))
    both = Switch(workshop, direct=bool(option))
    home, away = both.small, both.large
    there, back = both.up, both.down
    if workshop.code is both.large.code:
        home, away, there, back = away, home, back, there

    def write(builder: Builder) -> None:
        there(builder)
        both.correct(builder, away)
        back(builder)

    return Gadget(
        f"switch:{option}" if option else "switch",
        workshop.register,
        (home,),
        identity_flows([home]),
        write,
        workshop.ancilla,
        lambda builder: both.correct(builder, home),
    )


def switched(between: Circuit, *, direct: bool = False) -> Circuit:
    """Switches `color:3` on sites 0 to 6 to 15 sites, applies a layer of gates, and switches back.

    Args:
        between: Gates on sites 0 to 14 that keep the triorthogonal code, such as T on each.
        direct: Whether each check is one `MPP`. The circuit then has no other sites.
    """
    both = Switch(Workshop(color_code(3), None), direct=direct)
    builder = Builder([both.small])
    builder.assume(both.small.checks)
    both.up(builder)
    builder.tick()
    builder.gates(between.instructions())
    builder.tick()
    both.down(builder)
    return builder.circuit


class Switch:
    """Both directions, on 15 sites in the order of the workshop's code, which is one of the two.

    Attributes:
        small: The block of the colour code.
        large: The block of the triorthogonal code.
    """

    def __init__(self, workshop: Workshop, *, direct: bool) -> None:
        self._workshop, self._direct = workshop, direct
        self.small, self.large = _blocks(workshop)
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
        self._up = _Fixing(workshop, replace(lane, checks=(*shared, *new)), old, direct)
        self._down = _Fixing(workshop, replace(lane, checks=(*shared, *old)), new, direct)

        first = next(gf2.bits(eight))
        gammas = [on_gammas(face >> first) for face in cube]
        code = MajoranaCode([*gammas, *map(site_partner, gammas)])
        self._cube = Block("cube", code, sites[first : first + 8])
        self._fresh_cube = Ancillas(workshop, [AncillaState.of_block(self._cube, [])])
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
            self._corrections[block.name] = SteaneCorrection(self._workshop, [block])
        self._corrections[block.name](builder)


class _Fixing:
    """Measures a lane's checks, and makes its three gauge checks +1 with the given repairs."""

    def __init__(
        self, workshop: Workshop, lane: Lane, repairs: Sequence[MajoranaString], direct: bool
    ) -> None:
        self._lane, self._repairs = lane, repairs
        self._pass = None if direct else _GaugePass(workshop, "15", lane)

    def __call__(self, builder: Builder) -> None:
        if self._pass:
            outcomes = self._pass.run(builder)
        else:
            builder.start_round()
            of_check = measure_checks(builder, [self._lane], where_fixed=True)
            outcomes = [of_check[check] for check in self._lane.checks[_SHARED:]]
        for outcome, repair in zip(outcomes, self._repairs, strict=True):
            builder.apply_if(outcome, repair)


class _GaugePass(SteanePass):
    """A pass of Steane error correction in which the data's gauge checks are random."""

    def run(self, builder: Builder) -> list[Outcome]:
        """Adds the pass, and returns the outcomes of the gauge checks."""
        self.ancillas.prepare(builder)
        builder.start_round()
        builder.layers([self.braid4, self.braid2])
        readout = self.read_pair(builder)
        gauge = self._active[1].checks[_SHARED:]
        outcomes = [builder.outcome(readout, parity_under([check])) for check in gauge]
        builder.tick()
        self.read_block2(builder)
        return outcomes

    def _detect(
        self, builder: Builder, readout: Readout, lanes: Sequence[Lane], role: Role
    ) -> None:
        if role is Role.BLOCK3:
            lanes = [replace(lane, checks=lane.checks[:_SHARED]) for lane in lanes]
        super()._detect(builder, readout, lanes, role)


def _blocks(workshop: Workshop) -> tuple[Block, Block]:
    """The two codes on the first 15 sites. Γ of one is Γ of the other, times shared checks."""
    code, sites = workshop.code, workshop.register.sites("data", 15)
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
