"""The command `plot`."""

import click

from majstim.cli.framework import Command, Count
from majstim.cli.threshold import results_options


@click.command("plot", cls=Command)
@results_options
@click.option(
    "--kind",
    type=click.Choice(
        ["rates", "collapse", "distances", "comparison", "thresholds"], case_sensitive=False
    ),
    default="rates",
    show_default=True,
    help="What to draw.",
)
@click.option(
    "--distance",
    type=Count(),
    metavar="D",
    help="The distance of a comparison.  [default: the largest that all families have]",
)
@click.option(
    "--out",
    required=True,
    type=click.Path(dir_okay=False),
    metavar="FILE",
    help="The PNG, SVG or PDF file to write.",
)
def plot_command(
    *,
    files: tuple[str, ...],
    kind: str,
    distance: int | None,
    out: str,
    per_round: bool,
    observables: int | None,
    ignore: tuple[str, ...],
) -> None:
    """Plot logical error rates and thresholds.

    Reads sinter CSV files that have p and d in their metadata.

    \b
    Kinds with a panel for each family of curves:
      rates       the rate against p, with the fitted threshold
      collapse    the rate against the scaling variable
      distances   the rate against d
    Kinds that compare gadgets, decoders or ancillas in one panel:
      comparison  the rate against p, at one distance
      thresholds  the thresholds and their intervals

    \b
    Examples:
      majstim plot results.csv --out results.png
      majstim plot steane.csv direct.csv --kind comparison --out comparison.pdf
    """
    if distance is not None and kind != "comparison":
        raise click.UsageError("--distance belongs to --kind comparison.")
    from majstim import analysis

    chosen = {} if distance is None else {"distance": distance}
    results = analysis.read_results(*files, ignore=ignore)
    plot = getattr(analysis, f"plot_{kind}")
    plot(results, out, per_round=per_round, observables=observables, **chosen)
    click.echo(f"Wrote {out}.", err=True)
