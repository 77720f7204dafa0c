import math
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
import stim

from majstim import (
    Circuit,
    MajstimError,
    code_from_spec,
    compile_decoder,
    experiment,
    noise_model,
    to_stim,
)
from majstim.backends import dense
from majstim.noise import AtomNoise, NanowireNoise

CIRCUITS = Path(__file__).parents[2] / "circuits"


def from_text(tmp_path, text, p=None):
    (tmp_path / "device.toml").write_text(text, "utf-8")
    return noise_model(tmp_path / "device.toml", p)


def test_each_nanowire_fault_lands_where_the_manual_says():
    model = NanowireNoise(
        islands=((0, 1, 2, 3),),
        poisoning=0.01,
        dephasing=0.02,
        mixing=0.03,
        transfer=0.16,
        readout=0.2,
        readout_by_weight={2: 0.1},
    )
    moves = "DEPHASE(0.01) 0 4 0 5 1 4 1 5 2 4 2 5 3 4 3 5"
    assert model.apply(Circuit("MPP 0*1 2*3*4*5\nTICK")) == Circuit(f"""
        {moves}
        MPP(0.1) 0*1
        MPP(0.2) 2*3*4*5
        {moves}
        POISON(0.01) 0 1 2 3 4 5
        DEPHASE(0.02) 0 1 2 3 4 5
        DEPHASE(0.03) 0 2 0 3 1 2 1 3
        TICK
    """)


@pytest.mark.parametrize(("spec", "mixes"), [("tetron-surface:3", True), ("color:3", False)])
def test_islands_are_tetrons_in_a_code_built_on_them(spec, mixes):
    circuit = experiment("direct", code_from_spec(spec), rounds=1).circuit
    assert (NanowireNoise(mixing=0.1).apply(circuit) != circuit) == mixes


def test_times_give_the_chance_of_an_odd_number_of_events(tmp_path):
    text = 'model = "Nanowire"\nmeasurement_time = "500 ns"\npoisoning_time = "0.002 MS"'
    odd = sum(math.exp(-0.25) * 0.25**n / math.factorial(n) for n in range(1, 30, 2))
    assert from_text(tmp_path, text).poisoning == pytest.approx(odd)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('model = "ions"', ":1: .*ions"),
        ('model = "nanowire"\npoisoning_time = "1 ms"', ":2: .* needs measurement_time"),
        ('model = "nanowire"\nmeasurement_time = 1\nreadout = 0.1', ":2: .* needs one of"),
        ('model = "nanowire"\nmeasurement_time = 1\nmixing_time = "1 ms"', ":3: give a unit"),
        ('model = "nanowire"\nmeasurement_time = "0 us"', ":2: .* above 0"),
        ('model = "nanowire"\nmeasurement_time = 1\nmixing = 0\nmixing_time = 9', ":4: .*not both"),
        ('model = "nanowire"\nreadout_3 = 0.1', ":2: .*odd weight"),
        ('model = "nanowire"\nreadout = 0.1\nislands = 3', ":3: .*whole sites"),
        ('model = "nanowire"\nreadout = 0.1\nislands = [[0, 1], [1, 0]]', ":3: .*twice"),
        ('model = "nanowire"\nreadout = 0.1\nislands = "four"', ":3: islands is"),
        ('model = "atoms"\nloss = 0.1\ncorrelated_sites = 1', ":3: correlated_sites"),
        ('model = "atoms"\npoisoning = 0.1', ":2: .*poisoning"),
    ],
)
def test_a_bad_file_names_its_line(tmp_path, lines, message):
    with pytest.raises(MajstimError, match=message):
        from_text(tmp_path, lines)


@pytest.mark.parametrize("name", ["nanowire", "atoms"])
def test_the_example_files_compile(name):
    circuit = experiment("steane", code_from_spec("color:3"), rounds=3).circuit
    noisy = to_stim(noise_model(CIRCUITS / f"{name}.toml", 0.001).apply(circuit))
    assert noisy.detector_error_model(approximate_disjoint_errors=True).num_errors > 100


def test_loss_is_the_twirl_of_emptying_a_site():
    gamma, bar = (dense.gamma(mode, sites=1).toarray() for mode in (0, 1))
    annihilate = (gamma + 1j * bar) / 2
    kraus = [annihilate, annihilate @ annihilate.conj().T]
    twirled = [
        sum(abs(np.trace(fault.conj().T @ k) / 2) ** 2 for k in kraus)
        for fault in (np.eye(2), gamma, bar, gamma @ bar)
    ]
    assert twirled == pytest.approx([0.25] * 4)
    watch = "BRAID2[noiseless] 1 2\nTICK[offline=0-1]\nBRAID2_DAG[noiseless] 1 2\nMPP 0*1 2*3"
    circuit = AtomNoise(loss=0.4).apply(Circuit(watch))
    expected = {(0, 0): 0.7, (0, 1): 0.1, (1, 0): 0.1, (1, 1): 0.1}
    assert dense.record_distribution(circuit) == pytest.approx(expected)


def test_atom_faults_follow_the_kind_of_gate_and_runs_of_live_sites():
    model = AtomNoise(phase_gate=0.1, tunnelling=0.2, interaction=0.3, correlated_dephasing=0.4)
    assert model.apply(Circuit("BRAID2 0 1 2 4\nBRAID4 8 9 10 11\nTICK")) == Circuit("""
        BRAID2 0 1 2 4
        DEPOLARIZE(0.1) 0*1
        DEPOLARIZE(0.2) 2*4
        BRAID4 8 9 10 11
        DEPOLARIZE(0.3) 8*9*10*11
        E(0.4) 0*1*2*3 2*3*4*5 8*9*10*11
        TICK
    """)


def test_heralds_spare_most_failures_at_equal_loss():
    circuit = experiment("knill", code_from_spec("color:3"), rounds=3).circuit
    failures = {}
    for key in ("loss", "heralded_loss"):
        noisy = to_stim(AtomNoise(**{key: 0.02}).apply(circuit))
        events, flips = noisy.compile_detector_sampler(seed=1).sample(
            4000, separate_observables=True
        )
        model = noisy.detector_error_model(approximate_disjoint_errors=True)
        failures[key] = (compile_decoder("majstim", model).decode(events) != flips).any(1).sum()
    assert failures["loss"] > 200
    assert failures["heralded_loss"] < failures["loss"] / 3


def qubit_surface_memory(d, rounds, dephasing, mixing, readout):
    """The rotated surface code written for qubits, with one noiseless partner qubit."""
    checks = []
    for row in range(-1, d):
        for col in range(-1, d):
            rows, cols = ([i for i in (at, at + 1) if 0 <= i < d] for at in (row, col))
            letter = "Z" if (row + col) % 2 else "X"
            if len(cols if letter == "X" else rows) == 2:
                checks.append([f"{letter}{d * r + c}" for r in rows for c in cols])
    # Each check goes in the first layer that has its qubits free.
    layers = []
    for check in checks:
        qubits = {factor[1:] for factor in check}
        free = (y for y in layers if not qubits & {f[1:] for other in y for f in other})
        if (layer := next(free, None)) is None:
            layers.append(layer := [])
        layer.append(check)
    pairs = [[f"X{q}" for q in range(0, d * d + 1, d)], [f"Z{q}" for q in (*range(d), d * d)]]
    data = " ".join(map(str, range(d * d)))
    # Two pairs of modes give Z, two give X and two give Y.
    errors = [f"Z_ERROR({dephasing}) {data}", f"X_ERROR({mixing}) {data}"]
    errors = [*errors, f"Y_ERROR({mixing}) {data}"] * 2
    lines, latest = [], {}

    def measure(products, flip=0):
        for product in map("*".join, products):
            count = sum(line.startswith("MPP") for line in lines)
            lines.append(f"MPP({flip}) {product}")
            if product in latest:
                is_pair = product.split("*") in pairs
                head = f"OBSERVABLE_INCLUDE({int(product[0] == 'Z')})" if is_pair else "DETECTOR"
                lines.append(f"{head} rec[-1] rec[{latest[product] - count - 1}]")
            latest[product] = count

    measure(checks + pairs)
    lines += errors
    for layer in layers * rounds:
        measure(layer, readout)
        lines += errors
    measure(checks + pairs)
    return stim.Circuit("\n".join(lines))


def merged_errors(circuit):
    merged = defaultdict(float)
    for error in circuit.detector_error_model().flattened():
        if error.type == "error":
            key, (p,) = frozenset(map(str, error.targets_copy())), error.args_copy()
            merged[key] += p - 2 * p * merged[key]
    return dict(merged)


@pytest.mark.parametrize("d", [3, 5])
@pytest.mark.parametrize(("dephasing", "mixing"), [(0.01, 0), (0, 0.01)])
def test_tetrons_without_poisoning_are_the_qubit_surface_code(d, dephasing, mixing):
    memory = experiment("direct:no-parity", code_from_spec(f"tetron-surface:{d}"), rounds=3)
    model = NanowireNoise(dephasing=dephasing, mixing=mixing, readout=0.02)
    assert merged_errors(to_stim(model.apply(memory.circuit))) == pytest.approx(
        merged_errors(qubit_surface_memory(d, 3, dephasing, mixing, 0.02))
    )


def test_only_a_code_on_tetrons_can_leave_out_their_parities():
    with pytest.raises(MajstimError, match="nothing to leave out"):
        experiment("direct:no-parity", code_from_spec("color:3"), rounds=1)
