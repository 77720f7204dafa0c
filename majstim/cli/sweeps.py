"""The commands that take a grid of codes and noise strengths: `gen` and `sweep`."""

from __future__ import annotations

import functools
import textwrap
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from majstim.cli.framework import (
    GADGET_NAMES,
    Command,
    Count,
    ancilla_option,
    columns_option,
    mapping_option,
    options,
    quiet_option,
)
from majstim.cli.lower import hardware_choice
from majstim.errors import MajstimError

if TYPE_CHECKING:
    from majstim.sweeps import Point


def _rounds(ctx: click.Context, param: click.Parameter, value: str) -> int | str:
    if value.lower() == "d":
        return "d"
    try:
        return Count().convert(value, param, ctx)
    except click.BadParameter:
        raise click.BadParameter(f"{value!r} is neither a positive whole number nor d.") from None


def _strengths(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> list[float]:
    from majstim.sweeps.strengths import parse_strengths

    try:
        return [p for text in texts for p in parse_strengths(text)]
    except MajstimError as error:
        raise click.BadParameter(str(error)) from None


# The backspace keeps click from wrapping the names at their hyphens.
_GADGET_LIST = "\b\nGadgets:\n" + textwrap.indent(
    textwrap.fill(", ".join(GADGET_NAMES), 74, break_on_hyphens=False)
    + "\nAn option follows a colon: reference-x:bare, permutation:h, 'permutation:(0,2)(4,6)'.",
    "  ",
)
_GADGET_ONLY = ("gadget", "codes", "columns", "rounds", "ancilla")
# The options that are arguments of `run_sweep`.
_SAMPLING = (
    "decoders",
    "max_shots",
    "max_errors",
    "max_seconds",
    "whole_shots",
    "workers",
    "scheduler",
    "mapping",
    "out",
)

# Each of these is an argument of `sweep_points` or `circuit_points`, under the same name.
_point_options = options(
    click.option("--gadget", metavar="NAME", help="One of the gadgets listed below."),
    click.option(
        "--code",
        "codes",
        multiple=True,
        metavar="SPEC|FILE...",
        help="Such as color:5, or a file with a check matrix.",
    ),
    columns_option,
    click.option(
        "--circuit",
        "files",
        multiple=True,
        metavar="FILE.maj...",
        help="Circuits, such as those from majstim encode, in place of a gadget and codes.",
    ),
    click.option(
        "--noise",
        metavar="MODEL",
        help="uniform, capacity, dephasing, phenomenological, nanowire or atoms; or a TOML file.",
    ),
    click.option(
        "--p",
        "ps",
        multiple=True,
        callback=_strengths,
        metavar="P...",
        help="Noise strengths, or ranges of so many values: 0.01:0.03:5, 1e-4:1e-2:5:log. "
        "A noise file of fixed rates needs none.",
    ),
    click.option(
        "--rounds",
        default="d",
        show_default=True,
        callback=_rounds,
        metavar="N|d",
        help="How often the gadget repeats; d is the code's distance in sites.",
    ),
    ancilla_option,
    click.option(
        "--hardware",
        type=hardware_choice,
        help="Lower each circuit to this platform's operations before the noise is added.",
    ),
)


@click.command("gen", cls=Command, epilog=_GADGET_LIST)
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
      majstim gen --circuit bell3.maj bell5.maj --noise uniform --p 0.001 --out stim
    """
    from majstim.sweeps import collect_command, write_points

    points = _points(grid, quiet)
    paths = write_points(points, out, file_format=file_format, mapping=mapping, progress=not quiet)
    click.echo(f"Wrote {len(paths)} {'file' if len(paths) == 1 else 'files'} in {out}.", err=True)
    if file_format == "stim":
        click.echo(f"To sample:\n{collect_command(paths)}", err=True)


@click.command("sweep", cls=Command, epilog=_GADGET_LIST)
@_point_options
@click.option(
    "--find-threshold",
    is_flag=True,
    help="In place of --p: find where the curves cross, sample there, and fit the threshold.",
)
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
@click.option(
    "--max-seconds",
    type=float,
    metavar="SECONDS",
    help="Stop sampling after this long, with the time shared evenly among the points.",
)
@click.option(
    "--whole-shots",
    is_flag=True,
    help="Discard a shot whose verified ancilla is rejected, in place of redrawing the ancilla.",
)
@click.option("--workers", type=Count(), help="Processes to sample in.  [default: one per core]")
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Sample on the Dask cluster of this scheduler, such as tcp://HOST:8786.",
)
@mapping_option("css")
@click.option(
    "--out",
    required=True,
    type=click.Path(dir_okay=False),
    metavar="FILE.csv",
    help="The sinter CSV file to resume from and add to.",
)
@quiet_option
def sweep_command(find_threshold: bool, quiet: bool, **given: Any) -> None:
    """Measure logical error rates for each code and p.

    Counts are saved as they arrive. Run the same command again to resume, or with higher limits
    to add shots. It ends with a table of the rates.

    \b
    Examples:
      majstim sweep --gadget steane --code color:3 color:5 --noise uniform \\
          --p 0.002 0.005 0.01 --decoder steane-linear --max-errors 500 --out steane.csv
      majstim sweep --gadget direct --code color:5 --noise phenomenological --p 0.01 \\
          --rounds 3 --decoder majstim majstim-bposd --max-shots 2000 --out decoders.csv
      majstim sweep --circuit bell3.maj bell5.maj --noise uniform --p 0.001 --out bell.csv
      majstim sweep --gadget knill --code color:3 color:5 color:7 --noise uniform \\
          --find-threshold --max-shots 1e4 --out knill.csv
    """
    from majstim.analysis import results_table
    from majstim.sweeps import run_sweep, search_threshold

    settings = {name: given.pop(name) for name in _SAMPLING}
    settings["progress"] = not quiet
    if find_threshold and given["ps"]:
        raise click.UsageError("--find-threshold chooses the values of p, so leave out --p.")
    try:
        if find_threshold:
            results = search_threshold(_point_maker(given, quiet), **settings)
        else:
            results = run_sweep(_points(given, quiet), **settings)
    except KeyboardInterrupt:
        advice = f"Run the same command again to resume from {settings['out']}."
        raise KeyboardInterrupt(advice) from None
    click.echo(results_table(results))
    if find_threshold and any(result.kept for result in results):
        from majstim.analysis import fit_thresholds, thresholds_table

        click.echo(f"\n{thresholds_table(fit_thresholds(results))}")


def _check_options(*, with_circuits: bool) -> None:
    ctx = click.get_current_context()
    for param in ctx.command.params:
        given = ctx.get_parameter_source(param.name or "") is not ParameterSource.DEFAULT
        if with_circuits and given and param.name in _GADGET_ONLY:
            raise click.UsageError(
                f"{param.opts[0]} does not go with --circuit, whose file fixes the whole circuit."
            )
        if not (with_circuits or given) and param.name in ("gadget", "codes", "noise"):
            raise click.UsageError(
                f"Missing option '{param.opts[0]}', which is needed without --circuit."
            )


def _point_maker(grid: dict[str, Any], quiet: bool) -> Callable[..., list[Point]]:
    """What makes the points when it is called with `ps`."""
    from majstim.sweeps import circuit_points, sweep_points

    _check_options(with_circuits=bool(grid["files"]))
    shared = {"noise": grid["noise"], "hardware": grid["hardware"], "progress": not quiet}
    if grid["files"]:
        return functools.partial(circuit_points, grid["files"], **shared)
    return functools.partial(sweep_points, **{key: grid[key] for key in _GADGET_ONLY}, **shared)


def _points(grid: dict[str, Any], quiet: bool) -> list[Point]:
    from majstim.analysis.families import UNKNOWN

    points = _point_maker(grid, quiet)(ps=grid["ps"])
    if grid["ps"] and points[0].metadata["p"] == "none":
        click.echo(f"Note: no rate in {grid['noise']} depends on p, so --p is not used.", err=True)
    if not grid["files"] and any(point.metadata["d"] == UNKNOWN for point in points):
        note = "marks a code whose distance was only bounded. majstim code shows the bounds."
        click.echo(f"Note: d={UNKNOWN} {note}", err=True)
    return points
