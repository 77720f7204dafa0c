"""Majorana colour codes: one classical colour code on the γ modes and one on the γ̄ modes."""

import math
from collections.abc import Iterable, Sequence

from majstim.algebra import MajoranaString
from majstim.codes.code import MajoranaCode, check_size, site_partner
from majstim.codes.family import CodeFamily
from majstim.codes.protocol import Layout
from majstim.errors import MajstimError

_NEIGHBOURS = ((-1, -1), (-1, 0), (0, -1), (0, 1), (1, 0), (1, 1))
_SQUARE = ((-1, 0), (0, -1), (0, 1), (1, 0))
_OCTAGON = ((-2, -1), (-2, 1), (-1, -2), (-1, 2), (1, -2), (1, 2), (2, -1), (2, 1))


def color_code(distance: int) -> MajoranaCode:
    """The triangular 6.6.6 colour code, [[(3d² + 1)/4, 1, d]]. It holds one logical fermion.

    Examples:
        >>> color_code(3).sites
        7
    """
    _check(distance, (3 * distance**2 + 1) // 4, "color")
    # Every third point of a triangular grid is the centre of a face. The others are sites.
    grid = [(row, col) for row in range(3 * (distance - 1) // 2 + 1) for col in range(row + 1)]
    centres = [point for point in grid if sum(point) % 3 == 1]
    sites = {point: i for i, point in enumerate(p for p in grid if sum(p) % 3 != 1)}
    return _triangle(
        "color",
        faces=[_face(sites, centre, _NEIGHBOURS) for centre in centres],
        colors=[row % 3 for row, _ in centres],
        edge=[site for (_, col), site in sites.items() if col == 0],
        places=[(col - row / 2, -row * math.sqrt(3) / 2) for row, col in sites],
    )


def color488_code(distance: int) -> MajoranaCode:
    """The triangular 4.8.8 colour code, [[(d² − 1)/2 + d, 1, d]]. It holds one logical fermion."""
    _check(distance, (distance**2 - 1) // 2 + distance, "color488")
    # Octagons are centred on multiples of 4 and squares between them, in a right triangle.
    side = 2 * (distance + 1)
    squares = [(x, y) for y in range(2, side, 4) for x in range(2, side - y + 1, 4)]
    points = [(x + dx, y + dy) for x, y in squares for dx, dy in _SQUARE if x + dx + y + dy < side]
    points.remove((side - 2, 1))  # This corner would lie in no face.
    sites = {point: i for i, point in enumerate(points)}

    faces = [_face(sites, square, _SQUARE) for square in squares if sum(square) < side]
    colors = [2] * len(faces)
    for y in range(0, side, 4):
        for x in range(0, min(side - y + 1, side), 4):
            color = (side - x - y) // 4 % 2
            # Each leg lacks one colour of octagon, as the hypotenuse lacks the squares.
            if (x, color) != (0, 0) and (y, color) != (0, 1):
                faces.append(_face(sites, (x, y), _OCTAGON))
                colors.append(color)
    return _triangle(
        "color488",
        faces=faces,
        colors=colors,
        edge=[site for point, site in sites.items() if sum(point) == side - 1],
        places=[(x / 2, y / 2) for x, y in sites],
    )


def _check(distance: int, sites: int, family: str) -> None:
    if distance < 1 or distance % 2 == 0:
        raise MajstimError(f"a colour code has an odd, positive distance, but got {distance}.")
    check_size(sites, f"{family}:{distance}")


def _face(
    sites: dict[tuple[int, int], int], centre: tuple[int, int], steps: Iterable[tuple[int, int]]
) -> MajoranaString:
    corners = [(centre[0] + a, centre[1] + b) for a, b in steps]
    return MajoranaString(sorted(2 * sites[corner] for corner in corners if corner in sites))


def _triangle(
    family: str,
    *,
    faces: Sequence[MajoranaString],
    colors: Sequence[int],
    edge: Sequence[int],
    places: Sequence[tuple[float, float]],
) -> MajoranaCode:
    gamma = MajoranaString(2 * site for site in edge)
    return MajoranaCode(
        [*faces, *map(site_partner, faces)],
        sites=len(places),
        logicals=[(gamma, site_partner(gamma))],
        family=family,
        name=f"{family}:{len(edge)}",
        layout=Layout(tuple(places), tuple(colors) * 2),
        known_distances=(len(edge), len(edge)),
    )


COLOR = CodeFamily(
    name="color",
    summary="6.6.6 colour code of odd distance D; color:3 is [[7,1,3]]",
    rank=60,
    build=color_code,
    sizes="D",
    examples=("color:3", "color:5"),
)
COLOR488 = CodeFamily(
    name="color488",
    summary="4.8.8 colour code of odd distance D",
    rank=70,
    build=color488_code,
    sizes="D",
    examples=("color488:3", "color488:5"),
)
