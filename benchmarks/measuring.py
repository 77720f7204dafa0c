"""What the benchmarks share: their circuit, their clock and the form of a result."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

from majstim.circuit import Circuit
from majstim.codes import color_code
from majstim.gadgets import experiment
from majstim.noise import noise_model

SEED = 1
# The largest batch that sinter gives a decoder by default.
BATCH = 1024


class Row(NamedTuple):
    work: str
    majstim: str
    against: str
    ratio: str
    target: str
    met: str


def steane_memory(distance: int, *, rounds: int = 2, p: float = 0.001) -> Circuit:
    circuit = experiment("steane", color_code(distance), rounds=rounds).circuit
    return noise_model("uniform", p).apply(circuit)


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def least_seconds(*works: Callable[[], object], turns: int) -> list[float]:
    """The least CPU time of each. They take turns, so that a busy spell slows all alike."""
    times = [[cpu_seconds(work) for work in works] for _ in range(turns)]
    return [min(column) for column in zip(*times, strict=True)]


def peak_bytes() -> int:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def in_new_process(work: Callable[..., Any], *arguments: object) -> Any:
    """A new process has no other benchmark's caches or memory."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def counted(wrong: Any) -> str:
    """How many of an array of flags are set, with the 95% Clopper–Pearson interval."""
    from scipy.stats import binomtest

    count = int(wrong.sum())
    low, high = (bound * len(wrong) for bound in binomtest(count, len(wrong)).proportion_ci())
    return f"{count:,} ({low:,.0f}–{high:,.0f})"


def figure(value: float) -> str:
    """Three significant digits, without an exponent for large numbers."""
    return f"{float(f'{value:.3g}'):,.0f}" if value >= 100 else f"{value:.3g}"


def verdict(met: bool) -> str:
    return "yes" if met else "no"
