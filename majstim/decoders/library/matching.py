"""Minimum-weight perfect matching, by PyMatching, without ever dropping a hyperedge."""

import numpy as np

from majstim.backends.error_model import either
from majstim.decoders.base import Bits, DecoderKind, Packed
from majstim.decoders.model import (
    ErrorModel,
    ModelDecoder,
    Symptom,
    incidence,
    weights_of,
)
from majstim.decoders.splitting import split_errors
from majstim.errors import MajstimError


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

    def _explain(self, events: Packed, gave_up: Bits) -> Packed:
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
    edges: dict[Symptom, float] = {}
    for p, parts in sorted(split_errors(model), key=lambda error: len(error[1]) > 1):
        for part in parts:
            edges[part] = either(edges.get(part, 0.0), p)
    # Of parallel edges, the last and so the likeliest stays.
    likeliest = {edge[0]: edge for edge in sorted(edges, key=edges.__getitem__)}
    return {edge: edges[edge] for edge in sorted(likeliest.values())}


MATCHING = DecoderKind(
    name="majstim-matching",
    summary="PyMatching, for models whose errors split into edges",
    rank=2,
    build=lambda dem: MatchingDecoder(ErrorModel.from_dem(dem)),
    wants_edges=True,
)
