"""Chains, and the codes that come in one size."""

from majstim.algebra import MajoranaString
from majstim.codes.code import MajoranaCode, check_size
from majstim.codes.family import CodeFamily
from majstim.codes.protocol import Layout
from majstim.errors import MajstimError


def kitaev_chain(sites: int) -> MajoranaCode:
    """[[n, 1, 1]]: neighbouring sites are paired, which leaves a free mode at each end."""
    if sites < 1:
        raise MajstimError(f"a Kitaev chain has at least one site, but got {sites}.")
    check_size(sites, f"kitaev:{sites}")
    return MajoranaCode(
        [MajoranaString((mode, mode + 1)) for mode in range(1, 2 * sites - 1, 2)],
        logicals=[("0", str(2 * sites - 1))],
        family="kitaev",
        name=f"kitaev:{sites}",
        layout=Layout(tuple((site, 0) for site in range(sites))),
        known_distances=(1, 1),
    )


def tetron() -> MajoranaCode:
    """[[2, 1, 2]]: four modes of even parity."""
    return MajoranaCode(["0*1*2*3"], logicals=[("0*1", "1*2")], family="tetron")


def hexon() -> MajoranaCode:
    """[[3, 2, 2]]: six modes of even parity."""
    return MajoranaCode(["0*1*2*3*4*5"], logicals=[("0*1", "1*2"), ("3*4", "4*5")], family="hexon")


def coupled_tetron() -> MajoranaCode:
    """[[4, 2, 2]]: two tetrons, with the logicals of unequal weight from arXiv:2508.09928."""
    return MajoranaCode(
        ["0*1*2*3", "4*5*6*7"],
        logicals=[("0*1*4*5", "0*2"), ("4*5", "0*2*4*6")],
        family="coupled-tetron",
    )


def vijay_fu() -> MajoranaCode:
    """[[6, 1, 3]]: it corrects any one poisoned mode."""
    checks = ["0*1*2*3", "2*3*4*5", "6*7*8*9", "8*9*10*11", "1*3*5*7*9*11"]
    return MajoranaCode(checks, family="vijay-fu")


KITAEV = CodeFamily(
    name="kitaev",
    summary="Kitaev chain, [[N,1,1]]",
    rank=10,
    build=kitaev_chain,
    sizes="N",
    examples=("kitaev:1", "kitaev:4"),
)
TETRON = CodeFamily(
    name="tetron",
    summary="four modes of even parity, [[2,1,2]]",
    rank=20,
    build=tetron,
    examples=("tetron",),
)
HEXON = CodeFamily(
    name="hexon",
    summary="six modes of even parity, [[3,2,2]]",
    rank=30,
    build=hexon,
    examples=("hexon",),
)
COUPLED_TETRON = CodeFamily(
    name="coupled-tetron",
    summary="two tetrons with shared logicals, [[4,2,2]]",
    rank=40,
    build=coupled_tetron,
    examples=("coupled-tetron",),
)
VIJAY_FU = CodeFamily(
    name="vijay-fu",
    summary="Vijay-Fu code, [[6,1,3]]",
    rank=50,
    build=vijay_fu,
    examples=("vijay-fu",),
)
