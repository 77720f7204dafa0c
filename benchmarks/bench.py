"""Measures every performance target. docs/performance.md describes the method."""

import os
import platform
import re
from collections.abc import Callable
from functools import partial
from importlib import metadata
from pathlib import Path

import circuit_rows
import click
import decoding_rows
from measuring import Row, in_new_process
from models import MEMORIES, MODELS, NOISY, from_file
from peer_rows import PeerRow, against_peers

LIBRARIES = ("stim", "numba", "pymatching", "tesseract-decoder")


def benchmarks(scale: float, reuse: bool) -> dict[str, Callable[[], list[Row] | list[PeerRow]]]:
    return {
        **{
            name: partial(against_peers, model, scale=scale, reuse=reuse)
            for name, model in MODELS.items()
        },
        **{
            f"rounds-{name}": partial(decoding_rows.more_rounds, memory, scale=scale)
            for name, memory in MEMORIES.items()
        },
        **{
            f"coordinates-{name}": partial(decoding_rows.other_coordinates, model, scale=scale)
            for name, model in NOISY.items()
        },
        "sweep": partial(decoding_rows.whole_sweep, scale=scale),
        "memory": decoding_rows.worker_memory,
        "sample": circuit_rows.sampling,
        "compile": circuit_rows.compiling,
        "generate": circuit_rows.generating,
        "help": circuit_rows.help_time,
    }


NAMES = list(benchmarks(1, False))


def machine() -> str:
    processor = platform.processor() or platform.machine()
    cpuinfo = Path("/proc/cpuinfo")
    if cpuinfo.exists() and (model := re.search(r"model name\s*: (.*)", cpuinfo.read_text())):
        processor = model[1]
    versions = [f"Python {platform.python_version()}"]
    for library in LIBRARIES:
        versions += [f"{library} {found.version}" for found in metadata.distributions(name=library)]
    return f"One core of {processor}, {platform.system()}; {', '.join(versions)}."


def headings(row: Row | PeerRow) -> list[str]:
    names = (field.replace("_", " ") for field in row._fields)
    return [
        name if name == "majstim" else name.capitalize().replace("tesseract", "Tesseract")
        for name in names
    ]


def as_markdown(row: Row | PeerRow, opens_table: bool) -> str:
    head = f"\n| {' | '.join(headings(row))} |\n{'|---' * len(row)}|\n"
    return f"{head * opens_table}| {' | '.join(row)} |"


def as_text(row: Row | PeerRow) -> str:
    """A paragraph, since the table is wider than a terminal."""
    named = zip(headings(row)[1:], row[1:], strict=True)
    lines = [f"  {name:19}{cell.replace('**', '')}" for name, cell in named if cell]
    return "\n".join([row[0], *lines, ""])


@click.command(epilog=f"The names are: {', '.join(NAMES)}.")
@click.argument("names", nargs=-1)
@click.option("--markdown", is_flag=True, help="Print the tables as docs/performance.md has them.")
@click.option("--tuning", is_flag=True, help="Skip the models that are set aside.")
@click.option(
    "--scale",
    type=click.FloatRange(0, 1000, min_open=True),
    default=1.0,
    help="Multiply the time that each decoder row takes.",
)
@click.option(
    "--reuse-peers",
    is_flag=True,
    help="Keep Tesseract's shots, failures and times in out/bench-peers, and use those kept.",
)
@click.option("--stim", "are_files", is_flag=True, help="NAMES are Stim circuits to decode.")
def main(
    names: tuple[str, ...],
    markdown: bool,
    tuning: bool,
    scale: float,
    reuse_peers: bool,
    are_files: bool,
) -> None:
    """Run the named benchmarks, or all of them, which takes about half an hour."""
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    if are_files:
        if not names:
            raise click.UsageError("--stim needs at least one file.")
        file = click.Path(exists=True, dir_okay=False, path_type=Path)
        race = partial(against_peers, scale=scale, reuse=reuse_peers)
        chosen = {name: partial(race, from_file(file(name))) for name in names}
    else:
        known = benchmarks(scale, reuse_peers)
        chosen = {
            name: known[click.Choice(NAMES)(name)]
            for name in names or NAMES
            if not (tuning and name in MODELS and MODELS[name].aside)
        }
    kind, broken = None, []
    for number, (name, benchmark) in enumerate(chosen.items(), 1):
        click.echo(f"[{number}/{len(chosen)}] {name}", err=True)
        try:
            rows = in_new_process(benchmark)
        except Exception as error:  # One broken row must not cost the others.
            click.echo(f"{name}: {type(error).__name__}: {error}", err=True)
            broken.append(name)
            continue
        for row in rows:
            click.echo(as_markdown(row, type(row) is not kind) if markdown else as_text(row))
            kind = type(row)
    reused = " Tesseract's figures may be from an earlier run." * reuse_peers
    click.echo(f"\n{machine()}{reused}")
    if broken:
        raise click.ClickException(f"these did not run: {', '.join(broken)}.")


if __name__ == "__main__":
    main()
