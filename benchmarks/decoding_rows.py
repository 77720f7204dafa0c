"""The decoders' speed and failures beside their peers', and a worker's memory."""

import resource
import sys
import time
from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np
import stim
from measuring import BATCH, SEED, Row, figure, steane_memory, verdict

from majstim.backends import to_stim
from majstim.decoders import CompiledDecoder, compile_decoder
from majstim.decoders.base import Packed
from majstim.decoders.library.tesseract import BEAM, QUEUE_LIMIT

# The decoders take turns on this many batches, so that a busy spell slows all alike.
_TURN_BATCHES = 50


@dataclass
class Score:
    shots: int = 0
    failures: int = 0
    seconds: float = 0.0

    def __str__(self) -> str:
        from scipy.stats import binomtest

        interval = binomtest(self.failures, self.shots).proportion_ci()
        low, high = (figure(bound * self.shots) for bound in interval)
        speed = figure(self.shots / self.seconds)
        return f"{speed} shots/s, {self.failures} failed ({low}–{high})"


def low_noise(*, distance: int, batches: int, target: int) -> list[Row]:
    work = f"Decoding at p = 0.001, d = {distance}"
    if find_spec("tesseract_decoder") is None:
        return [Row(work, "", "Tesseract is not installed", "", f"{target}× the speed", "not run")]
    from tesseract_decoder import TesseractSinterDecoder

    dem = to_stim(steane_memory(distance)).detector_error_model()
    # One order of the detectors is Tesseract's fastest setting: it searches once for each.
    tesseract = TesseractSinterDecoder(det_beam=BEAM, pqlimit=QUEUE_LIMIT, num_det_orders=1)
    ours = [_warmed("majstim", model) for model in (dem, _without_coordinates(dem))]
    peer, whole, bare = _race([tesseract.compile_decoder_for_dem(dem=dem), *ours], dem, batches)
    return [
        _compare(work + variant, score, "Tesseract", peer, speed=target, failures=1.25)
        for variant, score in (("", whole), (", no coordinates", bare))
    ]


def high_noise() -> list[Row]:
    dem = to_stim(steane_memory(7, p=0.008)).detector_error_model()
    names = ("majstim", "majstim-layered")
    decoders = [compile_decoder("majstim-bposd", dem), *(_warmed(name, dem) for name in names)]
    peer, *scores = _race(decoders, dem, batches=3)
    work = "Decoding at p = 0.008, d = 7"
    return [
        _compare(f"{work}, `{name}`", score, "BP-OSD", peer, speed=20, failures=0.25)
        for name, score in zip(names, scores, strict=True)
    ]


def worker_memory() -> list[Row]:
    """Does what a sweep's worker does, with the largest batch, and also generates the circuit."""
    from majstim.decoders import sinter_decoders
    from majstim.sweeps.run.sampling import MAX_BATCH_SHOTS

    circuit = to_stim(steane_memory(9, rounds=9))
    dem = circuit.detector_error_model()
    decoder = sinter_decoders()["majstim"].compile_decoder_for_dem(dem=dem)
    events = circuit.compile_detector_sampler(seed=SEED).sample(MAX_BATCH_SHOTS, bit_packed=True)
    for shots in (events, _hard_shots(dem)):
        decoder.decode_shots_bit_packed(bit_packed_detection_event_data=shots)
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    work = "One worker's memory, d = 9, 9 rounds"
    return [Row(work, f"{figure(peak / 1e6)} MB", "", "", "under 1 GB", verdict(peak < 1e9))]


def _without_coordinates(dem: stim.DetectorErrorModel) -> stim.DetectorErrorModel:
    bare = stim.DetectorErrorModel(f"detector D{dem.num_detectors - 1}")
    for instruction in dem.flattened():
        if instruction.type != "detector":
            bare.append(instruction)
    return bare


def _hard_shots(dem: stim.DetectorErrorModel) -> Packed:
    """Sums of 1 to 32 shots, which reach every stage of a decoder."""
    events = dem.compile_sampler(seed=SEED + 1).sample(32, bit_packed=True)[0]
    return np.bitwise_xor.accumulate(events)[[0, 1, 3, 7, 15, 31]]


def _warmed(name: str, dem: stim.DetectorErrorModel) -> CompiledDecoder:
    """A decoder that has loaded its kernels, and built the stages that it builds on first use."""
    decoder = compile_decoder(name, dem)
    decoder.decode_shots_bit_packed(bit_packed_detection_event_data=_hard_shots(dem))
    return decoder


def _race(
    decoders: list[CompiledDecoder], dem: stim.DetectorErrorModel, batches: int
) -> list[Score]:
    """Gives every decoder the same shots, a batch at a time."""
    sampler = dem.compile_sampler(seed=SEED)
    scores = [Score() for _ in decoders]
    for done in range(0, batches, _TURN_BATCHES):
        count = min(_TURN_BATCHES, batches - done)
        events, flips, _ = sampler.sample(count * BATCH, bit_packed=True)
        split = np.split(events, count)
        for decoder, score in zip(decoders, scores, strict=True):
            start = time.process_time()
            predicted = [
                decoder.decode_shots_bit_packed(bit_packed_detection_event_data=batch)
                for batch in split
            ]
            score.seconds += time.process_time() - start
            score.shots += len(events)
            score.failures += int((np.concatenate(predicted) != flips).any(axis=1).sum())
    return scores


def _compare(
    work: str, ours: Score, name: str, peer: Score, *, speed: float, failures: float
) -> Row:
    speedup = peer.seconds / ours.seconds
    met = verdict(speedup >= speed and ours.failures <= failures * peer.failures)
    ratio = f"{figure(speedup)}× the speed"
    if peer.failures:
        ratio += f", {ours.failures / peer.failures:.2f}× the failures"
    elif met == "yes":
        met = "speed; no failures to compare"
    target = f"{speed}×, at most {failures}×"
    return Row(f"{work}, {ours.shots:,} shots", str(ours), f"{name}: {peer}", ratio, target, met)
