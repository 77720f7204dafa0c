"""Places modes and faces in the plane, given only where a code's sites lie."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from majstim.algebra import MajoranaString
from majstim.codes.code import Layout

Points = NDArray[np.float64]

# Distances in units of `Geometry.spacing`.
_LONGEST_SIDE = 1.9
_APART, _TOGETHER = 0.28, 0.09


class Face(NamedTuple):
    """A stabilizer's index, and the convex outline of one connected piece of it."""

    stabilizer: int
    outline: Points


class Geometry:
    """What a picture of a layout shows.

    Attributes:
        spacing: The shortest step with which one can walk from any site to any other.
        modes: A point for each mode.
        faces: One for each stabilizer, or several if it wraps around a torus.
        has_split_face: Whether some stabilizer has several.
    """

    def __init__(self, layout: Layout, stabilizers: Sequence[MajoranaString]) -> None:
        sites = np.array(layout.sites, dtype=np.float64)
        self.spacing = _spacing(sites) or 1.0
        pieces = [
            (index, piece)
            for index, stabilizer in enumerate(stabilizers)
            for piece in _pieces(stabilizer.modes, sites, _LONGEST_SIDE * self.spacing)
        ]
        self.has_split_face = len(pieces) > len(stabilizers)

        # Each mode leans towards the faces that hold it and not the other mode of its site.
        lean = np.zeros_like(sites)
        for _, piece in pieces:
            points = sites[piece // 2]
            signs = 1 - 2 * (piece[:, None] % 2)
            np.add.at(lean, piece // 2, signs * (points.mean(axis=0) - points))
        length = np.linalg.norm(lean, axis=1, keepdims=True)
        leans = length > 1e-6 * self.spacing
        apart = _APART * self.spacing * lean / np.where(leans, length, np.inf)
        offsets = np.where(leans, apart, [-_TOGETHER * self.spacing, 0])
        self.modes: Points = np.stack([sites + offsets, sites - offsets], axis=1).reshape(-1, 2)
        # Where both modes lie on the same faces, as in a colour code, the corner is the site.
        corners = np.stack([sites + apart, sites - apart], axis=1).reshape(-1, 2)
        self.faces = [Face(index, _outline(corners[piece])) for index, piece in pieces]


def _spacing(sites: Points) -> float:
    """The longest edge of a minimum spanning tree, by Prim's algorithm."""
    outside = sites[:, 0] + 1j * sites[:, 1]
    gaps = abs(outside - outside[0])
    longest = 0.0
    while len(outside):
        nearest = gaps.argmin()
        longest = max(longest, float(gaps[nearest]))
        gaps = np.delete(np.minimum(gaps, abs(outside - outside[nearest])), nearest)
        outside = np.delete(outside, nearest)
    return longest


def _pieces(modes: Sequence[int], sites: Points, reach: float) -> list[NDArray[np.intp]]:
    """Groups of modes whose sites are joined by steps of at most `reach`."""
    rest = np.array(modes, dtype=np.intp)
    pieces = []
    while len(rest):
        piece, rest = [rest[0]], rest[1:]
        for mode in piece:
            near = np.hypot(*(sites[rest // 2] - sites[mode // 2]).T) <= reach
            piece.extend(rest[near])
            rest = rest[~near]
        pieces.append(np.array(piece))
    return pieces


def _outline(points: Points) -> Points:
    """The convex hull, or the two ends of points on one line."""
    from scipy.spatial import ConvexHull

    centred = points - points.mean(axis=0)
    _, spread, directions = np.linalg.svd(centred, full_matrices=False)
    if len(points) > 2 and spread[1] > 1e-6 * spread[0]:
        return points.take(ConvexHull(centred).vertices, axis=0)
    along = centred @ directions[0]
    return points.take([along.argmin(), along.argmax()], axis=0)
