"""The fault table and the distance search, against Stim and against brute force."""

import functools
import itertools
import operator
import random

import pytest
from error_models import error_model, symptoms

from majstim import Circuit, MajstimError, code_from_spec, experiment, noise_model, to_stim
from majstim.algebra import gf2
from majstim.analysis.verify.correctable import correctable_faults
from majstim.analysis.verify.distance import Bounds, circuit_distance
from majstim.analysis.verify.exhaustive_search import ExhaustiveSearch
from majstim.analysis.verify.faults import FaultTable
from majstim.noise.library.atoms import AtomNoise

UNIFORM = noise_model("uniform", 1e-3)


def memory(name, spec, ancilla=None, rounds=2):
    return experiment(name, code_from_spec(spec), rounds=rounds, ancilla=ancilla).circuit


def total(chosen):
    return functools.reduce(operator.xor, chosen, 0)


def stims_symptoms(noisy):
    return {
        gf2.pack(detectors) << noisy.num_observables | gf2.pack(observables)
        for detectors, observables in symptoms(to_stim(noisy, "jw"))
    }


def random_symptoms(rng, faults, detectors):
    """Sparse columns over two observables."""
    return list(
        {
            gf2.pack(rng.sample(range(detectors), rng.randint(1, 3))) << 2
            | rng.choice([0, 0, 0, 0, 0, 1, 2, 3])
            for _ in range(faults)
        }
    )


def test_the_search_agrees_with_brute_force():
    rng, seen = random.Random(0), set()
    for _ in range(150):
        columns = random_symptoms(rng, 13, rng.randint(7, 11))
        sets = (s for size in range(1, 14) for s in itertools.combinations(columns, size))
        expected = next((len(s) for s in sets if 0 < total(s) < 4), 0)
        bounds = Bounds(columns, 2)
        if bounds.witness:
            for _ in bounds.tighten():
                assert bounds.low <= expected <= len(bounds.witness)
            assert 0 < total(bounds.witness) < 4
            assert set(bounds.witness) <= set(columns)
        assert len(bounds.witness) == expected
        seen.add(expected)
    assert seen >= {0, 2, 3, 4, 5, 6, 7}


def run_search(exhaustive, weight):
    steps = exhaustive.search(weight)
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def test_the_exhaustive_search_finds_the_smallest_set_and_nothing_below_it():
    rng, seen = random.Random(1), set()
    for _ in range(100):
        columns = list({s >> 2: s for s in random_symptoms(rng, 24, 20)}.values())
        halves = [s for size in range(4) for s in itertools.combinations(columns, size)]
        lightest = {total(s): len(s) for s in reversed(halves)}
        sizes = (n + lightest.get(s ^ flip, 7) for s, n in lightest.items() for flip in (1, 2, 3))
        expected, exhaustive = min(7, *sizes), ExhaustiveSearch(columns, 2)
        assert not any(run_search(exhaustive, weight) for weight in range(3, expected))
        if expected < 7:
            found = run_search(exhaustive, expected)
            assert len(set(found)) == expected
            assert 0 < total(columns[index] for index in found) < 4
        seen.add(expected)
    assert seen == {3, 4, 5, 6, 7}


def test_correctable_faults_agree_with_brute_force():
    rng, seen, postselected = random.Random(2), set(), 0b111 << 2
    for _ in range(200):
        columns = random_symptoms(rng, 14, 9)
        expected = 0
        for most in (1, 2):
            sets = (s for size in range(most + 1) for s in itertools.combinations(columns, size))
            accepted = {effect for effect in map(total, sets) if not effect & postselected}
            expected += len({effect >> 2 for effect in accepted}) == len(accepted)
        assert correctable_faults(columns, 2, postselected) == expected
        seen.add(expected)
    assert seen == {0, 1, 2}


@pytest.mark.parametrize(
    ("name", "ancilla", "noise"),
    [
        ("steane", "ideal", "uniform"),
        ("steane", "ideal", "phenomenological"),
        ("knill", "verified", "uniform"),
        ("knill", "measured", "uniform"),
        ("odd-cnot", "ideal", "uniform"),
        ("measure", "ideal", "dephasing"),
        ("knill", "ideal", "nanowire"),
        ("direct", None, "uniform"),
    ],
)
def test_the_faults_are_those_of_stims_error_model(name, ancilla, noise):
    circuit, model = memory(name, "color:3", ancilla, 3), noise_model(noise, 1e-3)
    assert set(FaultTable(circuit, model).symptoms) == stims_symptoms(model.apply(circuit))


def test_heralded_losses_are_those_of_stims_error_model():
    circuit, model = memory("steane", "color:3"), AtomNoise(heralded_loss=0.01, readout=0.01)
    noisy = model.apply(circuit)
    assert noisy.num_detectors > circuit.num_detectors
    assert set(FaultTable(circuit, model).symptoms) == stims_symptoms(noisy)
    assert set(FaultTable(noisy).symptoms) == stims_symptoms(noisy)


def test_faults_on_qubits_are_those_of_stims_error_model_and_act_as_named():
    gates = ["H 0", "CX 0 1", "SPP 0*2*Y1", "SQRT_X 2", "CY 2 0", "BRAID4 0 1 2 4", "SWAP 1 2"]
    undone = ["SWAP 1 2", "BRAID4_DAG 0 1 2 4", "CY 2 0", "SQRT_X_DAG 2", "SPP_DAG 0*2*Y1"]
    lines = ["RX 0", "RY 1", "RZ 2", *gates, "TICK", *undone, "CX 0 1", "H 0"]
    lines += ["MX 0", "MY 1", "M 2", "MPP 0*1 2*3 4*5"]
    lines += [f"DETECTOR rec[-{back}]" for back in range(1, 7)]
    circuit = Circuit("\n".join(lines))
    table = FaultTable(circuit, UNIFORM)
    assert set(table.symptoms) == stims_symptoms(UNIFORM.apply(circuit))
    faults = [fault for fault in table.faults(table.symptoms) if fault.record is None]
    assert {letter for fault in faults for letter, _ in fault.paulis} == set("XYZ")
    for fault in faults:
        error = "E(0.1) " + "*".join(map(str, fault.modes + fault.paulis))
        planted = Circuit("\n".join([*lines[: fault.line], error, *lines[fault.line :]]))
        assert stims_symptoms(planted) == {gf2.pack(fault.detectors)}


def test_a_herald_does_not_measure_its_modes():
    text = "POISON(0.1) 0\nHERALDED_LOSS(0.1) 0 1\nDETECTOR rec[-1]\nMPP 0*1\n"
    table = FaultTable(Circuit(text + "OBSERVABLE_INCLUDE(0) rec[-1]"))
    assert {str(f): (f.detectors, f.observables) for f in table.faults(table.symptoms)} == {
        "γ0 from POISON on line 1": ((), (0,)),
        "heralded loss of modes 0 and 1, with no error, from HERALDED_LOSS on line 2": ((0,), ()),
        "heralded loss of modes 0 and 1, with γ1, from HERALDED_LOSS on line 2": ((0,), (0,)),
    }


def test_a_code_of_distance_3_corrects_two_heralded_losses():
    found = circuit_distance(memory("knill", "color:3", rounds=1), AtomNoise(heralded_loss=0.01))
    assert (str(found), found.correctable) == ("6", 2)
    assert all(fault.lost for fault in found.witness)


@pytest.mark.parametrize(
    ("spec", "in_modes", "in_sites"),
    [("color:5", 5, 5), ("color:7", 7, 7), ("rm:1:4", 4, 2), ("tetron-surface:3", 6, 3)],
)
def test_knill_correction_has_the_distances_of_the_code(spec, in_modes, in_sites):
    circuit = memory("knill", spec, rounds=1)
    assert str(circuit_distance(circuit, noise_model("capacity", 0.1))) == str(in_modes)
    assert str(circuit_distance(circuit, UNIFORM)) == str(in_sites)


@pytest.mark.parametrize(("name", "spec"), [("direct", "color:3"), ("knill", "color:3")])
def test_stims_search_agrees(name, spec):
    circuit = memory(name, spec)
    errors = to_stim(UNIFORM.apply(circuit)).search_for_undetectable_logical_errors(
        dont_explore_detection_event_sets_with_size_above=6,
        dont_explore_edges_with_degree_above=6,
        dont_explore_edges_increasing_symptom_degree=False,
    )
    assert str(circuit_distance(circuit, UNIFORM)) == str(len(errors))


@pytest.mark.parametrize(
    ("name", "ancilla"), [("direct", None), ("steane", "verified"), ("knill", "measured")]
)
def test_the_named_faults_put_on_their_lines_flip_what_they_claim(name, ancilla):
    circuit = Circuit(str(memory(name, "color:3", ancilla, 1)))
    table = FaultTable(circuit, UNIFORM)
    for fault in table.faults(random.Random(0).sample(table.symptoms, 12)):
        if fault.record is None:
            lines = str(circuit).split("\n")
            lines.insert(fault.line, "E(0.1) " + "*".join(map(str, fault.modes)))
            assert list(symptoms(to_stim(Circuit("\n".join(lines))))) == [
                (frozenset(fault.detectors), frozenset(fault.observables))
            ]
        else:
            assert fault.instruction.name == "MPP"


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        ("# note\n\nBRAID4 1 2 4 6\nBRAID4_DAG[noiseless] 1 2 4 6", "γ6 after BRAID4 on line 3"),
        ("BRAID2 1 2 4 5 4 5\nBRAID2[noiseless] 1 2", "γ2 after group 2 of BRAID2 on line 1"),
        ("REPEAT 2 {\nBRAID2 1 2\n}", "γ2 after BRAID2 on line 2 (pass 1 of the REPEAT)"),
        ("X_ERROR(0.1) 3\nM[noiseless] 3\nDETECTOR rec[-1]", "X on qubit 3 from X_ERROR on line 1"),
        (
            "RX[noiseless] 3\nMX 3\nOBSERVABLE_INCLUDE(0) rec[-1]",
            "the record of MX 3 on line 2 flips",
        ),
        ("MPP 8*9\nOBSERVABLE_INCLUDE(0) rec[-1]", "the record of MPP 8*9 on line 1 flips"),
    ],
)
def test_faults_are_named_with_their_lines(start, expected):
    ending = "\nMPP[noiseless] 0*1\nOBSERVABLE_INCLUDE(1) rec[-1]"
    table = FaultTable(Circuit(start + ending), UNIFORM)
    assert expected in map(str, table.faults(table.symptoms))


def test_bounds_are_marked_when_time_runs_out():
    found = circuit_distance(memory("knill", "color:5"), UNIFORM, time_limit=0)
    assert found.low == 3
    assert found.high == len(found.witness) >= 5
    assert not found.is_exact
    assert str(found) == f"between 3 and {found.high} (bounds)"


def test_an_observable_that_no_silent_set_flips_has_infinite_distance():
    text = "POISON(0.1) 0\nMPP 0*1\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    assert str(circuit_distance(Circuit(text))) == "infinite"


def test_post_selected_detectors_are_those_that_stim_sees():
    circuit = memory("knill", "color:3", "verified") + Circuit(
        "SHIFT_COORDS(0, 0, 0, 0, 1)\nDETECTOR(0)\n"
        "DETECTOR(0, 0, 0, 0, 0)\nDETECTOR(0, 0, 0, 0, -1)"
    )
    places = error_model(circuit).get_detector_coordinates()
    expected = gf2.pack(detector for detector, place in places.items() if any(place[4:5]))
    assert FaultTable(circuit, UNIFORM).postselected == expected << circuit.num_observables


@pytest.mark.parametrize(("coordinates", "correctable"), [("", 0), ("(0, 0, 0, 0, 1)", 1)])
def test_post_selection_discards_what_cannot_be_corrected(coordinates, correctable):
    text = f"MPP(0.1) 0*1 0*1\nDETECTOR{coordinates} rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    found = circuit_distance(Circuit(text))
    assert (str(found), found.correctable) == ("2", correctable)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("TPP 0*1", "not Clifford"), ("REPEAT 1000000000 {\nBRAID2 0 1\n}", "limit for verifying")],
)
def test_what_cannot_be_searched_is_refused(text, cause):
    with pytest.raises(MajstimError, match=cause):
        circuit_distance(Circuit(text), UNIFORM)
