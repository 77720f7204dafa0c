"""The command `encode`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from majstim.cli.circuits import load_circuit
from majstim.cli.framework import (
    Command,
    ancilla_option,
    columns_option,
    out_option,
    quiet_option,
    refuse_overwriting,
    write_output,
)

if TYPE_CHECKING:
    from majstim.codes.constructions import Columns


@click.command("encode", cls=Command)
@click.argument("file", metavar="LOGICAL.maj")
@click.option(
    "--code", "spec", required=True, metavar="SPEC|FILE", help="Such as color:5. It needs k = 1."
)
@columns_option
@ancilla_option
@out_option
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
    from majstim.progress import progress_bar

    refuse_overwriting(out, file, spec)
    logical = load_circuit(file)
    code = code_from_spec(spec, columns=columns)
    with progress_bar("Encoding", show=not quiet, unit=" rounds") as bar:
        encoded = encode(logical, code, ancilla=ancilla, on_step=bar.update)
    write_output(str(encoded), out)
