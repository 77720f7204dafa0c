"""The decoders by name. Each one's libraries are imported only when it is compiled."""

from typing import TYPE_CHECKING

from majstim.decoders.base import CompiledDecoder, DecoderKind
from majstim.errors import MajstimError, unknown
from majstim.parts import Catalogue

if TYPE_CHECKING:
    import stim

DECODERS = Catalogue("decoder", DecoderKind, "majstim.decoders.library")
# Sweeps also take sinter's own decoders, which have no revision.
DECODER_NAMES = tuple(name for name, kind in DECODERS.records.items() if kind.revision is not None)


def compile_decoder(name: str, dem: "stim.DetectorErrorModel") -> CompiledDecoder:
    """The decoder called `name`, ready for the shots of `dem`.

    Raises:
        MajstimError: The name is unknown, or that decoder cannot serve this model.

    Examples:
        >>> import stim
        >>> dem = stim.DetectorErrorModel("error(0.001) D0\\nerror(0.1) D0 L0")
        >>> compile_decoder("majstim", dem).decode([[True], [False]]).tolist()
        [[True], [False]]
    """
    if name not in DECODERS.records:
        raise MajstimError(unknown("decoder", name, DECODER_NAMES))
    try:
        return DECODERS.records[name].build(dem)
    except MajstimError as error:
        raise MajstimError(f"decoder {name} cannot be used: {error}") from None
