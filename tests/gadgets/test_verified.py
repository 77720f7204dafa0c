"""Verified ancillas, by enumeration of the faults in Stim's error model."""

import itertools
from collections import defaultdict

import numpy as np
import pytest
from error_models import corrects_every_single_fault, error_model, failures, single_faults

from majstim import MajoranaString, code_from_spec, experiment, gadget, noise_model
from majstim.analysis.verify.distance import circuit_distance
from majstim.gadgets.ancillas import verified
from majstim.gadgets.ancillas.factory import BIT_FLIPS_AND_DEPHASING
from majstim.gadgets.ancillas.factory_search import seeded_factory
from majstim.gadgets.core.pairing import compatible_pairs

ON_COLOR_CODES = [
    *("steane", "knill", "braid2", "braid4", "permutation", "odd-cnot", "measure"),
    *("permutation:(0,8)(1,9)(2,10)(3,11)", "reference-cnot", "reference-x", "reference-h"),
    "reference-state",
]


def with_verified(name, spec):
    return experiment(name, code_from_spec(spec), rounds=1, ancilla="verified").circuit


def failures_on_accepted_pairs(circuit):
    dem = error_model(circuit)
    events, flips = single_faults(dem)
    places = dem.get_detector_coordinates().values()
    postselected = np.packbits([any(place[4:5]) for place in places], bitorder="little")
    # Two faults pass together exactly if they fire the same post-selected detectors.
    alike = defaultdict(list)
    for fault, fired in enumerate(events & postselected):
        alike[fired.tobytes()].append(fault)
    a, b = np.transpose([p for group in alike.values() for p in itertools.combinations(group, 2)])
    return failures("majstim", dem, (events[a] ^ events[b], flips[a] ^ flips[b]))


@pytest.mark.parametrize(
    ("name", "spec"),
    [
        *((name, "color:3") for name in ("steane", "knill", "odd-cnot", "measure")),
        ("knill", "color:5"),
        ("even-cnot", "tetron"),
        ("knill", "vijay-fu"),
        ("tetron-h", "coupled-tetron"),
    ],
)
def test_flows_hold_with_signs(name, spec):
    gadget(name, code_from_spec(spec), ancilla="verified").verify()


@pytest.mark.parametrize("name", ON_COLOR_CODES)
def test_every_single_fault_is_corrected_at_distance_3(name):
    assert corrects_every_single_fault(with_verified(name, "color:3"))


@pytest.mark.parametrize("name", ["steane", "knill"])
def test_every_pair_is_corrected_at_distance_5_but_not_at_3(name):
    assert failures_on_accepted_pairs(with_verified(name, "color:5")) == 0
    assert failures_on_accepted_pairs(with_verified(name, "color:3")) > 0


@pytest.mark.parametrize(
    ("name", "distance", "with_measured"), [("steane", 3, 3), ("knill", 3, 2), ("knill", 5, 3)]
)
def test_verified_ancillas_keep_the_distance_that_measured_ones_may_lose(
    name, distance, with_measured
):
    code, noise = code_from_spec(f"color:{distance}"), noise_model("uniform", 1e-3)
    found = [
        str(circuit_distance(experiment(name, code, rounds=1, ancilla=ancilla).circuit, noise))
        for ancilla in ("verified", "measured")
    ]
    assert found == [str(distance), str(with_measured)]


def test_identical_encoders_lose_distance(monkeypatch):
    def identical(target, _faults):
        return seeded_factory(target, BIT_FLIPS_AND_DEPHASING, [0] * 6, diffuse=True)

    monkeypatch.setattr(verified, "best_factory", identical)
    circuit = with_verified("knill", "color:5")
    assert circuit_distance(circuit, noise_model("uniform", 1e-3)).high < 5


def test_pairs_make_up_each_operator_and_keep_sites_together():
    assert compatible_pairs(range(6), [MajoranaString([0, 2, 3, 4])]) == [(0, 4), (1, 5), (2, 3)]
    assert compatible_pairs(range(4), [MajoranaString([0, 1]), MajoranaString([1, 2])]) is None
