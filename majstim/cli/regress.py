"""The command `regress`: have logical error rates or error models changed?"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from majstim.cli.framework import Command, Count, decoders_option, quiet_option
from majstim.cli.points import check_point_options, point_options
from majstim.cli.sweeps import custom_decoders_option, scheduler_option

if TYPE_CHECKING:
    from majstim.sweeps import RegressionCase


@click.command("regress", cls=Command)
@click.argument("file", type=click.Path(dir_okay=False), metavar="FILE.json")
@click.option("--add", is_flag=True, help="Record the cases that the options below describe.")
@click.option("--update", is_flag=True, help="Record every case in the file again.")
@point_options
@decoders_option
@custom_decoders_option
@click.option(
    "--shots",
    type=Count(),
    default=100_000,
    show_default=True,
    help="For each new reference, and for each later check of it.",
)
@click.option("--workers", type=Count(), help="Processes to sample in.  [default: one per core]")
@scheduler_option
@quiet_option
@click.pass_context
def regress_command(
    ctx: click.Context,
    /,
    file: str,
    add: bool,
    update: bool,
    workers: int | None,
    scheduler: str | None,
    custom_decoders: str | None,
    quiet: bool,
    **grid: Any,
) -> None:
    """Check error rates and error models against saved references.

    It exits with status 1 if a rate rose or fell, or an error model changed. The chance of any
    false alarm is below 1 in 10,000.

    \b
    Examples:
      majstim regress references.json --add --circuit bell3.maj --noise standard --p 0.005
      majstim regress references.json --add --gadget steane --code color:3 --noise device.toml
      majstim regress references.json
      majstim regress references.json --update
    """
    if add and update:
        raise click.UsageError("Give --add or --update, but not both.")
    for param in () if add else ctx.command.params:
        name = param.name or ""
        if name in grid and ctx.get_parameter_source(name) is not ParameterSource.DEFAULT:
            raise click.UsageError(f"{param.opts[0]} describes a new case, so it needs --add.")

    from majstim.sweeps import check_references, checks_table, record_references
    from majstim.sweeps.run.sinter_engine import usable_cores

    options: dict[str, Any] = {
        "workers": workers or (usable_cores() if scheduler is None else 1),
        "scheduler": scheduler,
        "custom_decoders": custom_decoders,
        "progress": not quiet,
    }
    if add or update:
        cases = _cases(**grid) if add else None
        count = record_references(file, cases, **options)
        click.echo(f"Recorded {count} {'case' if count == 1 else 'cases'} in {file}.", err=True)
        return
    checks = check_references(file, **options)
    click.echo(checks_table(checks))
    if not all(check.passed for check in checks):
        ctx.exit(1)


def _cases(
    *,
    files: tuple[str, ...],
    codes: tuple[str, ...],
    ps: list[float],
    decoders: tuple[str, ...],
    rounds: list[Any],
    **shared: Any,
) -> list[RegressionCase]:
    from majstim.sweeps import RegressionCase

    check_point_options(with_circuits=bool(files))
    sources: list[dict[str, Any]] = [{"circuit": file} for file in files]
    sources += [{"code": code, "rounds": length} for code in codes for length in rounds]
    strengths: list[float | None] = [*ps] or [None]
    return [
        RegressionCase(**source, p=p, decoder=decoder, **shared)
        for source in sources
        for p in strengths
        for decoder in decoders
    ]
