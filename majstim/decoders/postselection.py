"""The errors of the shots that pass post-selection."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from majstim.backends.error_model import either
from majstim.circuit.coordinates import is_postselected
from majstim.decoders.model import ErrorModel, Symptom

# Of the errors that fire the same post-selected detectors, so many of the likeliest are paired.
_MAX_PAIRED = 12


def postselected_detectors(coordinates: Mapping[int, Sequence[float]]) -> frozenset[int]:
    return frozenset(detector for detector, place in coordinates.items() if is_postselected(place))


def in_kept_shots(model: ErrorModel, postselected: frozenset[int]) -> ErrorModel:
    """The errors that pass alone, made likelier by pairs that hide each other to that effect."""
    kept: dict[Symptom, float] = {}
    caught = defaultdict(list)
    for (detectors, flips), p in zip(model.symptoms, model.probabilities.tolist(), strict=True):
        if fired := postselected.intersection(detectors):
            caught[fired].append((p / (1 - p), frozenset(detectors), frozenset(flips)))
        else:
            kept[detectors, flips] = p
    if not caught:
        return model
    for errors in caught.values():
        errors.sort(key=lambda error: -error[0])
        for first, second in combinations(errors[:_MAX_PAIRED], 2):
            both = (tuple(sorted(first[1] ^ second[1])), tuple(sorted(first[2] ^ second[2])))
            if both in kept:
                odds = first[0] * second[0]
                kept[both] = either(kept[both], odds / (1 + odds))
    return replace(model, symptoms=list(kept), probabilities=np.array(list(kept.values())))
