"""The stages of a circuit's ancilla factories, read from the circuit alone.

A reset begins a life of a mode, and an offline operation links the lives that it acts on. The
post-selected detectors of a layer bring in the operations of their causal past, and no others: a
gate that already joins two survivors does not tie their comparisons together. Each set of lives
that is then linked is a stage, and the earlier stages among those lives are its children.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from majstim.circuit import Circuit, Instruction, tags
from majstim.circuit.table import Kind
from majstim.decoders.base import Indices


class Stages(NamedTuple):
    """A forest, in which every stage comes before its parent.

    Attributes:
        of_detector: The stage that each detector verifies, or −1.
        parents: For each stage, the one that takes its survivors, or −1.
        costs: For each stage, the modes of new copies and the mode-layers that one attempt takes,
            without its children. A last row holds what is never made again.
        ancillas: How many ancillas a shot is given.
        delivered_modes: How many modes those have.
    """

    of_detector: Indices
    parents: Indices
    costs: Indices
    ancillas: int = 0
    delivered_modes: int = 0

    @classmethod
    def flat(cls, runs: Indices) -> Stages:
        """Each factory run as one stage, of unknown cost."""
        count = int(runs.max(initial=-1)) + 1
        return cls(runs, np.full(count, -1), np.zeros((count + 1, 2), dtype=np.int64))


@dataclass(eq=False)
class _Group:
    """Linked lives: those that are in no stage yet, and the stages that have no parent yet."""

    fresh: list[_Life] = field(default_factory=list)
    stages: list[int] = field(default_factory=list)
    into: _Group | None = None

    def root(self) -> _Group:
        group = self
        while group.into:
            group.into = group.into.into or group.into
            group = group.into
        return group


@dataclass(eq=False)
class _Life:
    """A mode or a qubit, from its reset to its last use. Times count the noisy offline layers."""

    modes: int
    start: int
    group: _Group
    end: int = 0
    run: int = 0
    stage: int = -1
    latest: _Step | None = None
    reset_with: tuple[_Life, ...] = ()
    delivered: bool = False
    checked: bool = False


@dataclass(eq=False)
class _Step:
    lives: list[_Life]
    earlier: list[_Step]
    is_herald: bool
    linked: bool = False


def factory_stages(circuit: Circuit, runs: Indices | None) -> Stages:
    """The stages of the detectors that `runs` gives to a factory.

    The modes of copies are those that are delivered or read into a post-selected detector. So the
    helpers of a lowered gate count only as mode-layers.
    """
    walk = _Walk(np.full(circuit.num_detectors, -1) if runs is None else runs)
    for layer, tick in _layers(circuit):
        walk.add_layer(layer, tick)
    return walk.stages()


def _layers(circuit: Circuit) -> Iterator[tuple[list[Instruction], Instruction]]:
    layer: list[Instruction] = []
    for instruction in circuit.unrolled():
        if instruction.name == "TICK":
            yield layer, instruction
            layer = []
        elif not instruction.gate.is_noise or instruction.gate.writes_records:
            layer.append(instruction)
    yield layer, Instruction("TICK")


class _Walk:
    def __init__(self, runs: Indices) -> None:
        self._runs = runs
        self._of_detector = np.full(len(runs), -1, dtype=np.int64)
        self._detectors = self._time = 0
        self._offline: frozenset[int] | None = None
        self._run_ends: list[int] = []
        self._lives: list[_Life] = []
        # By mode, with qubit q as −1 − q.
        self._open: dict[int, _Life] = {}
        self._records: list[_Step | None] = []
        self._parents: list[int] = []
        self._stage_ends: list[int] = []

    def add_layer(self, layer: list[Instruction], tick: Instruction) -> None:
        start, offline = self._time, tags.named_modes(tick, tags.OFFLINE)
        if offline is not None:
            self._time += not tags.has(tick, tags.NOISELESS)
            self._run_ends += [0] * (offline != self._offline)
            self._run_ends[-1] = self._time
        self._offline = offline
        checks: dict[int, list[_Step]] = {}
        for instruction in layer:
            if instruction.name == "DETECTOR":
                if self._runs[self._detectors] >= 0:
                    steps = (self._records[record] for record in instruction.records)
                    checks[self._detectors] = [step for step in steps if step]
                self._detectors += 1
            else:
                self._apply(instruction, start)
        self._add_stages(checks)

    def _apply(self, instruction: Instruction, start: int) -> None:
        gate, offline = instruction.gate, self._offline
        # A correction is tracked in software, and spreads no fault between its modes.
        if gate.kind is Kind.FEEDBACK or gate.eighth_turns == 4:
            return
        for product in instruction.products:
            wires = [*product.modes, *(-1 - qubit for qubit in product.qubits)]
            step = None
            if wires and offline is not None and offline.issuperset(product.modes):
                if gate.kind is not Kind.ANNOTATION:
                    step = self._step(gate.kind, wires, start)
            elif gate.is_operation:
                for wire in wires:
                    if life := self._open.pop(wire, None):
                        life.delivered = gate.kind is not Kind.RESET
            if gate.writes_records:
                self._records.append(step)

    def _step(self, kind: Kind, wires: list[int], start: int) -> _Step:
        for wire in wires:
            if kind is Kind.RESET or wire not in self._open:
                self._open[wire] = life = _Life(int(wire >= 0), start, _Group(), end=start)
                life.group.fresh.append(life)
                self._lives.append(life)
        lives = [self._open[wire] for wire in wires]
        step = _Step(lives, [life.latest for life in lives if life.latest], kind is Kind.HERALDED)
        for life in lives:
            life.latest, life.run = step, len(self._run_ends) - 1
            if not step.is_herald:
                life.end = self._time
            if kind is Kind.RESET:
                life.reset_with = tuple(lives)
        return step

    def _add_stages(self, checks: dict[int, list[_Step]]) -> None:
        for steps in checks.values():
            _link_past(steps)
            _link([step.lives[0] for step in steps])
            for step in steps:
                for life in step.lives:
                    life.checked |= not step.is_herald
        made: dict[_Group | int, int] = {}
        for detector, steps in checks.items():
            # Detectors that read nothing offline make one stage for their run.
            key = steps[0].lives[0].group.root() if steps else int(self._runs[detector])
            if key not in made:
                made[key] = self._new_stage(key if isinstance(key, _Group) else _Group())
            self._of_detector[detector] = made[key]

    def _new_stage(self, group: _Group) -> int:
        stage = len(self._parents)
        self._parents.append(-1)
        self._stage_ends.append(self._time)
        for child in group.stages:
            self._parents[child] = stage
        for life in group.fresh:
            life.stage = stage
        group.fresh, group.stages = [], [stage]
        return stage

    def stages(self) -> Stages:
        _link_past(life.latest for life in self._lives if life.latest)
        costs = [[0, 0] for _ in range(len(self._parents) + 1)]
        for life in self._lives:
            stage, start = life.stage, life.start
            end = self._run_ends[life.run] if life.delivered else life.end
            if any(other.delivered or other.checked for other in (life, *life.reset_with)):
                costs[stage][0] += life.modes
            while start < end:
                until = end if stage < 0 else max(start, min(end, self._stage_ends[stage]))
                costs[stage][1] += life.modes * (until - start)
                start, stage = until, self._parents[stage] if stage >= 0 else -1
        delivered = [life for life in self._lives if life.delivered]
        groups = {life.group.root() for life in delivered}
        return Stages(
            self._of_detector,
            np.array(self._parents, dtype=np.int64),
            np.array(costs, dtype=np.int64),
            sum(bool(group.stages) for group in groups) or len(groups),
            sum(life.modes for life in delivered),
        )


def _link_past(steps: Iterable[_Step]) -> None:
    waiting = list(steps)
    while waiting:
        if not (step := waiting.pop()).linked:
            step.linked = True
            _link(step.lives)
            waiting += step.earlier


def _link(lives: list[_Life]) -> None:
    for life in lives[1:]:
        large, small = lives[0].group.root(), life.group.root()
        if large is not small:
            if len(large.fresh) < len(small.fresh):
                large, small = small, large
            large.fresh += small.fresh
            large.stages += small.stages
            small.into = large
