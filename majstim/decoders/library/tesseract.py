"""The Tesseract search decoder, where it is installed."""

from functools import cached_property

import numpy as np

from majstim.decoders.base import Bits, DecoderKind, Packed, pack_rows, unpack_rows
from majstim.decoders.belief import BeliefSolver
from majstim.decoders.model import ErrorModel, ModelDecoder
from majstim.errors import MajstimError

BEAM = 10
QUEUE_LIMIT = 50_000


class TesseractDecoder(ModelDecoder):
    """Where Tesseract gives up it would predict no flip, so BP-OSD takes those shots."""

    def __init__(self, model: ErrorModel) -> None:
        import stim

        try:
            from tesseract_decoder import tesseract
        except ImportError:
            raise MajstimError(
                "the package tesseract-decoder is not installed. It has wheels for Linux on "
                "x86-64 and macOS on ARM; elsewhere use the decoder majstim."
            ) from None
        super().__init__(model)
        if not model.symptoms or not model.num_observables:
            return
        lines = [f"detector D{model.num_detectors - 1}"]
        lines.append(f"logical_observable L{model.num_observables - 1}")
        for p, (detectors, flips) in zip(model.probabilities.tolist(), model.symptoms, strict=True):
            targets = [f"D{index}" for index in detectors] + [f"L{index}" for index in flips]
            lines.append(f"error({p!r}) {' '.join(targets)}")
        config = tesseract.TesseractConfig(
            dem=stim.DetectorErrorModel("\n".join(lines)),
            det_beam=BEAM,
            pqlimit=QUEUE_LIMIT,
            beam_climbing=False,
            no_revisit_dets=True,
        )
        self._search = tesseract.TesseractDecoder(config)

    @cached_property
    def _fallback(self) -> BeliefSolver:
        return BeliefSolver(self._model, "osd")

    def _explain(self, events: Packed, gave_up: Bits) -> Packed:
        flips = self._no_flips(len(events))
        for shot, row in enumerate(events):
            fired = unpack_rows(row, self.num_detectors)
            flips[shot] = pack_rows(self._search.decode(fired))
            if self._search.low_confidence_flag:
                gave_up[shot] = True
                flips[shot] = np.bitwise_xor.reduce(self._model.flips[self._fallback.solve(fired)])
        return flips


TESSERACT = DecoderKind(
    name="majstim-tesseract",
    summary="Tesseract, where it is installed",
    rank=5,
    build=lambda dem: TesseractDecoder(ErrorModel.from_dem(dem)),
)
