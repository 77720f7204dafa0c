"""The command `resources`."""

from __future__ import annotations

import dataclasses
import json
from typing import TYPE_CHECKING, Any

import click

from majstim.cli.circuits import load_circuit
from majstim.cli.framework import Count, ancilla_option, columns_option, quiet_option
from majstim.cli.lower import hardware_choice

if TYPE_CHECKING:
    from majstim.circuit import Circuit


# Not the framework's Command: after `--hardware H`, a further word is the file.
@click.command("resources")
@click.argument("file", metavar="[FILE.maj]", required=False)
@click.option("--gadget", metavar="NAME", help="Count a gadget's experiment, and not a file.")
@click.option("--code", metavar="SPEC|FILE", help="The gadget's code, such as color:5.")
@columns_option
@ancilla_option
@click.option(
    "--rounds",
    metavar="N|d",
    help="How often the gadget repeats; d is the code's distance in sites.  [default: d]",
)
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
    from majstim.hardware import HARDWARE_NAMES, count_resources, lower
    from majstim.hardware.resources import table
    from majstim.sweeps.progress import progress_bar

    subject: dict[str, Any]
    if file is not None:
        if given := [name for name, value in of_gadget.items() if value is not None]:
            raise click.UsageError(f"--{given[0]} is for a gadget. Leave it out, or the file.")
        subject, circuit = {"file": file}, load_circuit(file)
    elif of_gadget["gadget"] is None or of_gadget["code"] is None:
        raise click.UsageError("Give a FILE.maj, or both --gadget and --code.")
    else:
        subject, circuit = _experiment(of_gadget, progress=not quiet)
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
            found[name] = count_resources(lowered)
    if as_json:
        click.echo(json.dumps(subject | {key: dataclasses.asdict(r) for key, r in found.items()}))
    else:
        click.echo(", ".join(f"{key} {value}" for key, value in subject.items()))
        click.echo(f"\n{table(found)}")


def _experiment(given: dict[str, Any], *, progress: bool) -> tuple[dict[str, Any], Circuit]:
    from majstim.codes import code_from_spec
    from majstim.gadgets import experiment
    from majstim.sweeps.points import distance_as_rounds

    code = code_from_spec(given["code"], columns=given["columns"])
    if (given["rounds"] or "d").lower() == "d":
        rounds = distance_as_rounds(code, progress)
    else:
        rounds = Count().convert(given["rounds"], click.Option(["--rounds"]), None)
    built = experiment(given["gadget"], code, rounds=rounds, ancilla=given["ancilla"])
    subject = {"gadget": built.gadget, "code": code.name, "ancilla": built.ancilla}
    return subject | {"rounds": rounds}, built.circuit
