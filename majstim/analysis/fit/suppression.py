"""What a code gains below threshold: its pseudo-threshold, and the suppression factor Λ."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from majstim.analysis.fit.crossing import MIN_EVENTS, Trace
from majstim.analysis.fit.curve_points import RatePoint, distance_points
from majstim.analysis.fit.families import NO_P, UNKNOWN, Curve, Family
from majstim.analysis.fit.rates import Estimate, RateUnit

_Z95 = 1.96
_STEPS = 2000


@dataclass(frozen=True)
class Suppression:
    """Λ at one p, or at `none`, where the rate falls as Λ^(−d/2) over these distances."""

    p: float | str
    distances: tuple[float, ...]
    factor: Estimate


def pseudo_threshold(curve: Curve, unit: RateUnit) -> Estimate | None:
    """The lowest p at which the rate rises through p itself, if the data clearly bracket it."""
    failing = tuple(result for result in curve.results if result.errors or curve.decays)
    if len(failing) < 2 or failing[0].metadata["p"] == NO_P:
        return None
    trace = Trace(replace(curve, results=failing), unit)
    if len(trace.t) < 2 or trace.t[-1] >= 0:
        return None
    grid = np.union1d(np.linspace(trace.t[0], trace.t[-1], _STEPS), trace.t)
    y, variance = trace.at(grid)
    excess, margin = y - (grid - np.log1p(-np.exp(grid))), _Z95 * np.sqrt(variance)
    below, above = np.flatnonzero(excess < -margin), np.flatnonzero(excess > margin)
    if not len(below) or not (above > below[0]).any():
        return None
    high = above[above > below[0]][0]
    low = below[below < high][-1]
    middle = low + np.argmax(excess[low:] >= 0)
    return Estimate(*np.exp(grid[[middle, low, high]]).tolist())


def suppression(family: Family, unit: RateUnit) -> list[Suppression]:
    """Λ at each p where two distances or more have enough errors, and are not saturated."""
    curves = [curve for curve in family.curves if curve.metadata["d"] != UNKNOWN]
    if len({curve.metadata["d"] for curve in curves}) < len(curves):
        return []
    found = []
    for p, points in distance_points(family, unit).items():
        column = [
            point
            for point in points
            if point.events >= MIN_EVENTS and point.measured and not (point.lost or point.doubted)
        ]
        if len(column) > 1:
            found.append(Suppression(p, tuple(point.d for point in column), _factor(column)))
    return found


def _factor(column: Sequence[RatePoint]) -> Estimate:
    """A weighted line through log rate against d. A curved one widens the interval."""
    y, low, high = np.log([point.estimate for point in column]).T
    weight = (2 * _Z95 / (high - low)) ** 2
    x = np.array([point.d / 2 for point in column])
    x, y = x - np.average(x, weights=weight), y - np.average(y, weights=weight)
    precision = weight @ x**2
    slope = weight @ (x * y) / precision
    excess = weight @ (y - slope * x) ** 2 / max(len(column) - 2, 1)
    margin = _Z95 * math.sqrt(max(excess, 1) / precision)
    return Estimate(*np.exp(np.minimum(np.array([0, -margin, margin]) - slope, 700)).tolist())
