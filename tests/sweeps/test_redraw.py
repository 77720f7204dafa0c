import itertools
import re
from collections import Counter

import numpy as np
import pytest
import sinter
import stim

from majstim.analysis import read_results, results_table
from majstim.backends.error_model import exact_error_model
from majstim.circuit import Circuit
from majstim.codes import code_from_spec
from majstim.errors import MajstimError, SourceError
from majstim.gadgets import encode
from majstim.sweeps import Point, run_sweep, sweep_points
from majstim.sweeps.points.stages import Stages, factory_stages
from majstim.sweeps.points.tasks import factory_runs, point_circuit
from majstim.sweeps.run.decoding import chosen_decoders
from majstim.sweeps.run.redraw import AcceptedSampler
from majstim.sweeps.run.task_ids import point_tasks

# The factory passes with probability 0.8·0.7 + 0.2·0.3 = 0.62, and 0.06 of that is two faults
# that cancel and flip the observable. The last detector is the user's own.
FACTORY = """
R 0 1 2 3
TICK[offline=0-3]
BRAID4 0 1 2 3
BRAID4_DAG 0 1 2 3
E(0.2) 0*2
POISON(0.3) 0
MPP 0*1
DETECTOR(0, 0, 0, 0, 1) rec[-1]
TICK[offline=0-3]
POISON(0.25) 4
MPP 2*3 4*5
TICK
DETECTOR(0, 0, 0, 0, 1) rec[-1]
OBSERVABLE_INCLUDE(0) rec[-2]
"""


def test_the_distribution_is_the_exact_conditional_one():
    # Runs 0 and 1 share an error; D4's only appearance cancels; one error trips nothing.
    errors = {0b100011: 0.3, 0b000001: 0.2, 0b001010: 0.6, 0b100100: 0.4, 0b001100: 0.25}
    errors |= {0b101000: 0.1}
    names = ["D0", "D1", "D2", "D3", "D4", "L0"]
    text = "\n".join(
        f"error({p}) D4 ^ D4 " + " ".join(n for i, n in enumerate(names) if mask >> i & 1)
        for mask, p in errors.items()
    )
    exact = np.zeros(64)
    for chosen in itertools.product((0, 1), repeat=len(errors)):
        chances = [p if c else 1 - p for c, p in zip(chosen, errors.values(), strict=True)]
        exact[np.bitwise_xor.reduce(np.multiply(chosen, list(errors)))] += np.prod(chances)
    exact[np.arange(64) & 0b10111 > 0] = 0

    sampler = AcceptedSampler(stim.DetectorErrorModel(text), np.array([0, 1, 2, -1, 3]), seed=1)
    shots = 200_000
    events, flips, _ = sampler.sample(shots)
    seen = np.bincount(events[:, 0] | flips[:, 0] << 5, minlength=64) / shots
    assert seen == pytest.approx(exact / exact.sum(), abs=0.005)
    passes = (0.7 * 0.8 * 0.4 + 0.3 * 0.2 * 0.6, 0.6 * 0.75 + 0.4 * 0.25, 1)
    assert sampler.accepted / sampler.attempts == pytest.approx([*passes, 1], rel=0.01)


@pytest.mark.parametrize(("links", "nodes"), [([], 8), ([0b11], 7), ([0b1001], 6), ([0b100001], 7)])
def test_nested_stages_have_the_exact_conditional_distribution(links, nodes):
    # D0 to D6 are a binary tree, and two more bits are free. The links join siblings, cousins, and
    # a stage with its parent's sibling.
    parents = np.array([4, 4, 5, 5, 6, 6, -1])
    rng = np.random.default_rng(3)
    paths = [[0, 4, 6], [1, 4, 6], [2, 5, 6], [3, 5, 6]]
    masks = [sum(int(rng.integers(2)) << bit for bit in [*path, 7, 8]) for path in paths * 6]
    errors = [(mask, rng.uniform(0.02, 0.15)) for mask in masks if mask]
    errors += [(link | 1 << 7, 0.3) for link in links]
    exact = np.eye(512)[0]
    for mask, p in errors:
        exact = (1 - p) * exact + p * exact[np.arange(512) ^ mask]
    text = "\n".join(
        f"error({p}) " + " ".join(f"D{bit}" for bit in range(9) if mask >> bit & 1)
        for mask, p in errors
    )
    stages = Stages(np.r_[0:7, -1, -1], parents, np.zeros((8, 2), dtype=int))
    sampler = AcceptedSampler(stim.DetectorErrorModel(text), stages, seed=1)
    assert len(sampler.tree.firsts) == nodes
    events = sampler.sample(100_000).events.view("<u2")[:, 0]
    assert not (events & 127).any()
    kept = exact[::128]
    assert np.bincount(events >> 7) / 100_000 == pytest.approx(kept / kept.sum(), abs=0.008)
    # Each stage's acceptance is conditional on those below it.
    assert (sampler.accepted / sampler.attempts).prod() == pytest.approx(kept.sum(), rel=0.02)


def test_exclusive_outcomes_are_drawn_exactly():
    faults = "HERALDED_LOSS(0.6) 0 1 2 3\nDETECTOR rec[-2]\nDETECTOR rec[-1]\nDEPOLARIZE(0.95) 0*2"
    point = Point(Circuit(FACTORY.replace("E(0.2) 0*2", faults)), {"ancilla": "verified"})
    circuit, runs = point_circuit(point, "css"), factory_runs(point)
    whole = circuit.compile_detector_sampler(seed=1).sample(400_000, append_observables=True)
    kept = np.packbits(whole[~whole[:, 2]], axis=1, bitorder="little")[:, 0]
    sampler = AcceptedSampler(exact_error_model(circuit), factory_stages(point.circuit, runs))
    events, flips, _ = sampler.sample(len(kept), seed=1)
    first, second = (np.bincount(x, minlength=32) for x in (kept, (events | flips << 4)[:, 0]))
    assert (abs(first - second) <= 5 * np.sqrt(first + second)).all()


def test_an_ancilla_may_have_more_checks_than_a_word():
    model = stim.DetectorErrorModel("error(0.5) D0 L0\nerror(0.5) D64\nerror(0.5) D129 L1")
    events, flips, _ = AcceptedSampler(model, np.zeros(130, dtype=int), seed=1).sample(100)
    assert not events.any()
    assert not flips.any()


@pytest.mark.parametrize(
    ("code", "hardware", "p"),
    [
        ("color:3", None, 0.003),
        ("color:3", "nanowire", 3e-4),
        ("color:3", "atoms", 3e-4),
        ("color:5", None, 5e-4),
    ],
)
def test_redrawing_agrees_with_whole_shot_postselection(code, hardware, p):
    [point] = sweep_points(
        "steane",
        [code],
        noise=hardware or "uniform",
        hardware=hardware,
        ps=[p],
        rounds=1,
        ancilla="verified",
    )
    runs = factory_runs(point)
    [task] = point_tasks(point, chosen_decoders(["majstim"]), point_circuit(point, "css"), runs)
    assert task.postselection_mask is None
    whole = task.circuit.compile_detector_sampler(seed=1).sample(100_000, append_observables=True)
    kept = whole[~whole[:, np.flatnonzero(runs >= 0)].any(axis=1)]

    sampler = AcceptedSampler(
        task.detector_error_model, factory_stages(point.circuit, runs), seed=1
    )
    events, flips, _ = sampler.sample(len(kept))
    widths = (len(runs), task.circuit.num_observables)
    redrawn = np.hstack(
        [
            np.unpackbits(rows, axis=1, count=width, bitorder="little")
            for rows, width in zip((events, flips), widths, strict=True)
        ]
    )
    # How often each bit, and each pair of bits, is set.
    first, second = (rows.T.astype(np.float32) @ rows for rows in (kept, redrawn))
    assert (abs(first - second) <= 5 * np.sqrt(first + second)).all()
    passed = (sampler.accepted / sampler.attempts).prod()
    assert passed == pytest.approx(len(kept) / len(whole), rel=0.04)


def test_a_logical_circuits_own_postselection_is_no_factorys():
    logical = Circuit("MPP 0*1\nDETECTOR(0, 0, 0, 0, 1) rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]")
    encoded = encode(logical, code_from_spec("color:3"), ancilla="verified")
    point = Point(encoded, {"ancilla": "verified"})
    [task] = point_tasks(
        point, chosen_decoders(["majstim"]), point_circuit(point, "css"), factory_runs(point)
    )
    own = np.flatnonzero(np.unpackbits(task.postselection_mask, bitorder="little"))
    assert own.tolist() == [encoded.num_detectors - 1]


def test_a_sweep_counts_attempts_and_its_own_discards_apart(tmp_path, no_workers):
    out = tmp_path / "r.csv"
    grid = [Point(Circuit(FACTORY), {"ancilla": "verified"})]
    options = {"decoders": ["vacuous"], "out": out, "workers": 1, "max_shots": 20_000}
    [redrawn] = run_sweep(grid, **options)
    [whole] = run_sweep(grid, whole_shots=True, **options)
    assert redrawn.discards == pytest.approx(5000, abs=310)
    assert whole.discards == pytest.approx(20_000 * (1 - 0.62 * 0.75), abs=360)
    assert [redrawn.rate, whole.rate] == pytest.approx([0.06 / 0.62] * 2, abs=0.016)
    counts = redrawn.custom_counts
    assert counts["factory_ancillas"] == 20_000
    assert "ancilla_attempts" not in counts
    copies = counts["factory_modes"] / counts["factory_delivered_modes"]
    assert copies == pytest.approx(2 / 0.62, abs=0.08)

    assert redrawn.metadata != whole.metadata
    assert [s.custom_counts for s in sinter.read_stats_from_csv_files(out)] == [
        counts,
        {"observables_1": 20_000},
    ]
    assert run_sweep(grid, **options)[0].custom_counts == counts
    rows = [line.split() for line in results_table(read_results(out)).split("\n")[2:4]]
    assert rows[0][-6] == f"{copies:#.4g}"
    assert rows[1][-4:] == ["-"] * 4


def test_counts_of_whole_factories_stay_apart(tmp_path, no_workers):
    out = tmp_path / "r.csv"
    grid = [Point(Circuit(FACTORY), {"ancilla": "verified"})]
    options = {"decoders": ["vacuous"], "out": out, "workers": 1}
    run_sweep(grid, max_shots=100, **options)
    [old] = sinter.read_stats_from_csv_files(out)
    counts = Counter(ancilla_attempts=160, ancillas_accepted=100)
    out.write_text(f"{sinter.CSV_HEADER}\n{old.with_edits(custom_counts=counts)}\n")
    [result] = run_sweep(grid, max_shots=300, **options)
    assert result.custom_counts.items() >= {**counts, "factory_ancillas": 200}.items()
    assert re.search(r"copies .* attempts .*\n.* 160 +100 +0.6250", results_table([result]))

    out.write_text(out.read_text().replace("ancilla_attempts", "other"))
    with pytest.raises(SourceError, match="accepted in 0 attempts"):
        read_results(out)


def test_a_hopeless_ancilla_is_refused():
    circuit = Circuit(FACTORY.replace("E(0.2) 0*2\nPOISON(0.3) 0", "POISON(1) 0"))
    with pytest.raises(MajstimError, match="in 0 of 100,000 attempts"):
        run_sweep([Point(circuit, {"ancilla": "verified"})], max_shots=1)


@pytest.mark.parametrize(
    ("ancilla", "redrawn"),
    [("verified", True), ("mine", True), ("ideal", False), ("unknown", False)],
)
def test_a_kind_of_ancilla_from_outside_is_redrawn(ancilla, redrawn):
    assert (factory_runs(Point(Circuit(FACTORY), {"ancilla": ancilla})) is not None) == redrawn
