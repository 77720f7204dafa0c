import numpy as np
import pytest
from error_models import (
    assert_same_error_model,
    corrects_every_single_fault,
    raw_parities,
)
from random_circuits import random_circuit, with_detectors, with_readout

from majstim import Circuit, MajstimError, code_from_spec, experiment, noise_model, to_stim
from majstim.algebra import gf2
from majstim.backends import sample
from majstim.circuit import Repeat, tags
from majstim.gadgets import encode
from majstim.hardware import HARDWARE_NAMES, count_resources, lower
from majstim.noise.library.rates import RateNoise

each_platform = pytest.mark.parametrize("to", HARDWARE_NAMES)


def memory(name, code="color:3", rounds=2, ancilla=None):
    return experiment(name, code_from_spec(code), rounds=rounds, ancilla=ancilla).circuit


def noisy(circuit, model="uniform"):
    return to_stim(noise_model(model, 1e-3).apply(circuit))


def assert_same_values(lowered, original):
    for found, expected in zip(raw_parities(lowered, 8), raw_parities(original, 8), strict=True):
        assert np.array_equal(found, expected)


def assert_native(circuit, to):
    for instruction in circuit.instructions():
        for modes, *_ in instruction.products if instruction.gate.is_operation else ():
            sites = len({mode // 2 for mode in modes})
            if instruction.name.startswith("APPLY"):
                assert tags.has(instruction, "noiseless")
            elif to == "nanowire":
                assert instruction.name in ("MPP", "R")
                assert len(modes) in (2, 4)
            elif instruction.name in ("MPP", "R") or tags.has(instruction, "phase"):
                assert sites == 1
            elif tags.has(instruction, "hop"):
                assert (len(modes), sites, sum(modes) % 2) == (2, 2, 1)
            else:
                assert (tags.has(instruction, "density"), len(modes), sites) == (True, 4, 2)


def assert_one_operation_a_step(circuit, to):
    """But for a reset after a destructive readout, which stands for alternating ancillas."""
    busy = set()
    for instruction in circuit.unrolled():
        if instruction.name == "TICK":
            offline = tags.named_modes(instruction, "offline")
            busy = busy - offline if offline else set()
        elif instruction.gate.is_operation and not tags.has(instruction, "noiseless"):
            for product in instruction.products:
                modes = {*product.modes, *(m ^ 1 for m in product.modes if to == "atoms")}
                assert busy.isdisjoint(modes), instruction
                if not tags.has(instruction, "destructive"):
                    busy |= modes


@each_platform
@pytest.mark.parametrize("seed", range(25))
def test_random_circuits_keep_their_outcomes(seed, to):
    start = random_circuit(seed, sites=2 + seed % 4, length=14, noise=False)
    circuit = with_detectors(with_readout(with_readout(start, seed), seed))
    lowered = lower(circuit, to)
    assert_native(lowered, to)
    assert_one_operation_a_step(lowered, to)
    assert_same_values(lowered, circuit)


@each_platform
@pytest.mark.parametrize("seed", range(10))
def test_random_records_stay_random(seed, to):
    def fixed_parities(circuit):
        # The observables come last, and only say where each record has gone.
        places = [i.records[0] for i in circuit.instructions() if i.name == "OBSERVABLE_INCLUDE"]
        bare = circuit.rewritten(lambda i: [] if i.name == "OBSERVABLE_INCLUDE" else [i])
        values = sample(bare, count + 64, seed=seed)[:, places]
        rows = [gf2.pack(np.flatnonzero(row)) for row in values ^ values[0]]
        return len(gf2.null_space(rows, count))

    circuit = with_readout(random_circuit(seed, noise=False), seed)
    count = circuit.num_measurements
    for index in range(count):
        circuit.append("OBSERVABLE_INCLUDE", args=index, records=[-1 - index])
    assert fixed_parities(lower(circuit, to)) == fixed_parities(circuit)


@each_platform
@pytest.mark.parametrize("seed", range(12))
def test_noise_that_is_already_there_keeps_its_effect(seed, to):
    start = random_circuit(seed, sites=3 + seed % 2, strength=0.05)
    circuit = with_detectors(with_readout(with_readout(start, seed), seed))
    assert_same_error_model(to_stim(lower(circuit, to)), to_stim(circuit))


@each_platform
@pytest.mark.parametrize("name", ["steane", "knill"])
@pytest.mark.parametrize("ancilla", ["ideal", "verified"])
def test_memories_correct_every_single_fault(name, ancilla, to):
    circuit = memory(name, ancilla=ancilla, rounds=2 if ancilla == "ideal" else 1)
    lowered = lower(circuit, to, keep_noiseless=True)
    assert_one_operation_a_step(lowered, to)
    assert corrects_every_single_fault(lowered)


@each_platform
@pytest.mark.parametrize(
    ("name", "code"),
    [("steane", "color:3"), ("direct", "vijay-fu"), ("tetron-h", "coupled-tetron")],
)
def test_lowering_noiseless_instructions_adds_no_noise(name, code, to):
    circuit = memory(name, code, rounds=1)
    lowered = lower(circuit, to)
    assert_native(lowered, to)
    assert_same_values(lowered, circuit)
    assert_same_error_model(noisy(lowered), noisy(lower(circuit, to, keep_noiseless=True)))
    assert noisy(lowered).get_detector_coordinates() == noisy(circuit).get_detector_coordinates()


def test_knill_is_native_to_nanowires():
    circuit = memory("knill")
    assert_same_error_model(noisy(lower(circuit, "nanowire")), noisy(circuit))


@each_platform
def test_once_a_round_noise_is_unchanged(to):
    untagged = Circuit("BRAID2 0 2\nTICK\nBRAID2_DAG 0 2\nTICK\nMPP 0*1\nDETECTOR rec[-1]")
    for circuit in (untagged, memory("steane")):
        lowered = lower(circuit, to, keep_noiseless=True)
        assert_same_error_model(noisy(lowered, "capacity"), noisy(circuit, "capacity"))


@each_platform
def test_ideal_ancillas_get_their_noise_after_the_encoder(to):
    circuit, model = memory("steane"), RateNoise(preparation=0.01)
    lowered = lower(circuit, to, keep_noiseless=True)
    own = circuit.num_sites
    # Nanowire helpers are prepared too, and are left out of the comparison.
    without_helpers = model.apply(lowered).rewritten(
        lambda i: [] if i.gate.is_noise and i.products[0].modes[0] >= 2 * own else [i]
    )
    assert_same_error_model(to_stim(without_helpers), to_stim(model.apply(circuit)))


@pytest.mark.parametrize(("to", "depth", "helpers"), [("nanowire", 4, 2), ("atoms", 3, 0)])
def test_gates_of_one_layer_run_in_parallel(to, depth, helpers):
    layer = Circuit("BRAID4 0 2 4 6\nBRAID2 8 10\nMPP 12*13\nTICK")
    found = count_resources(lower(layer * 10**12, to))
    assert (found.depth, found.modes) == (depth * 10**12, 14 + 2 * helpers)


def test_a_helper_is_live_only_during_its_gate():
    lowered = lower(Circuit("TICK\nBRAID2 0 1\nTICK\nTICK"), "nanowire")
    layers = [i for i in RateNoise(poisoning=0.1).apply(lowered) if i.name == "POISON"]
    assert [len(layer.products) for layer in layers] == [2, 4, 4, 4, 2, 2]


@each_platform
def test_ancillas_are_prepared_just_in_time(to):
    lowered = lower(Circuit("R[late] 4 5\nBRAID2 0 2"), to)
    assert "R[late] 4 5" in str(lowered).split("TICK")[-1]


@each_platform
def test_noiseless_layers_stay_noiseless(to):
    lowered = lower(Circuit("TICK[round noiseless]\nBRAID4 0 2 4 6\nTICK[noiseless]"), to)
    assert RateNoise(idling=0.1).apply(lowered) == lowered


@each_platform
@pytest.mark.parametrize("name", ["steane", "knill"])
def test_factory_runs_keep_their_detectors(name, to):
    def runs(circuit):
        found, run, offline = [], 0, None
        for instruction in circuit.unrolled():
            if instruction.name == "TICK":
                before, offline = offline, tags.named_modes(instruction, "offline")
                run += offline is not None and offline != before
            elif instruction.name == "DETECTOR" and instruction.args[4]:
                found.append(offline and run)
        return found

    circuit = memory(name, ancilla="verified")
    lowered = lower(circuit, to, keep_noiseless=True)
    assert runs(lowered) == runs(circuit)
    assert all(runs(circuit))
    assert_same_values(lowered, circuit)


@each_platform
def test_the_data_does_not_wait_for_a_factory(to):
    factory = "R 4 5 6 7\nTICK[offline=4-7]\nBRAID2 4 6\nTICK[offline=4-7]\n"
    found = count_resources(lower(Circuit(f"BRAID2 0 2\n{factory}BRAID2 8 10\nTICK[round]"), to))
    steps = {"nanowire": 4, "atoms": 3}[to]
    assert (found.depth, found.offline_depth) == (steps, 1 + steps)


@each_platform
def test_an_encoded_circuit_keeps_its_values_and_header(to):
    logical = Circuit("BRAID2 1 2\nMPP !0*1*2*3\nOBSERVABLE_INCLUDE(1) rec[-1]")
    circuit = encode(logical, code_from_spec("color:1"))
    lowered = lower(circuit, to)
    assert_same_values(lowered, circuit)
    assert tags.has(next(i for i in lowered.instructions() if i.name == "TICK"), "encoded")


@each_platform
def test_heralds_pass_through(to):
    circuit = Circuit(
        "BRAID2 0 2\nHERALDED_LOSS(0.1) 0 1 2 3\nBRAID2_DAG 0 2\nMPP 0*1\n"
        "DETECTOR rec[-3]\nDETECTOR rec[-2]\nDETECTOR rec[-1]"
    )
    assert_same_error_model(to_stim(lower(circuit, to)), to_stim(circuit))


@each_platform
@pytest.mark.parametrize("edge", ["R 0 1", "MPP 0*1", "BRAID2 0 1"])
def test_a_loops_edge_keeps_operations_on_one_mode_apart(edge, to):
    circuit = Circuit(f"MPP 0*1\nREPEAT 2 {{\n{edge}\n}}\n{edge}")
    assert_one_operation_a_step(lower(circuit, to), to)


@each_platform
def test_loops_stay_folded(to):
    lowered = lower(memory("steane", rounds=10**9), to, keep_noiseless=True)
    assert max(item.count for item in lowered if isinstance(item, Repeat)) > 10**9 - 5


@pytest.mark.parametrize("body", ["{}\nMPP 0*2", "REPEAT 2 {{\n{}\n}}"])
def test_modes_used_after_a_destructive_readout_are_moved_back(body):
    text = body.format("MPP[destructive] 0*2 1*3")
    circuit = with_detectors(Circuit(text))
    assert_same_values(lower(circuit, "atoms"), circuit)
    assert "_DAG[hop]" in str(lower(Circuit(text), "atoms"))


def test_a_bell_measurement_on_atoms_is_one_gate():
    found = count_resources(lower(Circuit("MPP[destructive] 0*2 1*3"), "atoms"))
    assert found.operations == {"BRAID2[hop]": 1, "MPP2": 2}


@pytest.mark.parametrize(
    ("text", "to", "message"),
    [
        ("TICK\nTPP 0*1", "nanowire", "f.maj:2: nanowires cannot do TPP: .* only Clifford"),
        ("R[ideal] 0 2", "atoms", "f.maj:1: .* whole sites"),
        ("DETECTOR rec[-1]", "atoms", "f.maj:1: rec.* does not exist"),
        ("BRAID2 0 1048575", "nanowire", "limit of 1048576 modes"),
        ("MPP " + "*".join(map(str, range(2050))), "atoms", "f.maj:1: .* limit is 2048"),
        ("TICK[offline=0-1]\nBRAID2 2 4\nTICK[offline=0-1]", "atoms", "f.maj:2: .* factory"),
        ("TICK", "ions", "unknown hardware 'ions'"),
    ],
    ids=range(7),
)
def test_refusals(text, to, message):
    with pytest.raises(MajstimError, match=message):
        lower(Circuit(text, name="f.maj"), to)
