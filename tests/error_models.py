"""Compares Stim circuits by their error models."""

import pytest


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
