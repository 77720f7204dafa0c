"""Measures every performance target. docs/performance.md describes the method."""

import multiprocessing
import os
import platform
import re
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib import metadata
from pathlib import Path

import circuit_rows
import click
import decoding_rows
from measuring import Row

BENCHMARKS: dict[str, Callable[[], list[Row]]] = {
    "decode-3": partial(decoding_rows.low_noise, distance=3, batches=1000, target=100),
    "decode-5": partial(decoding_rows.low_noise, distance=5, batches=1000, target=50),
    "decode-7": partial(decoding_rows.low_noise, distance=7, batches=200, target=10),
    "decode-noisy": decoding_rows.high_noise,
    "sample": circuit_rows.sampling,
    "compile": circuit_rows.compiling,
    "generate": circuit_rows.generating,
    "memory": decoding_rows.worker_memory,
    "help": circuit_rows.help_time,
}
HEADINGS = ("Work", "majstim", "Against", "Ratio", "Target", "Met")
LIBRARIES = ("stim", "numba", "ldpc", "tesseract-decoder")


def machine() -> str:
    processor = platform.processor() or platform.machine()
    cpuinfo = Path("/proc/cpuinfo")
    if cpuinfo.exists() and (model := re.search(r"model name\s*: (.*)", cpuinfo.read_text())):
        processor = model[1]
    versions = [f"Python {platform.python_version()}"]
    for library in LIBRARIES:
        versions += [f"{library} {found.version}" for found in metadata.distributions(name=library)]
    return f"One core of {processor}, {platform.system()}; {', '.join(versions)}."


def as_markdown(rows: Iterable[Row]) -> str:
    lines = [f"| {' | '.join(cells)} |" for cells in (HEADINGS, *rows)]
    return "\n".join([lines[0], "|---" * len(HEADINGS) + "|", *lines[1:]])


def as_text(rows: Iterable[Row]) -> str:
    """A paragraph for each row, since the table is wider than a terminal."""
    lines = []
    for work, *cells in rows:
        named = zip(HEADINGS[1:], cells, strict=True)
        lines += ["", work, *(f"  {name:9}{cell}" for name, cell in named if cell)]
    return "\n".join(lines[1:])


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(BENCHMARKS)))
@click.option("--markdown", is_flag=True, help="Print the table as docs/performance.md holds it.")
def main(names: tuple[str, ...], markdown: bool) -> None:
    """Run the named benchmarks, or all of them, which takes a few minutes."""
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    chosen = list(dict.fromkeys(names or BENCHMARKS))
    rows = []
    for number, name in enumerate(chosen, 1):
        click.echo(f"[{number}/{len(chosen)}] {name}", err=True)
        # A new process has no other benchmark's caches or memory.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            rows += pool.submit(BENCHMARKS[name]).result()
    click.echo(f"{as_markdown(rows) if markdown else as_text(rows)}\n\n{machine()}")


if __name__ == "__main__":
    main()
