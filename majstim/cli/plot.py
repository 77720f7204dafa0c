"""The command `plot`."""

import click

from majstim.cli.framework import Command


@click.command("plot", cls=Command)
@click.argument("files", nargs=-1, required=True, metavar="FILE.csv...")
@click.option(
    "--out",
    required=True,
    type=click.Path(dir_okay=False),
    metavar="FILE",
    help="The PNG, SVG or PDF file to write.",
)
def plot_command(files: tuple[str, ...], out: str) -> None:
    """Plot logical error rates against p.

    Reads sinter CSV files that have p and d in their metadata, and draws one panel for each family
    of curves.

    \b
    Examples:
      majstim plot results.csv --out results.png
      majstim plot steane.csv direct.csv --out comparison.pdf
    """
    from majstim.analysis import plot_rates, read_results

    plot_rates(read_results(*files), out)
    click.echo(f"Wrote {out}.", err=True)
