"""Majorana surface codes."""

import itertools
import math
from collections.abc import Collection

from majstim.algebra import MajoranaString
from majstim.codes.code import MajoranaCode, check_size
from majstim.codes.constructions import concatenate_with_tetrons
from majstim.codes.family import CodeFamily
from majstim.codes.protocol import Layout
from majstim.errors import MajstimError


def tetron_surface_code(distance: int) -> MajoranaCode:
    """The rotated CSS surface code on d² tetrons, [[2d², 1, 2d]], with a site's parity as Z."""
    _check(distance, 2 * distance**2, "tetron-surface")
    grid = [(row, col) for row in range(distance) for col in range(distance)]

    def pauli(letter: str, support: Collection[tuple[int, int]]) -> str:
        letters = ["_"] * len(grid)
        for row, col in support:
            letters[row * distance + col] = letter
        return "".join(letters)

    checks = []
    for row, col in itertools.product(range(-1, distance), repeat=2):
        letter = "XZ"[(row + col) % 2]
        rows, cols = ([i for i in (at, at + 1) if 0 <= i < distance] for at in (row, col))
        # X checks may be cut by the top and bottom edges, and Z checks by the sides.
        if len(cols if letter == "X" else rows) == 2:
            checks.append(pauli(letter, [(r, c) for r in rows for c in cols]))
    logicals = [(pauli("X", grid[::distance]), pauli("Z", grid[:distance]))]
    code = concatenate_with_tetrons(checks, logicals=logicals)
    code.family, code.name = "tetron-surface", f"tetron-surface:{distance}"
    code.layout = Layout(tuple((3 * col + side, -3 * row) for row, col in grid for side in (0, 1)))
    code.known_distances = (2 * distance, distance)
    return code


def honeycomb_code(size: int) -> MajoranaCode:
    """[[3L², 2, 2L]]: a mode on each vertex of a honeycomb on a torus, a check on each hexagon.

    The torus is L × L cells of three hexagons, one of each colour. A site is an edge.
    """
    _check(size, 3 * size**2, "honeycomb")
    # Hexagons are the points of a triangular lattice, and modes are its triangles.
    hexagons = [(i, j) for j in range(size) for i in range(3 * size)]

    def site(i: int, j: int) -> int:
        turns, row = divmod(j, size)  # The periods are (3L, 0) and (L, L).
        return 3 * size * row + (i - turns * size) % (3 * size)

    checks = []
    for i, j in hexagons:
        upward = [2 * site(*corner) for corner in ((i, j), (i - 1, j), (i, j - 1))]
        downward = [2 * site(*corner) + 1 for corner in ((i - 1, j), (i, j - 1), (i - 1, j - 1))]
        checks.append(MajoranaString(sorted(upward + downward)))
    # The hexagons of each colour multiply to the total parity, so the last two follow from the
    # others, and take whichever signs those imply.
    return MajoranaCode(
        checks[:-2],
        sites=len(hexagons),
        family="honeycomb",
        name=f"honeycomb:{size}",
        layout=Layout(
            tuple((i + j / 2, j * math.sqrt(3) / 2) for i, j in hexagons),
            tuple((i - j) % 3 for i, j in hexagons[:-2]),
        ),
        known_distances=(2 * size, size),
    )


def _check(size: int, sites: int, family: str) -> None:
    if size < 1:
        raise MajstimError(f"the size of {family} must be at least 1, but got {size}.")
    check_size(sites, f"{family}:{size}")


TETRON_SURFACE = CodeFamily(
    name="tetron-surface",
    summary="rotated surface code on D x D tetrons",
    rank=110,
    build=tetron_surface_code,
    sizes="D",
    examples=("tetron-surface:2", "tetron-surface:3"),
)
HONEYCOMB = CodeFamily(
    name="honeycomb",
    summary="Majorana surface code on a torus, [[3L^2,2,2L]]",
    rank=120,
    build=honeycomb_code,
    sizes="L",
    examples=("honeycomb:2", "honeycomb:3"),
)
