"""What each decoder corrects in the Steane memory."""

from functools import cache

import numpy as np
import pytest
import stim
from error_models import failures, fault_pairs, sampled, single_faults

from majstim.backends import to_stim
from majstim.codes import color_code
from majstim.decoders import compile_decoder
from majstim.errors import MajstimError
from majstim.gadgets import experiment
from majstim.noise import noise_model

RULES = ["steane-linear", "steane-majority"]


@cache
def memory(distance, *, rounds, p=0.001, noise="uniform", gadget="steane"):
    circuit = experiment(gadget, color_code(distance), rounds=rounds).circuit
    return to_stim(noise_model(noise, p).apply(circuit)).detector_error_model()


@pytest.mark.parametrize("name", ["majstim", *RULES])
@pytest.mark.parametrize(("distance", "rounds"), [(3, 1), (3, 2), (3, 5), (5, 2)])
def test_every_single_fault_is_corrected(name, distance, rounds):
    dem = memory(distance, rounds=rounds)
    assert failures(name, dem, single_faults(dem)) == 0


def test_distance_3_fails_on_pairs():
    dem = memory(3, rounds=1)
    assert failures("majstim", dem, fault_pairs(dem)) > 0


def test_the_default_corrects_every_pair_at_distance_5_without_coordinates():
    dem = memory(5, rounds=1)
    bare = stim.DetectorErrorModel()
    for instruction in dem.flattened():
        if instruction.type == "error":
            bare.append(instruction)
    assert failures("majstim", bare, fault_pairs(dem)) == 0


@pytest.mark.parametrize("rounds", [1, 2])
def test_pairs_defeat_the_boolean_rule_but_not_the_linear_rule(rounds):
    dem = memory(5, rounds=rounds)
    pairs = fault_pairs(dem)
    assert failures("steane-linear", dem, pairs) == 0
    assert failures("steane-majority", dem, pairs) > 1000


def test_distance_5_fails_at_least_three_times_less_often_than_distance_3():
    small, large = (
        failures("majstim", memory(d, rounds=2), sampled(memory(d, rounds=2), 100_000))
        for d in (3, 5)
    )
    assert small >= 40
    assert 3 * large <= small


def test_the_default_beats_guessing_at_high_noise():
    dem = memory(7, rounds=2, p=0.015)
    assert failures("majstim", dem, sampled(dem, 20)) <= 7  # Guessing fails 15 times.


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize("distance", [7, 9, 11])
def test_the_rules_correct_half_the_distance_in_data_faults(name, distance):
    dem = memory(distance, rounds=1, noise="dephasing")
    rng = np.random.default_rng(distance)
    events, flips = single_faults(dem)
    chosen = np.argsort(rng.random((100, len(events))))[:, : distance // 2]
    shots = [np.bitwise_xor.reduce(rows[chosen], axis=1) for rows in (events, flips)]
    assert shots[1].any()
    assert failures(name, dem, shots) == 0


@pytest.mark.parametrize("name", RULES)
def test_the_rules_take_zero_shots_and_no_noise(name):
    dem = memory(3, rounds=2, p=0)
    assert failures(name, dem, sampled(dem, 0)) == failures(name, dem, sampled(dem, 5)) == 0


def detector(index, *, role, check=0, postselect=0, support=""):
    return f"detector(0,0,0,-1,{postselect},{index},{check},{role},0{support}) D{index}\n"


# One position, which flips L0, under one check.
ROUND = "logical_observable L0\n" + "".join(detector(i, role=i + 2) for i in range(3))
CLOSING = detector(3, role=1, support=",0,-1")


@pytest.mark.parametrize("name", RULES)
def test_redundant_postselected_and_plain_detectors_are_ignored(name):
    others = detector(4, role=3, postselect=1) + detector(5, role=0) + "detector(1, 2) D6\n"
    others += detector(7, role=1, check=1, support=",0,-1")
    decoder = compile_decoder(name, stim.DetectorErrorModel(ROUND + CLOSING + others))
    flips = decoder.decode([[0, 1, 0, 0, 1, 1, 1, 0], [0, 0, 0, 0, 1, 1, 1, 0]])
    assert flips.tolist() == [[True], [False]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("error(0.1) D0 L0", "role of a Steane ancilla"),
        (ROUND, "0 closing syndromes"),
        (detector(0, role=3) + CLOSING + "logical_observable L0", "no BLOCK2 detector"),
        (ROUND + CLOSING + detector(4, role=2), "D0 and D4"),
        (ROUND + CLOSING + detector(4, role=9), "unknown role 9"),
        (ROUND + detector(3, role=1), "no positions"),
        (ROUND + detector(3, role=1, support=",0,-5"), "names no observable"),
    ],
)
def test_the_rules_refuse_other_models(text, cause):
    with pytest.raises(MajstimError, match=f"steane-linear.*{cause}"):
        compile_decoder("steane-linear", stim.DetectorErrorModel(text))


def test_the_rules_refuse_the_direct_memory():
    with pytest.raises(MajstimError, match="use the decoder majstim"):
        compile_decoder("steane-linear", memory(3, rounds=2, gadget="direct"))
