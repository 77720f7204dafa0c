"""Splits errors into edges with the same total effect, as matching needs."""

import math
from functools import cache

from majstim.algebra.gf2 import pack
from majstim.decoders.model import ErrorModel, Symptom
from majstim.errors import MajstimError

# Finding a split takes time exponential in the number of detectors.
MAX_SPLIT_DETECTORS = 12


def split_errors(model: ErrorModel) -> list[tuple[float, list[Symptom]]]:
    """Each error's probability and its edges. Raises `MajstimError` if one does not split."""
    errors = list(zip(model.symptoms, model.probabilities.tolist(), strict=True))
    known = {s[0]: (s, pack(s[1]), -math.log(p)) for s, p in errors if len(s[0]) <= 2}
    found = []
    for symptom, p in errors:
        # Our own split comes first, so that the source's `^` marks change no result.
        parts = [symptom] if len(symptom[0]) <= 2 else _split(symptom, known)
        parts = parts or model.suggested_parts(symptom)
        if not all(1 <= len(detectors) <= 2 for detectors, _ in parts):
            raise MajstimError(
                f"the error that flips {' '.join(f'D{d}' for d in symptom[0][:20])} does not "
                "split into errors of one or two detectors, as matching needs. "
                "Use the decoder majstim."
            )
        found.append((p, parts))
    return found


def _split(
    symptom: Symptom, known: dict[tuple[int, ...], tuple[Symptom, int, float]]
) -> list[Symptom]:
    """The likeliest disjoint known edges that add up to `symptom`; empty if there are none."""
    if len(symptom[0]) > MAX_SPLIT_DETECTORS:
        return []

    @cache
    def best(detectors: tuple[int, ...], flips: int) -> tuple[float, list[Symptom]]:
        if not detectors:
            return (math.inf if flips else 0.0), []
        options: list[tuple[float, list[Symptom]]] = [(math.inf, [])]
        for ends in [detectors[:1], *((detectors[0], other) for other in detectors[1:])]:
            if ends in known:
                edge, edge_flips, weight = known[ends]
                cost, rest = best(tuple(d for d in detectors if d not in ends), flips ^ edge_flips)
                if cost < math.inf:
                    options.append((cost + weight, [edge, *rest]))
        return min(options)

    return best(symptom[0], pack(symptom[1]))[1]
