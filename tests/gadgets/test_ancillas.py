"""Measured ancillas, the ancillas' logical parities, and the revisions of kinds of ancilla."""

from dataclasses import replace

import pytest

from majstim import (
    code_from_spec,
    compile_decoder,
    experiment,
    gadget,
    noise_model,
    sweep_points,
    to_stim,
)
from majstim.analysis import with_detectors
from majstim.analysis.verify.distance import circuit_distance
from majstim.circuit import Circuit, Coordinate
from majstim.errors import MajstimError
from majstim.gadgets.ancillas.ideal import IDEAL
from majstim.gadgets.catalogue import built_in_ancilla
from majstim.gadgets.known_distances import distance_notes

COLOR = code_from_spec("color:3")


def is_logical_parity(item):
    return item.name == "DETECTOR" and item.args[Coordinate.CHECK] < 0


def noisy(circuit, p):
    return to_stim(noise_model("uniform", p).apply(circuit))


def test_each_round_of_checks_adds_a_syndrome_for_each_ancilla_block():
    one, two, three, default = (
        experiment("knill", COLOR, rounds=1, ancilla=f"measured{option}").circuit
        for option in (":1", ":2", ":3", "")
    )
    assert two.num_detectors - one.num_detectors == 2 * len(COLOR.stabilizers)
    assert three == default


@pytest.mark.parametrize("name", ["steane", "knill", "measure"])
def test_flows_hold_after_one_round_of_checks(name):
    gadget(name, COLOR, ancilla="measured:1").verify()


def test_results_name_the_rounds_and_find_their_record():
    [point] = sweep_points("knill", [COLOR], noise="uniform", ps=[1e-3], ancilla="measured:1")
    assert point.metadata["ancilla"] == "measured_1"
    assert "is 2 on color:3" in distance_notes(point.metadata, point.marks)[0]
    assert built_in_ancilla("measured_1").name == "measured"
    assert built_in_ancilla("measured_twice") is None


@pytest.mark.parametrize("option", ["0", "-1", "101", "01", "1.5", "R", "²", "9" * 5000], ids=len)
def test_other_numbers_of_rounds_are_refused(option):
    with pytest.raises(MajstimError, match="from 1 to 100"):
        gadget("knill", COLOR, ancilla=f"measured:{option}")


def test_even_cnot_on_tetrons_sees_every_single_fault():
    built = gadget("even-cnot", code_from_spec("tetron-surface:3"), ancilla="measured:1")
    built.verify()
    found = circuit_distance(built.experiment(rounds=1), noise_model("standard", 1e-3))
    assert found.low == found.high == 2


def test_even_cnot_says_where_one_fault_goes_unseen():
    [point] = sweep_points(
        "even-cnot", ["rm:1:4"], noise="uniform", ps=[1e-3], rounds=1, ancilla="measured"
    )
    assert "one fault flips" in distance_notes(point.metadata, point.marks)[0]


@pytest.mark.parametrize("ancilla", ["ideal", "measured:1"])
@pytest.mark.parametrize(
    ("name", "spec"),
    [
        ("steane", "color:3"),
        ("steane", "rm:1:4"),
        ("knill", "color:3"),
        ("measure", "color:3"),
        ("measure", "tetron-surface:2"),
    ],
)
def test_no_fixed_parity_is_left_unused(name, spec, ancilla):
    circuit = experiment(name, code_from_spec(spec), rounds=1, ancilla=ancilla).circuit
    assert with_detectors(circuit).num_detectors == circuit.num_detectors


def test_logical_parities_help_the_default_decoder_and_leave_the_rules_alone():
    whole = experiment("steane", COLOR, rounds=1).circuit
    detectors = [item for item in whole if item.name == "DETECTOR"]
    kept = [not is_logical_parity(item) for item in detectors]
    assert [len(d.records) for d in detectors if is_logical_parity(d)] == [6, 3, 6, 3]
    new = noisy(whole, 0.005)
    old = noisy(Circuit.from_items(item for item in whole if not is_logical_parity(item)), 0.005)
    events, flips = new.compile_detector_sampler(seed=1).sample(40_000, separate_observables=True)

    def predictions(decoder):
        return [
            compile_decoder(decoder, circuit.detector_error_model()).decode(seen)
            for circuit, seen in ((new, events), (old, events[:, kept]))
        ]

    for rule in ("steane-linear", "steane-majority"):
        used, unused = predictions(rule)
        assert (used == unused).all()
    used, unused = ((p != flips).any(axis=1).sum() for p in predictions("majstim"))
    assert used < 0.8 * unused


def test_logical_parities_keep_the_layered_route():
    circuit = experiment("steane", code_from_spec("color:7"), rounds=2).circuit
    dem = noisy(circuit, 0.012).detector_error_model()
    assert compile_decoder("majstim", dem).route.name == "layered"


def test_a_change_of_the_ancillas_and_one_of_the_gadget_have_different_revisions():
    changed = replace(IDEAL, name="mine", revision=lambda kit, states: 1 + (kit.code.sites > 7))
    assert [
        gadget(name, code_from_spec(spec), ancilla=changed).revision
        for name in ("knill", "steane", "direct")
        for spec in ("color:3", "color:5")
    ] == [1, 101, 2, 102, 1, 1]


@pytest.mark.parametrize(
    ("name", "code", "ancilla"),
    [("steane", "color:3", "measured"), ("knill", "color:7", "verified")],
)
def test_a_stored_result_of_an_earlier_circuit_is_not_said_to_keep_its_distance(
    name, code, ancilla
):
    [point] = sweep_points(name, [code], noise="uniform", ps=[1e-3], ancilla=ancilla, rounds=1)
    assert distance_notes(point.metadata, ()) == []
    earlier = {key: value for key, value in point.metadata.items() if key != "revision"}
    assert "not checked" in distance_notes(earlier, ())[0]
