"""A task in the small form that travels to a worker, and its sampler there."""

from __future__ import annotations

import math
import time
import zlib
from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import stim

from majstim.analysis.fit.results import ANCILLA_ATTEMPTS, ANCILLAS_ACCEPTED, REVISION_PREFIX
from majstim.decoders.base import Indices, Packed
from majstim.decoders.revisions import DECODER_REVISIONS
from majstim.errors import MajstimError
from majstim.kernels import compile_seconds
from majstim.sweeps.points.tasks import error_model

if TYPE_CHECKING:
    import sinter

# The decoders are vectorised, so they gain from batches beyond sinter's 1,024 shots.
MAX_BATCH_SHOTS = 8192


@dataclass(frozen=True, kw_only=True)
class Job:
    """What a worker needs to sample a task. It rebuilds the error model, which is far larger.

    Attributes:
        name: The point's name, for messages.
        revision: That of the decoder, or None for one of sinter's.
        circuit: Stim text, compressed.
        split: Whether the task's error model is split into edges.
        mask: The detectors that discard a shot.
        runs: If rejected ancillas are redrawn, the factory run of each detector.
        marks: Keys of `custom_counts` that count every shot.
    """

    strong_id: str
    name: str
    decoder: str
    revision: int | None
    circuit: bytes
    split: bool
    mask: Packed | None
    runs: Indices | None
    marks: tuple[str, ...] = ()

    def sampler(self) -> JobSampler:
        """Builds the decoder, and a random stream that is seeded by the operating system."""
        if (installed := DECODER_REVISIONS.get(self.decoder)) != self.revision:
            raise MajstimError(
                f"a worker has revision {installed} of the decoder {self.decoder}, but the sweep "
                f"began with revision {self.revision}. Use one version of majstim throughout."
            )
        try:
            return JobSampler(self)
        except MajstimError as error:
            raise MajstimError(f"{self.name}: {error}") from None


@dataclass
class Deadline:
    """A moment on the monotonic clock, which moves back while a worker compiles kernels."""

    moment: float = math.inf

    @property
    def seconds_left(self) -> float:
        return self.moment - time.monotonic()


class Order(NamedTuple):
    """A job, and the further shots, errors and seconds after any of which it ends."""

    job: Job
    shots: int
    errors: int
    seconds: float = math.inf

    def after(self, counts: sinter.AnonTaskStats) -> Order:
        shots, errors = self.shots - counts.shots, self.errors - counts.errors
        return Order(self.job, shots, errors, self.seconds - counts.seconds)

    @property
    def filled(self) -> bool:
        return min(self.shots, self.errors, self.seconds) <= 0


class JobSampler:
    """Samples, post-selects and decodes."""

    def __init__(self, job: Job) -> None:
        import sinter

        from majstim.decoders import compile_decoder

        circuit = stim.Circuit(zlib.decompress(job.circuit).decode())
        model, _ = error_model(circuit, split=job.split)
        self._job = job
        if job.revision is None:
            self._decoder = sinter.BUILT_IN_DECODERS[job.decoder].compile_decoder_for_dem(dem=model)
        else:
            self._decoder = compile_decoder(job.decoder, model)
        if job.runs is None:
            self._plain = circuit.compile_detector_sampler()
        else:
            from majstim.sweeps.run.rejection import AcceptedSampler

            self._accepted = AcceptedSampler(model, job.runs)
        # Decoders finish building on first use, which would otherwise use up the task's turn.
        self.sample(1)

    def sample(self, shots: int) -> sinter.AnonTaskStats:
        """Any number of shots, in batches of bounded memory."""
        import sinter

        sizes = (min(MAX_BATCH_SHOTS, shots - done) for done in range(0, shots, MAX_BATCH_SHOTS))
        return sum(map(self._batch, sizes), sinter.AnonTaskStats())

    def _batch(self, shots: int) -> sinter.AnonTaskStats:
        import sinter

        start = time.monotonic() - compile_seconds()
        counts = Counter(dict.fromkeys(self._job.marks, shots))
        if self._job.revision is not None:
            counts[f"{REVISION_PREFIX}{self._job.revision}"] = shots
        if self._job.runs is None:
            events, flips = self._plain.sample(shots, bit_packed=True, separate_observables=True)
        else:
            events, flips, counts[ANCILLA_ATTEMPTS] = self._accepted.sample(shots)
            counts[ANCILLAS_ACCEPTED] = shots * self._accepted.num_ancillas
        if self._job.mask is not None:
            kept = ~(events & self._job.mask).any(axis=1)
            events, flips = events[kept], flips[kept]
        predicted = self._decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        return sinter.AnonTaskStats(
            shots=shots,
            errors=int(np.count_nonzero((predicted != flips).any(axis=1))),
            discards=shots - len(events),
            seconds=max(time.monotonic() - compile_seconds() - start, 0.0),
            custom_counts=counts,
        )
