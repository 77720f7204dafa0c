"""Makes sinter's tasks, with the ids that `sinter collect` gives to the points' files."""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Sequence
from typing import TYPE_CHECKING

from majstim.sweeps.points.tasks import error_model, postselection_mask, task_metadata
from majstim.sweeps.run.id_cache import Identity

if TYPE_CHECKING:
    import sinter
    import stim

    from majstim.decoders.base import Indices
    from majstim.sweeps.points.gadget_points import Point
    from majstim.sweeps.run.decoding import Decoder


def point_tasks(
    point: Point, decoders: Sequence[Decoder], circuit: stim.Circuit, runs: Indices | None = None
) -> list[sinter.Task]:
    """The task of the point's Stim circuit for each decoder, with its error model.

    With `runs`, those detectors leave the post-selection mask, and the metadata gains a key. So the
    task's id is never that of a task which discards whole shots, or none.
    """
    import sinter

    model_of = functools.cache(functools.partial(error_model, circuit))
    mask_of = functools.cache(functools.partial(postselection_mask, circuit, runs))
    tasks = []
    for decoder in decoders:
        # Splitting a factory's wide errors is slow, so it is left out where it has no use.
        model, graphlike = model_of(split=runs is None or decoder.wants_edges)
        decoder.check_model(point.name, graphlike)
        tasks.append(
            sinter.Task(
                circuit=circuit,
                detector_error_model=model,
                decoder=decoder.name,
                postselection_mask=mask_of(),
                json_metadata=task_metadata(point, runs),
            )
        )
    return tasks


def task_identity(task: sinter.Task, decoder: Decoder) -> Identity:
    """sinter's id knows a decoder only by its name. One from outside adds its digest."""
    key = task.strong_id()
    if decoder.outside is not None:
        key = hashlib.sha256(f"{key} {decoder.revision}".encode()).hexdigest()
    return Identity(key, split="^" in str(task.detector_error_model))
