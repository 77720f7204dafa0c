"""From a detector error model to predictions of the observables."""

from typing import TYPE_CHECKING

from majstim.decoders.base import CompiledDecoder
from majstim.decoders.catalogue import DECODER_NAMES, compile_decoder

if TYPE_CHECKING:
    import sinter

__all__ = ["DECODER_NAMES", "CompiledDecoder", "compile_decoder", "sinter_decoders"]


def sinter_decoders() -> dict[str, "sinter.Decoder"]:
    """Every decoder by name, for `--custom_decoders_module_function majstim:sinter_decoders`.

    Examples:
        >>> sinter_decoders()["majstim"]
        majstim.sinter_decoders()['majstim']
    """
    from majstim.decoders.sinter_plugin import SinterDecoder

    return {name: SinterDecoder(name) for name in DECODER_NAMES}
