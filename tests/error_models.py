"""Builds, compares and decodes error models."""

import numpy as np
import pytest

from majstim import compile_decoder, noise_model, to_stim


def symptoms(circuit):
    """The probability of each distinct pair of flipped detectors and flipped observables."""
    merged = {}
    for error in circuit.detector_error_model(approximate_disjoint_errors=True).flattened():
        if error.type == "error":
            targets = error.targets_copy()
            key = (
                frozenset(target.val for target in targets if target.is_relative_detector_id()),
                frozenset(target.val for target in targets if target.is_logical_observable_id()),
            )
            old, new = merged.get(key, 0), error.args_copy()[0]
            merged[key] = old + new - 2 * old * new
    return merged


def assert_same_error_model(first, second):
    assert symptoms(first) == pytest.approx(symptoms(second), rel=1e-9, abs=0)


def error_model(circuit, noise="uniform", p=1e-3):
    return to_stim(noise_model(noise, p).apply(circuit)).detector_error_model()


def raw_parities(circuit, shots=32):
    """Detectors and observables under Jordan–Wigner, not relative to a noiseless run."""
    compiled = to_stim(circuit, "jw")
    records = compiled.compile_sampler(seed=1).sample(shots)
    converter = compiled.compile_m2d_converter(skip_reference_sample=True)
    return converter.convert(measurements=records, separate_observables=True)


def corrects_every_single_fault(circuit, noise="uniform"):
    """Whether the default decoder is right on each fault that post-selection lets through."""
    dem = error_model(circuit, noise)
    events, flips = single_faults(dem)
    places = dem.get_detector_coordinates().values()
    postselected = np.packbits([any(place[4:5]) for place in places], bitorder="little")
    kept = ~(events & postselected).any(axis=1)
    return failures("majstim", dem, (events[kept], flips[kept])) == 0


def single_faults(dem):
    """The packed detectors and observables of every error, as Stim replays them."""
    each = np.eye(dem.num_errors, dtype=bool)
    sampler = dem.compile_sampler()
    return sampler.sample(len(each), recorded_errors_to_replay=each, bit_packed=True)[:2]


def fault_pairs(dem):
    events, flips = single_faults(dem)
    first, second = np.triu_indices(len(events), 1)
    return events[first] ^ events[second], flips[first] ^ flips[second]


def sampled(dem, shots):
    return dem.compile_sampler(seed=1).sample(shots, bit_packed=True)[:2]


def failures(name, dem, shots):
    events, flips = shots
    decoder = compile_decoder(name, dem)
    found = decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
    return int((found != flips).any(axis=1).sum())
