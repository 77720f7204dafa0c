"""BP-OSD and BP-LSD as decoders."""

from typing import Literal

import numpy as np

from majstim.decoders.base import Bits, DecoderKind, Packed, unpack_rows
from majstim.decoders.belief import BeliefSolver
from majstim.decoders.model import ErrorModel, ModelDecoder


class BeliefDecoder(ModelDecoder):
    """BP-OSD or BP-LSD on every shot."""

    def __init__(self, model: ErrorModel, method: Literal["osd", "lsd"]) -> None:
        super().__init__(model)
        if model.symptoms:
            self._solver = BeliefSolver(model, method)

    def _explain(self, events: Packed, gave_up: Bits) -> Packed:
        flips = self._no_flips(len(events))
        for shot, row in enumerate(events):
            errors = self._solver.solve(unpack_rows(row, self.num_detectors))
            flips[shot] = np.bitwise_xor.reduce(self._model.flips[errors])
        return flips


BPOSD = DecoderKind(
    name="majstim-bposd",
    summary="ldpc's BP-OSD",
    rank=3,
    build=lambda dem: BeliefDecoder(ErrorModel.from_dem(dem), "osd"),
)
BPLSD = DecoderKind(
    name="majstim-bplsd",
    summary="ldpc's BP-LSD",
    rank=4,
    build=lambda dem: BeliefDecoder(ErrorModel.from_dem(dem), "lsd"),
)
