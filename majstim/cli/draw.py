"""The command `draw`."""

import click

from majstim.cli.circuits import load_circuit
from majstim.cli.framework import Command, refuse_overwriting


@click.command("draw", cls=Command)
@click.argument("file", metavar="FILE.maj")
@click.option(
    "--out",
    type=click.Path(dir_okay=False),
    metavar="FILE.svg",
    help="Write a .svg or .txt file.  [default: text on standard output]",
)
def draw_command(file: str, out: str | None) -> None:
    """Draw a circuit as a timeline, with one wire per mode or qubit.

    The file - is standard input. The picture of a very large circuit stops early, and says so.

    \b
    Examples:
      majstim draw memory.maj
      majstim draw memory.maj --out memory.svg
    """
    refuse_overwriting(out, file)
    timeline = load_circuit(file).diagram()
    if out is None:
        click.echo(str(timeline))
    else:
        timeline.to_file(out)
        click.echo(f"Wrote {out}. {timeline.cut}".strip(), err=True)
