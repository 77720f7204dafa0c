"""Chains, and the codes that come in one size."""

import itertools
from collections.abc import Iterable

from majstim.algebra import MajoranaString
from majstim.codes.code import Layout, MajoranaCode, check_size, occupation_parity, site_partner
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


def triorthogonal15() -> MajoranaCode:
    """[[15, 1, 3]] in sites: four γ checks and ten γγ̄ checks, with a transversal T gate.

    In this order of the sites, each codeword is a sum over the classical code with no signs.
    """
    rows = [{site for site in range(15) if not site >> bit & 1} for bit in (3, 2, 1, 0)]
    faces = [a & b for a, b in itertools.combinations(rows, 2)]
    faces += [row - rows[index - 1] for index, row in enumerate(rows)]
    gamma = _gammas(range(15))
    return MajoranaCode(
        [*map(_gammas, rows), *map(occupation_parity, faces)],
        logicals=[(gamma, site_partner(gamma))],
        family="triorthogonal15",
    )


def _gammas(sites: Iterable[int]) -> MajoranaString:
    return MajoranaString(sorted(2 * site for site in sites))
