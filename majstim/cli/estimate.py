"""The command `estimate`: logical error rates too small to sample."""

from typing import Any

import click

from majstim.cli.framework import Command, Count, quiet_option
from majstim.cli.sweeps import _GADGET_LIST, _point_options, _points


@click.command("estimate", cls=Command, epilog=_GADGET_LIST)
@_point_options
@click.option(
    "--decoder",
    default="majstim",
    show_default=True,
    metavar="NAME",
    help="Such as majstim, majstim-bposd or steane-linear.",
)
@click.option(
    "--max-shots",
    type=Count(1000),
    default=10_000_000,
    show_default=True,
    help="Sets of faults to try for each group of points that share them.",
)
@click.option("--seed", type=Count(0), help="Repeats a run.  [default: random, and reported]")
@click.option(
    "--workers", type=Count(), default=1, show_default=True, help="Processes to decode in."
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON in place of the tables.")
@quiet_option
def estimate_command(
    decoder: str,
    max_shots: int,
    seed: int | None,
    workers: int,
    as_json: bool,
    quiet: bool,
    **grid: Any,
) -> None:
    """Estimate logical error rates too small to sample.

    It decodes shots with fixed numbers of faults, and reweights them for each p.

    \b
    Examples:
      majstim estimate --gadget steane --code color:5 --rounds 2 --noise uniform \\
          --p 1e-6 1e-5 1e-4 1e-3
      majstim estimate --circuit bell5.maj --noise uniform --p 1e-5 --json
    """
    from majstim.sweeps.estimate_report import estimates_json, estimates_table
    from majstim.sweeps.estimates import estimate_rates

    estimates = estimate_rates(
        _points(grid, quiet),
        decoder=decoder,
        max_shots=max_shots,
        seed=seed,
        workers=workers,
        progress=not quiet,
    )
    click.echo(estimates_json(estimates) if as_json else estimates_table(estimates))
