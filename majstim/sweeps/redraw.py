"""The sinter sampler for verified ancillas: a rejected one is made again, and its shot is kept."""

import time
from collections import Counter
from collections.abc import Mapping

import numpy as np
import sinter

from majstim.analysis.results import ANCILLA_ATTEMPTS, ANCILLAS_ACCEPTED
from majstim.decoders.base import Indices
from majstim.sweeps.rejection import AcceptedSampler


class RedrawSampler(sinter.Sampler):
    """Samples with `AcceptedSampler`, discards by the task's own mask, and decodes.

    Args:
        runs: By task id, the factory run of each detector.
    """

    def __init__(self, decoder: sinter.Decoder, runs: Mapping[str, Indices]) -> None:
        self._decoder, self._runs = decoder, runs

    def compiled_sampler_for_task(self, task: sinter.Task) -> sinter.CompiledSampler:
        return _Compiled(task, self._decoder, self._runs[task.strong_id()])


class _Compiled(sinter.CompiledSampler):
    def __init__(self, task: sinter.Task, decoder: sinter.Decoder, runs: Indices) -> None:
        self._sampler = AcceptedSampler(task.detector_error_model, runs)
        self._decoder = decoder.compile_decoder_for_dem(dem=task.detector_error_model)
        self._mask = task.postselection_mask

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        start = time.monotonic()
        events, flips, attempts = self._sampler.sample(suggested_shots)
        if self._mask is not None:
            kept = ~(events & self._mask).any(axis=1)
            events, flips = events[kept], flips[kept]
        predicted = self._decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        accepted = suggested_shots * self._sampler.num_ancillas
        return sinter.AnonTaskStats(
            shots=suggested_shots,
            errors=int(np.count_nonzero((predicted != flips).any(axis=1))),
            discards=suggested_shots - len(events),
            seconds=time.monotonic() - start,
            custom_counts=Counter({ANCILLA_ATTEMPTS: attempts, ANCILLAS_ACCEPTED: accepted}),
        )
