"""The cost of the path from a gadget to samples, and of starting the command."""

import multiprocessing
import resource
import subprocess
import sys
import sysconfig
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from measuring import BATCH, SEED, Row, cpu_seconds, figure, least_seconds, steane_memory, verdict

from majstim.backends import to_stim, to_stim_text
from majstim.circuit import Circuit


def sampling() -> list[Row]:
    circuit = to_stim(steane_memory(7, rounds=7), "css")
    samplers = (
        circuit.compile_detector_sampler(seed=SEED),
        circuit.detector_error_model().compile_sampler(seed=SEED),
    )
    works = [partial(sampler.sample, BATCH, bit_packed=True) for sampler in samplers]
    ours, peer = (BATCH / seconds for seconds in least_seconds(*works, turns=500))
    return [
        Row(
            "Sampling the `css` circuit, d = 7, 7 rounds",
            f"{figure(ours)} shots/s",
            f"Stim on the error model: {figure(peer)} shots/s",
            f"{figure(ours / peer)}× the speed",
            "at least 0.8×",
            verdict(ours / peer >= 0.8),
        )
    ]


def compiling() -> list[Row]:
    """The rounds are written out, since with `REPEAT` their number hardly matters."""
    circuits = [Circuit.from_items(steane_memory(5, rounds=r).unrolled()) for r in (10, 100)]
    times = least_seconds(*(partial(to_stim, circuit) for circuit in circuits), turns=5)
    costs = []
    for circuit, seconds in zip(circuits, times, strict=True):
        tracemalloc.start()
        size = len(to_stim_text(circuit))
        costs.append((seconds, size, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    small, large = (
        f"{figure(seconds * 1e3)} ms, {figure(size / 1e6)} MB of text, {figure(peak / 1e6)} MB"
        for seconds, size, peak in costs
    )
    ratios = [more / less for less, more in zip(*costs, strict=True)]
    return [
        Row(
            "Compiling 100 unrolled rounds, d = 5",
            large,
            f"10 rounds: {small}",
            "{}× the time, {}× the text, {}× the memory".format(*map(figure, ratios)),
            "at most 13×",
            verdict(max(ratios) <= 13),
        )
    ]


def generating() -> list[Row]:
    """Each turn has a new process, in which no code or gadget is cached."""
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        turns = [pool.submit(_generate_once).result() for _ in range(5)]
    ours, peer = map(min, zip(*turns, strict=True))
    work = "Generating d = 11, 11 rounds"
    return [_time_row(work, ours, "Stim building its error model", peer, limit=1)]


def help_time() -> list[Row]:
    commands = (
        [str(Path(sysconfig.get_path("scripts"), "majstim")), "--help"],
        [sys.executable, "-c", "import numpy"],
    )
    turns = [[_command_seconds(command) for command in commands] for _ in range(10)]
    ours, peer = map(min, zip(*turns, strict=True))
    return [_time_row("`majstim --help`", ours, "importing numpy", peer, limit=3)]


def _generate_once() -> tuple[float, float]:
    start = time.process_time()
    circuit = to_stim(steane_memory(11, rounds=11))
    return time.process_time() - start, cpu_seconds(circuit.detector_error_model)


def _command_seconds(command: list[str]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def _time_row(work: str, ours: float, name: str, peer: float, *, limit: int) -> Row:
    return Row(
        work,
        f"{figure(ours * 1e3)} ms",
        f"{name}: {figure(peer * 1e3)} ms",
        f"{figure(ours / peer)}× the time",
        f"at most {limit}×",
        verdict(ours <= limit * peer),
    )
