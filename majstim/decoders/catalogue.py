"""The decoders by name. Each one's libraries are imported only when it is compiled."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from majstim.decoders.base import CompiledDecoder
from majstim.decoders.belief import BeliefDecoder
from majstim.decoders.matching import MatchingDecoder
from majstim.decoders.model import ErrorModel
from majstim.decoders.steane import SteaneDecoder, boolean_rule, linear_rule
from majstim.decoders.tesseract import TesseractDecoder
from majstim.errors import MajstimError, unknown

if TYPE_CHECKING:
    import sinter
    import stim


def _default(dem: "stim.DetectorErrorModel") -> CompiledDecoder:
    model = ErrorModel.from_dem(dem)
    if model.is_graphlike:
        return MatchingDecoder(model)
    from majstim.decoders.cascade import CascadeDecoder

    return CascadeDecoder(model, dem.get_detector_coordinates())


def _layered(dem: "stim.DetectorErrorModel") -> CompiledDecoder:
    from majstim.decoders.layered.decoder import LayeredDecoder

    return LayeredDecoder(ErrorModel.from_dem(dem), dem.get_detector_coordinates())


_DECODERS: dict[str, Callable[["stim.DetectorErrorModel"], CompiledDecoder]] = {
    "majstim": _default,
    "majstim-layered": _layered,
    "majstim-matching": lambda dem: MatchingDecoder(ErrorModel.from_dem(dem)),
    "majstim-bposd": lambda dem: BeliefDecoder(ErrorModel.from_dem(dem), "osd"),
    "majstim-bplsd": lambda dem: BeliefDecoder(ErrorModel.from_dem(dem), "lsd"),
    "majstim-tesseract": lambda dem: TesseractDecoder(ErrorModel.from_dem(dem)),
    "steane-linear": partial(SteaneDecoder, rule=linear_rule),
    "steane-majority": partial(SteaneDecoder, rule=boolean_rule),
}
DECODER_NAMES = tuple(_DECODERS)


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
    if name not in _DECODERS:
        raise MajstimError(unknown("decoder", name, _DECODERS))
    try:
        return _DECODERS[name](dem)
    except MajstimError as error:
        raise MajstimError(f"decoder {name} cannot be used: {error}") from None


def sinter_decoders() -> dict[str, "sinter.Decoder"]:
    """Every decoder by name, for `--custom_decoders_module_function majstim:sinter_decoders`."""
    from majstim.decoders.sinter_plugin import SinterDecoder

    return {name: SinterDecoder(name) for name in DECODER_NAMES}
