"""Majorana colour codes: one classical colour code on the γ modes and one on the γ̄ modes."""

import math

from majstim.algebra import MajoranaString
from majstim.codes.code import Layout, MajoranaCode, check_size, site_partner
from majstim.errors import MajstimError

_NEIGHBOURS = ((-1, -1), (-1, 0), (0, -1), (0, 1), (1, 0), (1, 1))


def color_code(distance: int) -> MajoranaCode:
    """The triangular 6.6.6 colour code, [[(3d² + 1)/4, 1, d]]. It holds one logical fermion.

    Examples:
        >>> color_code(3).sites
        7
    """
    if distance < 1 or distance % 2 == 0:
        raise MajstimError(f"a colour code has an odd, positive distance, but got {distance}.")
    check_size((3 * distance**2 + 1) // 4, f"color:{distance}")
    # Every third point of a triangular grid is the centre of a face. The others are sites.
    grid = [(row, col) for row in range(3 * (distance - 1) // 2 + 1) for col in range(row + 1)]
    centres = [point for point in grid if sum(point) % 3 == 1]
    sites = {point: i for i, point in enumerate(p for p in grid if sum(p) % 3 != 1)}
    checks = [
        MajoranaString(
            2 * sites[row + down, col + right]
            for down, right in _NEIGHBOURS
            if (row + down, col + right) in sites
        )
        for row, col in centres
    ]
    edge = MajoranaString(2 * site for (_, col), site in sites.items() if col == 0)
    return MajoranaCode(
        [*checks, *map(site_partner, checks)],
        sites=len(sites),
        logicals=[(edge, site_partner(edge))],
        distance=distance,
        site_distance=distance,
        family="color",
        name=f"color:{distance}",
        layout=Layout(
            tuple((col - row / 2, -row * math.sqrt(3) / 2) for row, col in sites),
            tuple(row % 3 for row, _ in centres) * 2,
        ),
    )
