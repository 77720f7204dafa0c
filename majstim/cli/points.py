"""The options that describe a grid of circuits and noise strengths, and the points they give."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from majstim.cli.framework import (
    ancilla_option,
    columns_option,
    options,
    parse_rounds,
)
from majstim.cli.parts import hardware_choice
from majstim.errors import MajstimError

if TYPE_CHECKING:
    from majstim.sweeps import Point


def _strengths(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> list[float]:
    from majstim.sweeps.points.strengths import parse_strengths

    try:
        return [p for text in texts for p in parse_strengths(text)]
    except MajstimError as error:
        raise click.BadParameter(str(error)) from None


def _lengths(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> list[Any]:
    return [parse_rounds(ctx, param, text) for text in texts]


_GADGET_ONLY = ("gadget", "codes", "columns", "rounds", "ancilla")

# Each of these is an argument of `sweep_points` or `circuit_points`.
point_options = options(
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
        help="Circuits, such as those from majstim encode, in place of a gadget and codes. "
        "A name such as c=chain,d=5,r=5.maj gives a circuit's metadata.",
    ),
    click.option(
        "--noise",
        metavar="MODEL",
        help="One of the noise models listed below, or a TOML file.",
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
        multiple=True,
        default=["d"],
        show_default=True,
        callback=_lengths,
        metavar="N|d...",
        help="How often the gadget repeats; d is the code's distance in sites. "
        "Several values, such as 1 2 3, let a fit find the rate per round.",
    ),
    ancilla_option,
    click.option(
        "--hardware",
        type=hardware_choice,
        help="Lower each circuit to this platform's operations before the noise is added.",
    ),
)


def check_point_options(*, with_circuits: bool) -> None:
    """Refuses a command line that mixes circuits with a gadget, or gives neither."""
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


def point_maker(grid: dict[str, Any], quiet: bool) -> Callable[..., list[Point]]:
    """What makes the points when it is called with `ps`."""
    from majstim.sweeps import circuit_points, sweep_points

    check_point_options(with_circuits=bool(grid["files"]))
    shared = {"noise": grid["noise"], "hardware": grid["hardware"], "progress": not quiet}
    if grid["files"]:
        return functools.partial(circuit_points, grid["files"], **shared)
    return functools.partial(sweep_points, **{key: grid[key] for key in _GADGET_ONLY}, **shared)


def grid_points(grid: dict[str, Any], quiet: bool) -> list[Point]:
    from majstim.analysis.fit.families import UNKNOWN

    points = point_maker(grid, quiet)(ps=grid["ps"])
    if renamed := sorted({key for p in points for key in p.metadata if key.startswith("own_")}):
        note = "the sweep sets keys that a file's name gives too. The name's values are kept as"
        click.echo(f"Note: {note} {', '.join(renamed)}.", err=True)
    if grid["ps"] and points[0].metadata["p"] == "none":
        click.echo(f"Note: no rate in {grid['noise']} depends on p, so --p is not used.", err=True)
    if not grid["files"] and any(point.metadata["d"] == UNKNOWN for point in points):
        note = "marks a code whose distance was only bounded. majstim code shows the bounds."
        click.echo(f"Note: d={UNKNOWN} {note}", err=True)
    return points
