"""How many faults can be corrected when shots are post-selected.

Half the circuit distance can understate it. Two sets of faults confuse a decoder only if each
passes post-selection by itself, and a silent set may have no such halves.
"""

import random
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from majstim.algebra import gf2

MAX_PAIRS = 10_000_000


def correctable_faults(symptoms: Sequence[int], num_observables: int, postselected: int) -> int:
    """The largest t ≤ 2 for which the detectors tell the observables of all accepted sets of ≤ t.

    It is a lower bound: with over `MAX_PAIRS` accepted pairs, only single faults are tried.

    Args:
        symptoms: As `FaultTable` writes them.
        postselected: The bits of a symptom that discard a shot.
    """
    alike: dict[int, list[int]] = defaultdict(list, {0: [0]})
    for symptom in symptoms:
        alike[symptom & postselected].append(symptom)
    if len({symptom >> num_observables for symptom in alike[0]}) < len(alike[0]):
        return 0
    if sum(len(group) * (len(group) - 1) // 2 for group in alike.values()) > MAX_PAIRS:
        return 1
    # Linear hashes stand for the detectors and the observables. They err with a chance of 2^−64.
    rng = random.Random(0)
    keys = [rng.getrandbits(64) for _ in range(max(symptoms, default=0).bit_length())]
    sums = [np.zeros((1, 2), np.uint64)]
    for group in alike.values():
        parts = (divmod(symptom, 1 << num_observables) for symptom in group)
        hashes = np.array([[gf2.combine(keys, part) for part in two] for two in parts], np.uint64)
        # Two faults pass together exactly if they fire the same post-selected detectors.
        sums += [hashes[:index] ^ hashes[index] for index in range(1, len(group))]
    pairs = np.concatenate(sums)
    detectors, observables = pairs[pairs[:, 0].argsort()].T
    confused = (detectors[1:] == detectors[:-1]) & (observables[1:] != observables[:-1])
    return 1 if confused.any() else 2
