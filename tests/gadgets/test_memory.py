import dataclasses
import math

import pytest
from error_models import (
    assert_same_error_model,
    corrects_every_single_fault,
    error_model,
    failures,
    fault_pairs,
    raw_parities,
    symptoms,
)

from majstim import MajstimError, code_from_spec, experiment, gadget, noise_model, to_stim
from majstim.circuit import Instruction, Repeat
from majstim.codes import color_code
from majstim.gadgets import Flow
from majstim.gadgets.core import steane_correction as steane
from majstim.gadgets.core.transversal import transversal

MEMORIES = ["steane", "direct"]


def noisy(name, distance, *, rounds, noise="uniform", p=1e-3):
    return noise_model(noise, p).apply(
        experiment(name, color_code(distance), rounds=rounds).circuit
    )


@pytest.mark.parametrize("distance", [1, 3, 5, 7])
@pytest.mark.parametrize("name", MEMORIES)
def test_flows_hold_with_signs(name, distance):
    built = gadget(name, color_code(distance))
    built.verify()
    wrong = Flow(built.flows[1].before, -built.flows[1].after)
    with pytest.raises(MajstimError, match=r"the flow .* has the wrong sign"):
        dataclasses.replace(built, flows=(built.flows[0], wrong)).verify()


def test_plain_transversal_braid4_negates_the_hexagons(monkeypatch):
    def unrepaired(lanes, logical):
        groups = tuple(group for layer in transversal(lanes) for group in layer.products)
        return [Instruction(f"BRAID{len(lanes)}", groups)]

    monkeypatch.setattr(steane, "transversal", unrepaired)
    gadget("steane", color_code(3)).verify()
    with pytest.raises(MajstimError, match=r"the stabilizer .* has the wrong sign"):
        gadget("steane", color_code(5)).verify()


@pytest.mark.parametrize("name", MEMORIES)
def test_every_parity_is_zero_without_noise(name):
    """Stim compares with a noiseless run, so it would not notice a parity that is always 1."""
    detectors, observables = raw_parities(experiment(name, color_code(5), rounds=3).circuit)
    assert not detectors.any()
    assert not observables.any()


@pytest.mark.parametrize("noise", ["capacity", "dephasing", "phenomenological", "uniform"])
@pytest.mark.parametrize("distance", [3, 5])
@pytest.mark.parametrize("name", MEMORIES)
def test_both_mappings_give_one_error_model(name, distance, noise):
    circuit = noisy(name, distance, rounds=3, noise=noise)
    assert_same_error_model(to_stim(circuit, "jw"), to_stim(circuit, "css"))


@pytest.mark.parametrize("name", MEMORIES)
def test_rounds_are_folded_and_modes_reused(name):
    short, long = (experiment(name, color_code(3), rounds=r).circuit for r in (3, 10**6))
    assert len(list(short.instructions())) == len(list(long.instructions()))
    assert short.num_sites == long.num_sites
    assert [item.count for item in long if isinstance(item, Repeat)] == [10**6 - 1]


@pytest.mark.parametrize("name", MEMORIES)
def test_no_fault_reaches_past_the_next_round(name):
    circuit = to_stim(noisy(name, 5, rounds=5))
    coordinates = circuit.get_detector_coordinates()
    for detectors, _ in symptoms(circuit):
        rounds = [coordinates[detector][2] for detector in detectors]
        assert max(rounds) - min(rounds) <= 1


@pytest.mark.parametrize("name", MEMORIES)
def test_no_layer_uses_a_mode_twice(name):
    used = []
    for instruction in experiment(name, color_code(7), rounds=3).circuit.unrolled():
        if instruction.name == "TICK":
            used = []
        elif instruction.tag != "noiseless":
            used += [mode for product in instruction.products for mode in product.modes]
            assert len(used) == len(set(used))


def test_the_steane_schedule_idles_the_data_once_a_round_and_ancillas_never(tmp_path):
    (tmp_path / "idle.toml").write_text("idling = 0.1")
    circuit = noisy("steane", 3, rounds=4, noise=tmp_path / "idle.toml")
    idle = [i.products for i in circuit.unrolled() if i.name == "DEPOLARIZE"]
    assert [[p.modes for p in sites] for sites in idle] == [
        [(2 * j, 2 * j + 1) for j in range(7)]
    ] * 4


def test_the_steane_gadget_sees_dephasing_in_its_own_round():
    circuit = to_stim(noisy("steane", 3, rounds=1, noise="dephasing"))
    roles = {index: place[7:9] for index, place in circuit.get_detector_coordinates().items()}
    assert len(symptoms(circuit)) == 7
    for detectors, _ in symptoms(circuit):
        assert {tuple(roles[detector]) for detector in detectors} == {(3, 0), (3, 1)}


def test_undetected_failures_match_the_weight_enumerator_of_the_hamming_code():
    p, shots = 0.15, 200_000
    circuit = to_stim(noisy("direct", 3, rounds=1, noise="capacity", p=p))
    detectors, observables = circuit.compile_detector_sampler(seed=2).sample(
        shots, separate_observables=True
    )
    harmless = (1 - p) ** 7 + 7 * p**4 * (1 - p) ** 3
    logical = 7 * p**3 * (1 - p) ** 4 + p**7
    expected = shots * ((harmless + logical) ** 2 - harmless**2)
    counted = (~detectors.any(axis=1) & observables.any(axis=1)).sum()
    assert abs(counted - expected) < 5 * math.sqrt(expected)


@pytest.mark.parametrize("spec", ["vijay-fu", "rm:1:4"])
def test_one_pass_corrects_every_gate_or_readout_fault_but_not_a_whole_idle_site(spec, tmp_path):
    (tmp_path / "gates.toml").write_text('correlated = "p"\nreadout = "p"')
    circuit = experiment("steane", code_from_spec(spec), rounds=2).circuit
    assert sum(i.name == "BRAID2" for i in circuit.unrolled()) == 2
    assert corrects_every_single_fault(circuit, tmp_path / "gates.toml")
    assert not corrects_every_single_fault(circuit, "uniform")


def test_knill_corrects_every_pair_at_distance_5():
    dem = error_model(experiment("knill", color_code(5), rounds=3).circuit)
    assert failures("majstim", dem, fault_pairs(dem)) == 0


def test_knill_uses_two_mode_measurements_and_no_gates():
    circuit = experiment("knill", color_code(5), rounds=2).circuit
    noisy_steps = [i for i in circuit.instructions() if i.products and i.tag != "noiseless"]
    assert {i.name for i in noisy_steps} == {"R", "MPP"}
    assert {len(group.modes) for i in noisy_steps for group in i.products} == {2}


def test_the_fixed_rules_refuse_measured_ancillas():
    dem = error_model(experiment("steane", color_code(3), rounds=1, ancilla="measured").circuit)
    with pytest.raises(MajstimError):
        failures("steane-linear", dem, fault_pairs(dem))


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("stean", {}, "Did you mean steane"),
        ("steane", {"ancilla": "perfect"}, "unknown kind of ancilla"),
        ("steane", {"rounds": 0}, "rounds must be from 1"),
    ],
)
def test_bad_requests_are_refused(name, options, cause):
    with pytest.raises(MajstimError, match=cause):
        experiment(name, color_code(3), **{"rounds": 1, **options})
