"""From a detector error model to predictions of the observables."""

from majstim.decoders.base import CompiledDecoder
from majstim.decoders.catalogue import DECODER_NAMES, compile_decoder, sinter_decoders

__all__ = ["DECODER_NAMES", "CompiledDecoder", "compile_decoder", "sinter_decoders"]
