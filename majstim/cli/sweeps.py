"""The commands that take a grid of codes and noise strengths: `gen` and `sweep`."""

from typing import Any

import click

from majstim.cli.framework import Command, Count, decoders_option, mapping_option, quiet_option
from majstim.cli.points import grid_points, point_maker, point_options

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
    "custom_decoders",
    "seed",
)

custom_decoders_option = click.option(
    "--custom-decoders",
    metavar="MODULE:FUNCTION",
    help="A function that returns your own sinter decoders by name, for --decoder to choose from.",
)
scheduler_option = click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Run on the Dask cluster of this scheduler, such as tcp://HOST:8786.",
)


@click.command("gen", cls=Command)
@point_options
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
      majstim gen --gadget steane --code color:3 color:5 --noise standard --p 0.001 0.002 --out stim
      majstim gen --gadget direct --code color:3 --noise device.toml --format maj --out maj
      majstim gen --circuit bell3.maj bell5.maj --noise standard --p 0.001 --out stim
    """
    from majstim.sweeps import write_points
    from majstim.sweeps.points.files import collect_command

    points = grid_points(grid, quiet)
    paths = write_points(points, out, file_format=file_format, mapping=mapping, progress=not quiet)
    click.echo(f"Wrote {len(paths)} {'file' if len(paths) == 1 else 'files'} in {out}.", err=True)
    if file_format == "stim":
        click.echo(f"To sample:\n{collect_command(paths)}", err=True)


@click.command("sweep", cls=Command)
@point_options
@click.option(
    "--find-threshold",
    is_flag=True,
    help="In place of --p: find where the curves cross, sample there, and fit the threshold. "
    "With several --rounds, it is that of the rates per round.",
)
@decoders_option
@custom_decoders_option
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
@scheduler_option
@click.option("--seed", type=Count(0), help="Fixes the shots, for any number of workers.")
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
      majstim sweep --gadget steane --code color:3 color:5 --noise standard \\
          --p 0.002 0.005 0.01 --decoder steane-linear --max-errors 500 --out steane.csv
      majstim sweep --gadget direct --code color:5 --noise phenomenological --p 0.01 \\
          --rounds 3 --decoder majstim majstim-bposd --max-shots 2000 --out decoders.csv
      majstim sweep --circuit bell3.maj bell5.maj --noise standard --p 0.001 --out bell.csv
      majstim sweep --gadget knill --code color:3 color:5 color:7 --noise standard \\
          --rounds 1 2 3 --find-threshold --max-shots 1e4 --out knill.csv
    """
    from majstim.analysis import results_table
    from majstim.sweeps import run_sweep, search_threshold

    settings = {name: given.pop(name) for name in _SAMPLING}
    settings["progress"] = not quiet
    if find_threshold and given["ps"]:
        raise click.UsageError("--find-threshold chooses the values of p, so leave out --p.")
    try:
        if find_threshold:
            results = search_threshold(point_maker(given, quiet), **settings)
        else:
            results = run_sweep(grid_points(given, quiet), **settings)
    except KeyboardInterrupt:
        advice = f"Run the same command again to resume from {settings['out']}."
        raise KeyboardInterrupt(advice) from None
    click.echo(results_table(results))
    if find_threshold and any(result.kept for result in results):
        from majstim.analysis import fit_thresholds, thresholds_table
        from majstim.sweeps.run.search import has_several_lengths

        per_round = has_several_lengths(result.metadata for result in results)
        click.echo(f"\n{thresholds_table(fit_thresholds(results, per_round=per_round))}")
