"""The default decoder, and its layered route alone."""

from typing import TYPE_CHECKING

from majstim.decoders.base import CompiledDecoder, DecoderKind
from majstim.decoders.library.matching import MatchingDecoder
from majstim.decoders.model import ErrorModel

if TYPE_CHECKING:
    import stim


def _default(dem: "stim.DetectorErrorModel") -> CompiledDecoder:
    model = ErrorModel.from_dem(dem)
    if model.is_graphlike:
        return MatchingDecoder(model)
    from majstim.decoders.routed import RoutedDecoder

    return RoutedDecoder(model, dem.get_detector_coordinates())


def _layered(dem: "stim.DetectorErrorModel") -> CompiledDecoder:
    from majstim.decoders.layered.decoder import LayeredDecoder

    return LayeredDecoder(ErrorModel.from_dem(dem), dem.get_detector_coordinates())


DEFAULT = DecoderKind(
    name="majstim",
    summary="the default, for any model",
    rank=0,
    build=_default,
    revision=3,
    serves_all=True,
)
LAYERED = DecoderKind(
    name="majstim-layered",
    summary="messages between whole syndromes, each solved exactly on a trellis",
    rank=1,
    build=_layered,
)
