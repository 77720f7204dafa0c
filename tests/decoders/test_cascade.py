"""The routes that shots take through the default decoder."""

import numpy as np
import pytest
from gadget_models import failures, gadget_model, sampled

from majstim.algebra.gf2 import pack
from majstim.decoders import cascade, compile_decoder
from majstim.decoders.correlated import split_errors
from majstim.decoders.model import ErrorModel, packed_sets
from majstim.decoders.stages import GeneralStages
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


def test_dense_shots_are_not_searched(monkeypatch):
    for stage in ("search", "belief"):
        monkeypatch.delattr(GeneralStages, stage)
    assert failures("majstim", gadget_model("steane", "color:7", 2, "uniform", 0.03), 200) < 110


def test_wide_layers_still_decode_what_the_search_leaves(monkeypatch):
    monkeypatch.setattr(cascade, "WIDE_WORK", 0)
    monkeypatch.setattr(cascade, "MANY_FAULTS", 4)
    monkeypatch.delattr(GeneralStages, "belief")
    assert failures("majstim", gadget_model("steane", "color:5", 2, "uniform", 0.008), 500) < 20


@pytest.mark.parametrize("gadget", ["direct", "direct:no-parity"])
def test_wide_surface_codes_are_matched(gadget, monkeypatch):
    monkeypatch.delattr(GeneralStages, "belief")
    monkeypatch.setattr(cascade, "WIDE_WORK", 0)
    dem = gadget_model(gadget, "tetron-surface:5", 2, "uniform", 0.01)
    assert failures("majstim", dem, 500) < sampled(dem, 500)[1].any(axis=1).sum() / 4

    model, totals = ErrorModel.from_dem(dem), set()
    for p, edges in split_errors(model):
        assert all(1 <= len(ends) <= 2 for ends, _ in edges)
        detectors = tuple(sorted(d for ends, _ in edges for d in ends))
        totals.add((p, detectors, np.bitwise_xor.reduce([flips for _, flips in edges])))
    errors = zip(model.probabilities, model.symptoms, strict=True)
    assert totals == {(p, detectors, pack(flips)) for p, (detectors, flips) in errors}


def test_a_colour_code_does_not_split():
    with pytest.raises(MajstimError, match="do not split"):
        split_errors(ErrorModel.from_dem(gadget_model("direct", "color:9", 1, "capacity", 0.1)))
