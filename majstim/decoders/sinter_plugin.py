"""The decoders in the form that sinter sends to its workers."""

import sinter
import stim

from majstim.decoders.base import CompiledDecoder
from majstim.decoders.catalogue import compile_decoder


class SinterDecoder(sinter.Decoder):
    """Holds only a name, so that it can be pickled."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __repr__(self) -> str:
        return f"majstim.sinter_decoders()[{self.name!r}]"

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledDecoder:
        return compile_decoder(self.name, dem)
