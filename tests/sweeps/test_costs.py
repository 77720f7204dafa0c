import json
import random
import shlex

import numpy as np
import pytest
from click.testing import CliRunner

from majstim import Circuit, to_stim
from majstim.analysis.fit.costs import cost_counts, mean_costs
from majstim.cli import main
from majstim.sweeps import Point, factory_cost, sweep_points
from majstim.sweeps.points.stages import factory_stages
from majstim.sweeps.points.tasks import factory_runs

CHECK = "DETECTOR(0, 0, 0, 0, 1)"
# Four copies of one site. The gate that joins the survivors shares a layer with the first readout.
TREE = f"""
R 0 1 2 3 4 5 6 7
TICK[offline=0-7]
BRAID4 0 1 2 3 4 5 6 7
POISON(0.2) 2
POISON(0.3) 6
E(0.1) 2*4
TICK[offline=0-7]
BRAID4 0 1 4 5
MPP 2*3 6*7
{CHECK} rec[-2]
{CHECK} rec[-1]
TICK[offline=0-7]
POISON(0.25) 4
MPP 4*5
{CHECK} rec[-1]
TICK[offline=0-7]
MPP 0*1
TICK
"""


def stages_of(circuit):
    return factory_stages(circuit, factory_runs(Point(circuit, {"ancilla": "mine"})))


def agrees(value, interval, samples):
    spread = np.hypot((interval[1] - interval[0]) / 4, np.std(samples) / len(samples) ** 0.5)
    return abs(value - np.mean(samples)) < 5 * spread


def test_stages_follow_the_causal_past_and_start_anew_at_a_reset():
    stages = stages_of(Circuit(TREE) * 2)
    assert stages.of_detector.tolist() == [0, 1, 2, 3, 4, 5]
    assert stages.parents.tolist() == [2, 2, -1, 5, 5, -1]
    assert stages.costs.tolist() == [[4, 12], [4, 12], [0, 4]] * 2 + [[0, 0]]
    assert (stages.ancillas, stages.delivered_modes) == (2, 4)


def test_the_cost_agrees_with_retries_made_one_by_one():
    rng, spent = random.Random(1), []

    def comparison(alone, shared):
        while True:
            spent[-1] += (2, 12)
            if (rng.random() < alone) == (passed_on := rng.random() < shared):
                return passed_on

    for _ in range(20_000):
        spent.append(np.zeros(2))
        while True:
            flipped = comparison(0.2, 0.1) ^ comparison(0.3, 0)
            spent[-1] += (0, 4)
            if flipped == (rng.random() < 0.25):
                break
    cost, (copies, layers) = factory_cost(Circuit(TREE)), np.transpose(spent)
    assert agrees(cost.copies_per_ancilla, cost.copies_interval, copies)
    assert agrees(cost.mode_layers_per_ancilla, cost.mode_layers_interval, layers)
    last = (0.72 * 0.75 + 0.02 * 0.25) / 0.74
    assert [s.acceptance for s in cost.stages] == pytest.approx([0.74, 0.7, last], abs=0.004)
    assert [(s.parent, s.copies) for s in cost.stages] == [(2, 2), (2, 2), (None, 0)]


def test_a_real_factorys_cost_agrees_with_retries_of_the_circuit_itself():
    [point] = sweep_points(
        "knill", ["color:5"], noise="standard", ps=[0.001], rounds=1, ancilla="verified"
    )
    stages = stages_of(point.circuit)
    events = to_stim(point.circuit, "jw").compile_detector_sampler(seed=1).sample(40_000)
    children = [np.flatnonzero(stages.parents == s) for s in range(len(stages.parents))]
    reached, passed = [], []
    for stage, below in enumerate(children):
        reached.append(np.all([np.ones(len(events), bool), *(passed[c] for c in below)], axis=0))
        passed.append(reached[-1] & ~events[:, stages.of_detector == stage].any(axis=1))
    outcomes = [iter(p[r]) for p, r in zip(passed, reached, strict=True)]

    def make(stage):
        spent = stages.costs[stage] + sum(map(make, children[stage]))
        return spent if next(outcomes[stage]) else spent + make(stage)

    roots = np.flatnonzero(stages.parents < 0)
    modes, layers = np.transpose([make(root) for _ in range(4000) for root in roots])
    cost = factory_cost(point.circuit)
    assert len(cost.stages) >= 3
    assert agrees(cost.copies_per_ancilla, cost.copies_interval, modes / 38)
    assert agrees(cost.mode_layers_per_ancilla, cost.mode_layers_interval, layers)


def test_the_intervals_of_a_cost_hold_as_often_as_they_claim():
    rng = np.random.default_rng(1)
    draws = (mean_costs(cost_counts(rng.geometric(0.5, (400, 2)), 1, 1)) for _ in range(500))
    held = [copies.interval[0] <= 2 <= copies.interval[1] for copies, _ in draws]
    assert np.mean(held) == pytest.approx(0.95, abs=0.03)


def resources(words):
    return CliRunner().invoke(main, shlex.split(f"resources --code color:3 --rounds 1 {words}"))


def factory(words):
    return json.loads(resources(f"{words} --json").stdout)["factory"]


def test_the_helpers_of_lowered_gates_are_no_copies():
    words = "--gadget knill --ancilla verified --noise uniform --p 0"
    plain, lowered = factory(words), factory(f"{words} --hardware nanowire")
    assert plain["copies_per_ancilla"] == lowered["copies_per_ancilla"] > 1
    assert plain["mode_layers_per_ancilla"] < lowered["mode_layers_per_ancilla"]
    assert {stage["acceptance"] for stage in lowered["stages"]} == {1}


def test_ancillas_that_discard_nothing_cost_one_copy():
    ideal, measured = (
        factory(f"--gadget steane --ancilla {kind} --noise standard --p 0.01")
        for kind in ("ideal", "measured")
    )
    assert ideal["copies_per_ancilla"] == measured["copies_per_ancilla"] == 1
    assert 0 == ideal["mode_layers_per_ancilla"] < measured["mode_layers_per_ancilla"]
    assert factory("--gadget direct --noise standard --p 0.01") is None


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--noise standard --p 0.001", "never waits"),
        ("--p 0.001", "needs a noise model"),
        ("--noise standard --p 0.001 --hardware atoms --hardware nanowire", "one --hardware"),
    ],
)
def test_the_command_speaks_plainly(words, said):
    assert said in resources(f"--gadget knill --ancilla verified {words}").output
