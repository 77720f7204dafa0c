"""Samples tasks in sinter's worker processes on this machine."""

from __future__ import annotations

import contextlib
import itertools
import os
import sys
import types
from collections.abc import Generator, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from majstim.errors import MajstimError

if TYPE_CHECKING:
    import sinter

    from majstim.decoders.base import Indices

MAX_WORKERS = 1024

# A worker reports at least this often, which bounds what an interruption loses.
_REPORT_SECONDS = 5
# The decoders are vectorised, so they gain from batches beyond sinter's 1,024 shots.
_MAX_BATCH_SHOTS = 8192


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def sample_locally(
    tasks: Sequence[sinter.Task], *, workers: int, runs: Mapping[str, Indices] | None = None
) -> Generator[sinter.TaskStats, None, None]:
    """Yields counts until each task reaches the limits in its `collection_options`.

    Args:
        runs: If rejected ancillas are redrawn, the factory runs of every task, by its id.
    """
    import sinter

    from majstim.decoders import sinter_decoders

    samplers = sinter_decoders()
    if runs:
        from majstim.sweeps.redraw import RedrawSampler

        decoders = sinter.BUILT_IN_DECODERS | samplers
        samplers = {task.decoder: RedrawSampler(decoders[task.decoder], runs) for task in tasks}
    updates = sinter.iter_collect(
        num_workers=workers,
        tasks=tasks,
        custom_decoders=samplers,
        max_batch_seconds=_REPORT_SECONDS,
        max_batch_size=_MAX_BATCH_SHOTS,
        # No pinning: two sweeps at once would both be pinned to the first cores.
        allowed_cpu_affinity_ids=[],
    )
    try:
        with contextlib.closing(updates):
            with _worker_main():
                # The workers start between sinter's first two updates.
                first = list(itertools.islice(updates, 2))
            for update in itertools.chain(first, updates):
                yield from update.new_stats
    except (RuntimeError, ValueError) as error:
        # sinter wraps what a worker raised.
        if isinstance(error.__cause__, MajstimError | OSError | MemoryError):
            raise error.__cause__ from None
        raise


@contextlib.contextmanager
def _worker_main() -> Iterator[None]:
    """Keeps new workers from running the user's script, which hangs without a `__main__` guard."""
    stand_in = types.ModuleType("__main__")
    stand_in.__file__ = str(Path(__file__).with_name("_worker_main.py"))
    script = sys.modules["__main__"]
    sys.modules["__main__"] = stand_in
    try:
        yield
    finally:
        sys.modules["__main__"] = script
