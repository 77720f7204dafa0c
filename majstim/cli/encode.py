"""The command `encode`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

import click

from majstim.cli.circuits import load_circuit
from majstim.cli.framework import Command, ancilla_option, columns_option, quiet_option

if TYPE_CHECKING:
    from majstim.codes.lemmas import Columns


@click.command("encode", cls=Command)
@click.argument("file", metavar="LOGICAL.maj")
@click.option(
    "--code", "spec", required=True, metavar="SPEC|FILE", help="Such as color:5. It needs k = 1."
)
@columns_option
@ancilla_option
@click.option(
    "--out",
    type=click.Path(dir_okay=False),
    metavar="FILE.maj",
    help="Where to write.  [default: standard output]",
)
@quiet_option
def encode_command(
    file: str, spec: str, columns: Columns | None, ancilla: str | None, out: str | None, quiet: bool
) -> None:
    """Make a logical Clifford circuit fault tolerant.

    Each site becomes a block of the code, with error correction between the gates. Observables
    keep their indices and noiseless values. The file - is standard input.

    \b
    Examples:
      majstim encode bell.maj --code color:3 > bell3.maj
      majstim encode bell.maj --code color:5 --ancilla verified --out bell5.maj
    """
    from majstim.codes import code_from_spec
    from majstim.gadgets import encode
    from majstim.sweeps.circuits import with_logical_hash
    from majstim.sweeps.files import write_whole
    from majstim.sweeps.progress import progress_bar

    if out is not None and os.path.realpath(out) in map(os.path.realpath, (file, spec)):
        raise click.UsageError(f"{out} is an input, and would be overwritten.")
    logical = load_circuit(file)
    code = code_from_spec(spec, columns=columns)
    with progress_bar("Encoding", show=not quiet, unit=" rounds") as bar:
        encoded = encode(logical, code, ancilla=ancilla, on_step=bar.update)
    text = str(with_logical_hash(encoded, logical))
    if out is None:
        click.echo(text)
        return
    Path(out).parent.mkdir(parents=True, exist_ok=True)
    write_whole(Path(out), text)
    click.echo(f"Wrote {out}.", err=True)
