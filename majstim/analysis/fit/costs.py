"""What the ancillas of a sweep cost, as it is kept in `custom_counts`."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from majstim.analysis.fit.results import Result

NO_TRUE_THRESHOLD = (
    "A post-selected ancilla factory has no true threshold, since its cost grows without bound "
    "with d. A crossing holds only for the distances shown."
)
NO_WAITING = (
    "A failed comparison throws away only what it touched. An accepted copy never waits: enough "
    "run side by side, and all are counted."
)

_SHOTS = "factory_shots"
# For each cost, its sum over the shots and what that is divided by.
_KEYS = (("factory_modes", "factory_delivered_modes"), ("factory_mode_layers", "factory_ancillas"))
# Fewer shots say too little about the spread of a cost, which has a long tail.
_MIN_SHOTS = 30


class Mean(NamedTuple):
    """An expected value, with its 95% interval if the shots suffice for one."""

    value: float
    interval: tuple[float, float] | None


def has_factories(result: Result) -> bool:
    """Whether its ancillas are post-selected. A kind from outside shows that by its discards."""
    from majstim.gadgets.catalogue import built_in_ancilla

    name = result.metadata.get("ancilla", "none")
    if kind := built_in_ancilla(name):
        return kind.postselects
    discards = result.discards > 0 and name not in ("none", "unknown")
    return discards or result.metadata.get("rejected") == "redrawn"


def cost_counts(costs: NDArray[np.int64], ancillas: int, delivered_modes: int) -> dict[str, int]:
    """The counts for some shots, each with a row of its modes of copies and its mode-layers."""
    counts = {_SHOTS: len(costs)}
    for (key, per), column, size in zip(
        _KEYS, costs.T.tolist(), (delivered_modes, ancillas), strict=True
    ):
        counts[key], counts[per] = sum(column), size * len(costs)
        counts[f"{key}_squared"] = sum(cost * cost for cost in column)
    return counts


def mean_costs(counts: Mapping[str, int]) -> list[Mean]:
    """The copies and the mode-layers for each delivered ancilla, if the counts hold them.

    Examples:
        >>> mean_costs(cost_counts(np.array([[42, 200], [84, 400]]), 1, 14))
        [Mean(value=4.5, interval=None), Mean(value=300.0, interval=None)]
    """
    from scipy.special import stdtrit

    shots = counts.get(_SHOTS, 0)
    if shots <= 0 or any(counts.get(per, 0) <= 0 for _, per in _KEYS):
        return []
    means = []
    for key, per in _KEYS:
        total, interval = counts.get(key, 0), None
        if shots >= _MIN_SHOTS:
            variance = max(shots * counts.get(f"{key}_squared", 0) - total**2, 0) / (shots - 1)
            half = float(stdtrit(shots - 1, 0.975)) * math.sqrt(variance)
            interval = (total - half) / counts[per], (total + half) / counts[per]
        means.append(Mean(total / counts[per], interval))
    return means


def cost_cells(mean: Mean) -> list[str]:
    """The value and its interval, as text."""

    def text(value: float) -> str:
        return f"{value:.0f}" if value >= 1000 else f"{value:#.4g}"

    ends = mean.interval
    return [text(mean.value), f"[{text(ends[0])}, {text(ends[1])}]" if ends else "-"]
