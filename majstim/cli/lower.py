"""The command `lower`."""

from __future__ import annotations

import os
from pathlib import Path

import click

from majstim.cli.circuits import load_circuit
from majstim.cli.framework import Command, quiet_option

# Written out, as importing the package would slow --help. A test keeps them equal to its names.
hardware_choice = click.Choice(["nanowire", "atoms"], case_sensitive=False)


@click.command("lower", cls=Command)
@click.argument("file", metavar="FILE.maj")
@click.option("--to", type=hardware_choice, required=True, help="The platform.")
@click.option(
    "--keep-noiseless", is_flag=True, help="Leave noiseless encoders and boundaries as they are."
)
@click.option(
    "--out",
    type=click.Path(dir_okay=False),
    metavar="FILE.maj",
    help="Where to write.  [default: standard output]",
)
@quiet_option
def lower_command(file: str, to: str, keep_noiseless: bool, out: str | None, quiet: bool) -> None:
    """Rewrite a circuit in a platform's own operations.

    Nanowires get two- and four-mode parity measurements. Atoms get phase, tunnelling-and-pairing
    and density-density gates, and occupation readout. Observables keep their indices and
    noiseless values. The file - is standard input.

    \b
    Examples:
      majstim lower braid.maj --to nanowire
      majstim encode bell.maj --code color:3 | majstim lower - --to atoms --out bell_atoms.maj
    """
    from majstim.hardware import lower
    from majstim.sweeps.files import write_whole
    from majstim.sweeps.progress import progress_bar

    if out is not None and os.path.realpath(out) == os.path.realpath(file):
        raise click.UsageError(f"{out} is the input, and would be overwritten.")
    circuit = load_circuit(file)
    with progress_bar("Lowering", show=not quiet, unit=" layers") as bar:
        text = str(lower(circuit, to, keep_noiseless=keep_noiseless, on_step=bar.update))
    if out is None:
        click.echo(text)
        return
    Path(out).parent.mkdir(parents=True, exist_ok=True)
    write_whole(Path(out), text)
    click.echo(f"Wrote {out}.", err=True)
