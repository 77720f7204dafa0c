import numpy as np
import pytest
import sinter

from majstim import sinter_decoders, sweep_points, to_stim
from majstim.decoders import compile_decoder
from majstim.sweeps.points.tasks import postselection_mask


@pytest.fixture(scope="module")
def verified():
    options = {"noise": "uniform", "ps": [0.004], "rounds": 1, "ancilla": "verified"}
    [point] = sweep_points("steane", ["color:3"], **options)
    return to_stim(point.circuit, "css")


@pytest.mark.parametrize("name", ["majstim", "steane-linear"])
def test_a_sinter_decoder_discards_just_what_the_predicate_would(verified, name):
    dem = verified.detector_error_model()
    events = verified.compile_detector_sampler(seed=1).sample(500, bit_packed=True)
    rejected = (events & postselection_mask(verified, None)).any(axis=1)
    assert 0 < rejected.sum() < len(events)

    decode = sinter_decoders()[name].compile_decoder_for_dem(dem=dem).decode_shots_bit_packed
    found = decode(bit_packed_detection_event_data=events)
    plain = compile_decoder(name, dem).decode_shots_bit_packed
    assert np.array_equal(found[:, -1] != 0, rejected)
    assert np.array_equal(
        found[~rejected, :-1], plain(bit_packed_detection_event_data=events[~rejected])
    )
    assert decode(bit_packed_detection_event_data=events[:0]).shape == (0, found.shape[1])


def test_sinter_still_predicts_observables_through_files(verified):
    dem = verified.detector_error_model()
    events = verified.compile_detector_sampler(seed=1).sample(50)
    found = sinter.predict_observables(
        dem=dem, dets=events, decoder="steane-linear", custom_decoders=sinter_decoders()
    )
    assert np.array_equal(found, compile_decoder("steane-linear", dem).decode(events))
