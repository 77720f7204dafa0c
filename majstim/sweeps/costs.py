"""What one delivered ancilla costs, with the retries of its factory's stages."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import stim

from majstim.analysis.fit.costs import NO_WAITING, Mean, cost_cells, cost_counts, mean_costs
from majstim.analysis.fit.results import rate_interval
from majstim.analysis.fit.tables import aligned
from majstim.backends import to_stim
from majstim.backends.error_model import exact_error_model
from majstim.circuit import Circuit
from majstim.errors import MajstimError
from majstim.sweeps.points.gadget_points import Point
from majstim.sweeps.points.stages import Stages, factory_stages
from majstim.sweeps.points.tasks import check_point_size, factory_runs
from majstim.sweeps.run.seeds import checked_seed

if TYPE_CHECKING:
    from majstim.sweeps.run.redraw import AcceptedSampler

# A pilot sets the size of the sample, within these limits.
_PILOT_SHOTS = 20
_MIN_SHOTS = 200
_MAX_ANCILLAS = 400_000
_MAX_ATTEMPTS = 10_000_000


class StageCost(NamedTuple):
    """One stage, pooled over the factories of one shape. Both are numbered from 0.

    Attributes:
        parent: The stage that takes its survivors.
        copies, mode_layers: What one attempt takes, without the stages below it.
        acceptance: The chance that an attempt passes, given that the stages below it have.
    """

    factory: int
    stage: int
    parent: int | None
    copies: float
    mode_layers: int
    attempts: int
    accepted: int
    acceptance: float
    interval: tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class FactoryCost:
    """Expected values for one delivered ancilla, over those of a circuit, with 95% intervals.

    Attributes:
        copies_per_ancilla: A copy is one encoded state on as many sites as the delivered one.
        mode_layers_per_ancilla: Each mode counts for the layers from its reset to its last use.
        ancillas: How many the circuit prepares offline. With none, the cost is that of an ideal
            ancilla: one copy, and no layers.
        shots: How often all of them were sampled. It is 0 where the cost is exact.

    Examples:
        >>> print(factory_cost(Circuit("R 0 1\\nTICK[offline=0-1]\\nMPP 0*1")))
        For each delivered ancilla  expected    95% interval
                            copies     1.000  [1.000, 1.000]
                       mode-layers     2.000  [2.000, 2.000]
        <BLANKLINE>
        Nothing is discarded, so the cost is exact.
    """

    copies_per_ancilla: float
    copies_interval: tuple[float, float]
    mode_layers_per_ancilla: float
    mode_layers_interval: tuple[float, float]
    ancillas: int
    shots: int = 0
    stages: tuple[StageCost, ...] = ()

    @property
    def note(self) -> str:
        """What the figures assume."""
        if self.stages:
            return f"Retries are included. {NO_WAITING}"
        if self.ancillas:
            return "Nothing is discarded, so the cost is exact."
        return "No ancilla is prepared offline. An ideal one counts as one copy and no layers."

    def __str__(self) -> str:
        totals = [
            ["For each delivered ancilla", "expected", "95% interval"],
            ["copies", *cost_cells(Mean(self.copies_per_ancilla, self.copies_interval))],
            [
                "mode-layers",
                *cost_cells(Mean(self.mode_layers_per_ancilla, self.mode_layers_interval)),
            ],
        ]
        head = ("factory", "stage", "feeds", "copies", "mode-layers", "attempts", "accepted")
        rows = [
            [
                *(s.factory, s.stage, "-" if s.parent is None else s.parent, f"{s.copies:.4g}"),
                *(s.mode_layers, s.attempts, s.accepted),
                *cost_cells(Mean(s.acceptance, s.interval)),
            ]
            for s in self.stages
        ]
        stages = [*aligned([[*head, "acceptance", "95% interval"], *rows]), ""] if rows else []
        return "\n".join([*aligned(totals), "", *stages, self.note])


def factory_cost(circuit: Circuit, *, seed: int | None = 0) -> FactoryCost:
    """The cost of the ancillas that a noisy circuit prepares offline.

    Args:
        seed: Fixes the sample of retries. None draws a fresh one.

    Raises:
        MajstimError: Some ancilla is almost never accepted.

    Examples:
        >>> from majstim.sweeps import sweep_points
        >>> [point] = sweep_points(
        ...     "knill", ["color:3"], noise="uniform", ps=[0], ancilla="verified", rounds=1
        ... )
        >>> factory_cost(point.circuit).stages[0].acceptance
        1.0
    """
    from majstim.sweeps.run.redraw import AcceptedSampler

    point = Point(circuit, {"ancilla": "offline"})
    check_point_size(point)
    circuit.verify_records()
    stages = factory_stages(circuit, factory_runs(point))
    if not len(stages.parents):
        modes, layers = stages.costs[-1].tolist() if stages.ancillas else (1, 0)
        copies = modes / max(stages.delivered_modes, 1)
        layers /= max(stages.ancillas, 1)
        return FactoryCost(
            copies_per_ancilla=copies,
            copies_interval=(copies, copies),
            mode_layers_per_ancilla=layers,
            mode_layers_interval=(layers, layers),
            ancillas=stages.ancillas,
        )
    if not stages.delivered_modes:
        raise MajstimError(
            "no operation uses a mode from the offline layers, so none is delivered."
        )
    checks = stages.of_detector >= 0
    model = exact_error_model(_with_only(checks.tolist(), to_stim(circuit)))
    stages = stages._replace(of_detector=stages.of_detector[checks])
    sampler = AcceptedSampler(model, stages, seed=checked_seed(seed))
    sampler.sample(_PILOT_SHOTS)
    affordable = _MAX_ATTEMPTS * _PILOT_SHOTS // int(sampler.attempts.sum())
    shots = max(min(affordable, _MAX_ANCILLAS // stages.ancillas), _MIN_SHOTS)
    sampler.attempts[:] = sampler.accepted[:] = 0
    counts = cost_counts(sampler.sample(shots).costs, stages.ancillas, stages.delivered_modes)
    (copies, copies_interval), (layers, layers_interval) = mean_costs(counts)
    assert copies_interval is not None
    assert layers_interval is not None
    return FactoryCost(
        copies_per_ancilla=copies,
        copies_interval=copies_interval,
        mode_layers_per_ancilla=layers,
        mode_layers_interval=layers_interval,
        ancillas=stages.ancillas,
        shots=shots,
        stages=_pooled(sampler, stages),
    )


def _with_only(detectors: list[bool], circuit: stim.Circuit) -> stim.Circuit:
    """Without observables and other detectors, the error model is far smaller."""
    kept = iter(detectors)
    lines = (
        line
        for line in str(circuit.flattened()).split("\n")
        if (next(kept) if line.startswith("DETECTOR") else not line.startswith("OBSERVABLE"))
    )
    return stim.Circuit("\n".join(lines))


def _pooled(sampler: AcceptedSampler, stages: Stages) -> tuple[StageCost, ...]:
    tree = sampler.tree
    costs = np.zeros((len(tree.firsts), 2), dtype=np.int64)
    np.add.at(costs, tree.of_stage, stages.costs)
    # A shape has, for each stage, its parent, its modes of copies and its mode-layers.
    attempts: dict[tuple[tuple[int | None, int, int], ...], Counter[tuple[int, bool]]] = {}
    for root in tree.roots[:-1].tolist():
        nodes = range(int(tree.firsts[root]), root + 1)
        parents = (
            next((n - nodes[0] for n in nodes if tree.firsts[n] <= node < n), None)
            for node in nodes
        )
        shape = tuple(zip(parents, *costs[nodes].T.tolist(), strict=True))
        counts = attempts.setdefault(shape, Counter())
        for stage, node in enumerate(nodes):
            counts[stage, False] += int(sampler.attempts[node])
            counts[stage, True] += int(sampler.accepted[node])
    return tuple(
        StageCost(
            factory,
            stage,
            parent,
            modes * stages.ancillas / stages.delivered_modes,
            layers,
            tried := counts[stage, False],
            passed := counts[stage, True],
            passed / tried,
            rate_interval(hits=passed, trials=tried),
        )
        for factory, (shape, counts) in enumerate(attempts.items())
        for stage, (parent, modes, layers) in enumerate(shape)
    )
