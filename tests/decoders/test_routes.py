"""The routes that shots take through the default decoder."""

import numpy as np
import pytest
import stim
from gadget_models import failures, gadget_model, sampled

from majstim.algebra.gf2 import pack
from majstim.decoders import compile_decoder
from majstim.decoders.model import ErrorModel, packed_sets
from majstim.decoders.splitting import split_errors
from majstim.errors import MajstimError


def single_faults(dem):
    """The packed detectors and flips of each fault that passes post-selection."""
    model = ErrorModel.from_dem(dem)
    watched = {d for d, place in dem.get_detector_coordinates().items() if place[4]}
    kept = [index for index, s in enumerate(model.symptoms) if watched.isdisjoint(s[0])]
    events = packed_sets([detectors for detectors, _ in model.symptoms], dem.num_detectors)
    return events[kept], model.flips[kept]


def assert_corrected(dem, events, flips, name="majstim"):
    decoder = compile_decoder(name, dem)
    found = decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
    assert np.array_equal(found, flips)


@pytest.mark.parametrize("name", ["majstim", "majstim-layered"])
@pytest.mark.parametrize(
    ("gadget", "ancilla"),
    [("steane", "ideal"), ("steane", "verified"), ("knill", "ideal"), ("braid4", "ideal")],
)
def test_every_single_fault_is_corrected_at_distance_3(name, gadget, ancilla):
    dem = gadget_model(gadget, "color:3", 2, "uniform", 0.001, ancilla=ancilla)
    assert_corrected(dem, *single_faults(dem), name)


@pytest.mark.parametrize("gadget", ["steane", "knill"])
def test_every_pair_is_corrected_at_distance_5(gadget):
    dem = gadget_model(gadget, "color:5", 2, "uniform", 0.001)
    events, flips = single_faults(dem)
    first, second = np.triu_indices(len(events), 1)
    assert_corrected(dem, events[first] ^ events[second], flips[first] ^ flips[second])


def test_a_shot_that_fails_post_selection_is_still_decoded():
    dem = gadget_model("knill", "color:3", 1, "uniform", 0.002, ancilla="verified")
    assert failures("majstim", dem, 500) < sampled(dem, 500)[1].any(axis=1).sum() / 3


@pytest.mark.parametrize(
    ("model", "route"),
    [
        (("steane", "color:5", 2, "uniform", 0.001), "search"),
        (("steane", "color:7", 2, "uniform", 0.03), "layered"),
        (("direct", "color:7", 3, "standard", 0.012), "search"),
        (("direct", "color:7", 1, "capacity", 0.1), "exact"),
    ],
)
def test_the_route_follows_the_model(model, route):
    assert compile_decoder("majstim", gadget_model(*model)).route.name == route


def test_a_model_that_falls_into_small_parts_is_exact_without_coordinates():
    dem = gadget_model("direct", "color:7", 1, "capacity", 0.1)
    lines = [line for line in str(dem.flattened()).splitlines() if line.startswith("error")]
    bare = stim.DetectorErrorModel("\n".join(lines))
    assert compile_decoder("majstim", bare).route.name == "exact"
    assert failures("majstim", bare, 2000) == failures("majstim", dem, 2000)


@pytest.mark.parametrize("decomposed", [True, False])
def test_a_noisy_surface_code_is_matched_and_does_no_worse_than_one_matching(decomposed):
    import pymatching

    rates = ("after_clifford_depolarization", "before_measure_flip_probability")
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=7, rounds=5, **dict.fromkeys(rates, 0.013)
    )
    dem = circuit.detector_error_model(decompose_errors=True)
    decoder = compile_decoder("majstim", dem if decomposed else circuit.detector_error_model())
    events, flips, _ = dem.compile_sampler(seed=1).sample(1500)
    peer = pymatching.Matching.from_detector_error_model(dem, enable_correlations=True)
    ours, theirs = (
        (found != flips).any(axis=1)
        for found in (decoder.decode(events), peer.decode_batch(events, enable_correlations=True))
    )
    assert decoder.route.name == "matching"
    lost, won = (ours & ~theirs).sum(), (theirs & ~ours).sum()
    assert lost - won < 2 * (lost + won) ** 0.5


def test_a_split_keeps_what_each_error_flips():
    model = ErrorModel.from_dem(gadget_model("direct", "tetron-surface:5", 2, "dephasing", 0.01))
    for (detectors, flips), (_, edges) in zip(model.symptoms, split_errors(model), strict=True):
        assert all(1 <= len(ends) <= 2 for ends, _ in edges)
        assert tuple(sorted(d for ends, _ in edges for d in ends)) == detectors
        assert np.bitwise_xor.reduce([pack(own) for _, own in edges]) == pack(flips)


def test_a_colour_code_does_not_split():
    with pytest.raises(MajstimError, match="does not split"):
        split_errors(ErrorModel.from_dem(gadget_model("direct", "color:9", 1, "capacity", 0.1)))


def test_a_search_that_is_cut_short_gets_a_second_opinion():
    # The lean search alone fails about 1 shot in 35 here, and a full one about 1 in 300.
    dem = gadget_model("steane", "color:7", 3, "standard", 0.004, ancilla="measured:1")
    assert failures("majstim", dem, 500) <= 6
