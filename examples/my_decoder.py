"""A decoder from outside majstim. It explains each shot by the likeliest one or two errors.

python examples/my_decoder.py
majstim sweep --gadget steane --code color:3 --noise standard --p 0.002 --rounds 1 \
    --custom-decoders examples/my_decoder.py:decoders --decoder pairs majstim --out mine.csv
"""

import numpy as np
import sinter
import stim


class PairDecoder(sinter.Decoder):
    """Holds only settings. With `discard`, it gives up on shots that two errors cannot explain."""

    def __init__(self, discard: bool = False) -> None:
        self.discard = discard

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        return CompiledPairDecoder(dem, self.discard)


class CompiledPairDecoder(sinter.CompiledDecoder):
    """Sets of detectors and of observables are the bits of Python integers."""

    def __init__(self, dem: stim.DetectorErrorModel, discard: bool) -> None:
        self.width, self.discard = (dem.num_observables + 7) // 8, discard
        # For each set of detectors, the weight and the flips of the likeliest error that fires it.
        self.errors = {0: (1.0, 0)}
        for error in dem.flattened():
            if error.type != "error":
                continue
            detectors = flips = 0
            # The parts of an error that Stim has split with ^ are put together again.
            for target in error.targets_copy():
                if target.is_relative_detector_id():
                    detectors ^= 1 << target.val
                elif target.is_logical_observable_id():
                    flips ^= 1 << target.val
            [p] = error.args_copy()
            self.errors[detectors] = max(self.errors.get(detectors, (0.0, 0)), (p / (1 - p), flips))

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        shots, places = np.unique(bit_packed_detection_event_data, axis=0, return_inverse=True)
        rows = np.array([self.predict(int.from_bytes(shot, "little")) for shot in shots], np.uint8)
        return rows[places.ravel()]

    def predict(self, fired: int) -> list[int]:
        pairs = [
            (weight * other[0], flips ^ other[1])
            for detectors, (weight, flips) in self.errors.items()
            if (other := self.errors.get(fired ^ detectors))
        ]
        _, flips = max(pairs, default=(0.0, 0))
        # One more byte, if it is not zero, discards the shot.
        return [*flips.to_bytes(self.width, "little"), *([not pairs] if self.discard else [])]


def decoders() -> dict[str, sinter.Decoder]:
    return {"pairs": PairDecoder(), "pairs-or-discard": PairDecoder(discard=True)}


if __name__ == "__main__":
    from majstim.analysis import results_table
    from majstim.sweeps import run_sweep, sweep_points

    points = sweep_points("steane", ["color:3"], noise="standard", ps=[0.002], rounds=1)
    names = ["majstim", *decoders()]
    results = run_sweep(points, decoders=names, custom_decoders=decoders(), max_shots=10_000)
    print(results_table(results))
