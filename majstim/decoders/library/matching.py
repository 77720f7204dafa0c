"""Minimum-weight perfect matching, by PyMatching, without ever dropping a hyperedge."""

import math
from functools import cache

import numpy as np

from majstim.algebra.gf2 import pack
from majstim.backends.error_model import either
from majstim.decoders.base import DecoderKind, Packed
from majstim.decoders.model import (
    ErrorModel,
    ModelDecoder,
    Symptom,
    incidence,
    weights_of,
)
from majstim.errors import MajstimError

# Finding a split takes time exponential in the number of detectors.
MAX_SPLIT_DETECTORS = 12


class MatchingDecoder(ModelDecoder):
    """Splits each hyperedge into edges with the same total effect, or refuses the model."""

    def __init__(self, model: ErrorModel) -> None:
        import pymatching

        super().__init__(model)
        edges = _edges(model)
        if edges and model.num_observables:
            self._matching = pymatching.Matching.from_check_matrix(
                incidence([detectors for detectors, _ in edges], model.num_detectors),
                weights=weights_of(np.array(list(edges.values()))),
                faults_matrix=incidence([flips for _, flips in edges], model.num_observables),
                use_virtual_boundary_node=True,
            )

    def _explain(self, events: Packed) -> Packed:
        try:
            flips: Packed = self._matching.decode_batch(
                events, bit_packed_shots=True, bit_packed_predictions=True
            )
        except ValueError as error:
            raise MajstimError(
                "no errors of the model give these detection events. Check that the shots and "
                "the error model come from the same circuit."
            ) from error
        return flips


def _edges(model: ErrorModel) -> dict[Symptom, float]:
    """The probability of each edge, with the hyperedges that use it counted in."""
    errors = dict(zip(model.symptoms, model.probabilities.tolist(), strict=True))
    edges = {symptom: p for symptom, p in errors.items() if len(symptom[0]) <= 2}
    known = {symptom[0]: (symptom, pack(symptom[1]), -math.log(p)) for symptom, p in edges.items()}
    for symptom, p in errors.items():
        if len(symptom[0]) > 2:
            # Our own split comes first, so that the source's `^` marks change no result.
            parts = _split(symptom, known) or model.suggested_parts(symptom)
            if not all(1 <= len(detectors) <= 2 for detectors, _ in parts):
                raise MajstimError(
                    f"the error that flips {' '.join(f'D{d}' for d in symptom[0][:20])} does not "
                    "split into errors of one or two detectors, as matching needs. "
                    "Use the decoder majstim."
                )
            for part in parts:
                edges[part] = either(edges.get(part, 0.0), p)
    # Of parallel edges, the last and so the likeliest stays.
    likeliest = {edge[0]: edge for edge in sorted(edges, key=edges.__getitem__)}
    return {edge: edges[edge] for edge in sorted(likeliest.values())}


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


MATCHING = DecoderKind(
    name="majstim-matching",
    summary="PyMatching, for models whose errors split into edges",
    rank=2,
    build=lambda dem: MatchingDecoder(ErrorModel.from_dem(dem)),
    wants_edges=True,
)
