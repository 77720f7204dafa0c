"""The commands that take a grid of codes and noise strengths: `gen` and `sweep`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from majstim.cli.framework import (
    Command,
    Count,
    columns_option,
    mapping_option,
    options,
    quiet_option,
)

if TYPE_CHECKING:
    from majstim.sweeps import Point


def _rounds(ctx: click.Context, param: click.Parameter, value: str) -> int | str:
    if value.lower() == "d":
        return "d"
    try:
        return Count().convert(value, param, ctx)
    except click.BadParameter:
        raise click.BadParameter(f"{value!r} is neither a positive whole number nor d.") from None


# Each of these is an argument of `sweep_points`, under the same name.
_point_options = options(
    click.option("--gadget", required=True, metavar="NAME", help="Such as steane or direct."),
    click.option(
        "--code",
        "codes",
        required=True,
        multiple=True,
        metavar="SPEC|FILE...",
        help="Such as color:5, or a file with a check matrix.",
    ),
    columns_option,
    click.option(
        "--noise",
        required=True,
        metavar="MODEL",
        help="Such as uniform, capacity, dephasing or phenomenological; or a TOML file.",
    ),
    click.option(
        "--p",
        "ps",
        type=float,
        multiple=True,
        metavar="P...",
        help="Noise strengths. A noise file of fixed rates needs none.",
    ),
    click.option(
        "--rounds",
        default="d",
        show_default=True,
        callback=_rounds,
        metavar="N|d",
        help="How often the gadget repeats; d is the code's distance in sites.",
    ),
    click.option("--ancilla", metavar="KIND", help="How ancillas are prepared.  [default: ideal]"),
)


@click.command("gen", cls=Command)
@_point_options
@click.option(
    "--format",
    "file_format",
    type=click.Choice(["stim", "maj"], case_sensitive=False),
    default="stim",
    show_default=True,
    help="Stim circuits, or noisy Majorana circuits.",
)
@mapping_option("css")
@click.option(
    "--out", required=True, type=click.Path(file_okay=False), metavar="DIR", help="Where to write."
)
@quiet_option
def gen_command(file_format: str, mapping: str, out: str, quiet: bool, **grid: Any) -> None:
    """Write one circuit file for each code and p.

    Files are named for sinter's --metadata_func auto. The sinter command that samples them is
    printed on standard error.

    \b
    Examples:
      majstim gen --gadget steane --code color:3 color:5 --noise uniform --p 0.001 0.002 --out stim
      majstim gen --gadget direct --code color:3 --noise device.toml --format maj --out maj
    """
    from majstim.sweeps import collect_command, write_points

    points = _points(grid, quiet)
    paths = write_points(points, out, file_format=file_format, mapping=mapping, progress=not quiet)
    click.echo(f"Wrote {len(paths)} {'file' if len(paths) == 1 else 'files'} in {out}.", err=True)
    if file_format == "stim":
        click.echo(f"To sample:\n{collect_command(paths)}", err=True)


@click.command("sweep", cls=Command)
@_point_options
@click.option(
    "--decoder",
    "decoders",
    multiple=True,
    default=["majstim"],
    show_default=True,
    metavar="NAME...",
    help="Such as majstim, majstim-bposd or steane-linear.",
)
@click.option(
    "--max-shots", type=Count(), default=100_000, show_default=True, help="Shots for each point."
)
@click.option("--max-errors", type=Count(), help="End a point early, at this many errors.")
@click.option("--workers", type=Count(), help="Processes to sample in.  [default: one per core]")
@mapping_option("css")
@click.option(
    "--out",
    required=True,
    type=click.Path(dir_okay=False),
    metavar="FILE.csv",
    help="The sinter CSV file to resume from and add to.",
)
@quiet_option
def sweep_command(
    decoders: tuple[str, ...],
    max_shots: int,
    max_errors: int | None,
    workers: int | None,
    mapping: str,
    out: str,
    quiet: bool,
    **grid: Any,
) -> None:
    """Measure logical error rates for each code and p.

    Counts are saved as they arrive. Run the same command again to resume, or with higher limits
    to add shots. It ends with a table of the rates.

    \b
    Examples:
      majstim sweep --gadget steane --code color:3 color:5 --noise uniform \\
          --p 0.002 0.005 0.01 --decoder steane-linear --max-errors 500 --out steane.csv
      majstim sweep --gadget direct --code color:5 --noise phenomenological --p 0.01 \\
          --rounds 3 --decoder majstim majstim-bposd --max-shots 2000 --out decoders.csv
    """
    from majstim.analysis import results_table
    from majstim.sweeps import run_sweep

    points = _points(grid, quiet)
    try:
        results = run_sweep(
            points,
            decoders=decoders,
            max_shots=max_shots,
            max_errors=max_errors,
            out=out,
            workers=workers,
            mapping=mapping,
            progress=not quiet,
        )
    except KeyboardInterrupt:
        raise KeyboardInterrupt(f"Run the same command again to resume from {out}.") from None
    click.echo(results_table(results))


def _points(grid: dict[str, Any], quiet: bool) -> list[Point]:
    from majstim.sweeps.points import UNKNOWN_DISTANCE, sweep_points

    points = sweep_points(**grid, progress=not quiet)
    if grid["ps"] and points[0].metadata["p"] == "none":
        click.echo(f"Note: no rate in {grid['noise']} depends on p, so --p is not used.", err=True)
    if any(point.metadata["d"] == UNKNOWN_DISTANCE for point in points):
        note = "marks a code whose distance was only bounded. majstim code shows the bounds."
        click.echo(f"Note: d={UNKNOWN_DISTANCE} {note}", err=True)
    return points
