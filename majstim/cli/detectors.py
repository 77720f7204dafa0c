"""The command `detectors`."""

import warnings

import click

from majstim.cli.circuits import load_circuit
from majstim.cli.framework import (
    Command,
    out_option,
    quiet_option,
    refuse_overwriting,
    write_output,
)


@click.command("detectors", cls=Command)
@click.argument("file", metavar="FILE.maj")
@out_option
@quiet_option
def detectors_command(file: str, out: str | None, quiet: bool) -> None:
    """Add the detectors that a circuit lacks.

    Declare the observables first: any other parity of records that is fixed without noise becomes
    a detector, even a logical one. The file - is standard input.

    \b
    Examples:
      majstim detectors memory.maj --out checked.maj
      majstim detectors memory.maj | majstim draw -
    """
    from majstim.analysis.verify.detectors import with_detectors
    from majstim.progress import progress_bar

    refuse_overwriting(out, file)
    circuit = load_circuit(file)
    with (
        progress_bar("Finding detectors", show=not quiet, unit=" steps") as bar,
        warnings.catch_warnings(record=True) as doubts,
    ):
        warnings.simplefilter("always", UserWarning)
        found = with_detectors(circuit, on_step=bar.update)
    write_output(str(found), out)
    kept = circuit.num_detectors
    if not quiet:
        click.echo(f"Detectors: {found.num_detectors - kept} added, {kept} kept.", err=True)
    for doubt in doubts:
        click.echo(str(doubt.message), err=True)
    if not circuit.num_observables:
        click.echo(
            "The circuit declares no observable, so any fixed logical parity is now a detector. "
            "To keep one as a logical result, add OBSERVABLE_INCLUDE to the input and run again.",
            err=True,
        )
