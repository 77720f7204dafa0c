"""The decoders in the form that sinter sends to its workers."""

from pathlib import Path

import numpy as np
import sinter
import stim

from majstim.circuit.coordinates import is_postselected
from majstim.decoders.base import CompiledDecoder, Packed, pack_rows, packed_width
from majstim.decoders.catalogue import compile_decoder


class SinterDecoder(sinter.Decoder):
    """Holds only a name, so that it can be pickled."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __repr__(self) -> str:
        return f"majstim.sinter_decoders()[{self.name!r}]"

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledDecoder:
        """If the model has post-selected detectors, the decoder discards shots that fire one."""
        decoder = compile_decoder(self.name, dem)
        places = dem.get_detector_coordinates()
        flags = np.array([is_postselected(places[d]) for d in range(dem.num_detectors)], np.bool_)
        return _Discarding(decoder, pack_rows(flags)) if flags.any() else decoder

    def decode_via_files(
        self,
        *,
        num_shots: int,
        num_dets: int,
        num_obs: int,
        dem_path: Path,
        dets_b8_in_path: Path,
        obs_predictions_b8_out_path: Path,
        tmp_dir: Path,
    ) -> None:
        """Predicts every shot, as these files have no room to mark a discard."""
        decoder = compile_decoder(self.name, stim.DetectorErrorModel.from_file(dem_path))
        width = packed_width(num_dets)
        events = np.fromfile(dets_b8_in_path, np.uint8, num_shots * width).reshape(num_shots, width)
        flips = decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        flips.tofile(obs_predictions_b8_out_path)


class _Discarding(CompiledDecoder):
    """Adds a byte to each prediction. sinter discards the shot if it is not zero."""

    def __init__(self, decoder: CompiledDecoder, postselected: Packed) -> None:
        super().__init__(
            num_detectors=decoder.num_detectors, num_observables=decoder.num_observables
        )
        self._decoder, self._postselected = decoder, postselected

    def _no_flips(self, shots: int) -> Packed:
        return np.zeros((shots, packed_width(self.num_observables) + 1), dtype=np.uint8)

    def _predict(self, events: Packed) -> Packed:
        rejected = (events & self._postselected).any(axis=1)
        flips = self._no_flips(len(events))
        flips[:, -1] = rejected
        flips[~rejected, :-1] = self._decoder.decode_shots_bit_packed(
            bit_packed_detection_event_data=events[~rejected]
        )
        return flips
