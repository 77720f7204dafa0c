"""The command `resources`."""

import dataclasses
import json
from typing import Any

import click

from majstim.cli.circuits import load_circuit
from majstim.cli.framework import quiet_option
from majstim.cli.parts import ListingCommand, hardware_choice
from majstim.cli.subject import check_subject, chosen_gadget, heading, subject_options


# Not the framework's Command: after `--hardware H`, a further word is the file.
@click.command("resources", cls=ListingCommand)
@subject_options
@click.option(
    "--hardware",
    "--to",
    type=hardware_choice,
    multiple=True,
    help="Lower to this platform. May be repeated.  [default: each that can run the circuit]",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@quiet_option
def resources_command(
    file: str | None, hardware: tuple[str, ...], as_json: bool, quiet: bool, **of_gadget: Any
) -> None:
    """Count modes, depth and operations, before and after lowering.

    MPP4 is a measurement of four modes, and a gate's inverse counts as the gate. The file - is
    standard input.

    \b
    Examples:
      majstim resources memory.maj
      majstim resources --gadget steane --code color:5 --hardware nanowire --json
    """
    from majstim.errors import MajstimError
    from majstim.hardware import HARDWARE_NAMES, count_resources, lower, resources_table
    from majstim.hardware.catalogue import find_platform
    from majstim.progress import progress_bar

    check_subject(file, of_gadget)
    if file is None:
        built, subject = chosen_gadget(of_gadget, progress=not quiet)
        circuit = built.experiment(rounds=subject["rounds"])
    else:
        subject, circuit = {"file": file}, load_circuit(file)
    circuit.verify_records()
    found = {"original": count_resources(circuit)}
    for name in hardware or HARDWARE_NAMES:
        try:
            with progress_bar(f"Lowering to {name}", show=not quiet, unit=" layers") as bar:
                lowered = lower(circuit, name, keep_noiseless=True, on_step=bar.update)
        except MajstimError as error:
            if hardware:
                raise
            click.echo(f"Left out {name}. {error}", err=True)
        else:
            found[find_platform(name).name] = count_resources(lowered, platform=name)
    if as_json:
        click.echo(json.dumps(subject | {key: dataclasses.asdict(r) for key, r in found.items()}))
    else:
        click.echo(f"{heading(subject)}\n\n{resources_table(found)}")
