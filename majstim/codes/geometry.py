"""Places modes and faces in the plane, given only where a code's sites lie."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from majstim.algebra import MajoranaString
from majstim.codes.protocol import Layout

Points = NDArray[np.float64]

# Distances in units of `Geometry.spacing`.
_LONGEST_SIDE = 1.5
_APART, _TOGETHER = 0.28, 0.09


class Face(NamedTuple):
    """A stabilizer's index, and the convex outline of one connected piece of it."""

    stabilizer: int
    outline: Points


class Geometry:
    """What a picture of a layout shows.

    Attributes:
        spacing: The shortest step with which one can walk from any site or tetron to any other.
        modes: A point for each mode.
        faces: One for each stabilizer, or several if it wraps around a torus.
        has_tetrons: Whether sites 0 and 1, 2 and 3 and so on each form a tetron.
        has_split_face: Whether some stabilizer has several.
    """

    def __init__(self, layout: Layout, stabilizers: Sequence[MajoranaString]) -> None:
        self.layout = layout
        sites = np.array(layout.sites, dtype=np.float64)
        parities = {15 << mode for mode in range(0, 2 * len(sites), 4)}
        self.has_tetrons = parities <= {stabilizer.mask for stabilizer in stabilizers}
        # A face has a corner at each of its sites, or at the middle of each of its tetrons.
        anchors = sites
        if self.has_tetrons:
            anchors = np.repeat((sites[::2] + sites[1::2]) / 2, 2, axis=0)
        self.spacing = _spacing(anchors) or 3 * _spacing(sites) or 1.0
        pieces = [_pieces(s.modes, anchors, _LONGEST_SIDE * self.spacing) for s in stabilizers]
        self.has_split_face = any(len(parts) > 1 for parts in pieces)

        corners = np.repeat(anchors, 2, axis=0)
        if self.has_tetrons:
            upward = (sites[1::2] - sites[::2]) @ [[0, 0.5], [-0.5, 0]]
            self.modes = _either_side(sites, np.repeat(upward, 2, axis=0))
        elif (axis := _site_axis(sites, [p[0] for p in pieces if len(p) == 1])) is not None:
            self.modes = corners = _either_side(sites, _APART * self.spacing * axis)
        else:
            self.modes = _either_side(sites, np.array([-_TOGETHER * self.spacing, 0]))
        self.faces = []
        for index, (stabilizer, parts) in enumerate(zip(stabilizers, pieces, strict=True)):
            points = self.modes if self.has_tetrons and stabilizer.mask in parities else corners
            self.faces += [Face(index, _outline(points[part])) for part in parts]


def _either_side(sites: Points, offsets: Points) -> Points:
    return np.stack([sites + offsets, sites - offsets], axis=1).reshape(-1, 2)


def _site_axis(sites: Points, faces: Sequence[NDArray[np.intp]]) -> Points | None:
    """The unit vector from γ̄ to γ that brings modes nearest to their faces.

    There is none if both modes lie on the same faces, as in a colour code.
    """
    pull = np.zeros(2)
    for modes in faces:
        points = sites[modes // 2]
        pull += (1 - 2 * (modes % 2)) @ (points.mean(axis=0) - points)
    length = float(np.linalg.norm(pull))
    return pull / length if length > 1e-6 * np.ptp(sites) else None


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
        return np.asarray(points[ConvexHull(centred).vertices])
    along = centred @ directions[0]
    return points.take([along.argmin(), along.argmax()], axis=0)
