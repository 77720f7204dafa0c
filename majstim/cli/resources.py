"""The command `resources`."""

import dataclasses
import json
from typing import TYPE_CHECKING, Any

import click

from majstim.cli.circuits import load_circuit
from majstim.cli.framework import quiet_option
from majstim.cli.parts import ListingCommand, hardware_choice
from majstim.cli.subject import check_subject, chosen_gadget, heading, subject_options

if TYPE_CHECKING:
    from majstim.circuit import Circuit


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
@click.option(
    "--noise",
    metavar="MODEL",
    help="Also report what an ancilla costs under this noise model or TOML file, with retries.",
)
@click.option("--p", type=float, metavar="P", help="The noise strength.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@quiet_option
def resources_command(
    file: str | None,
    hardware: tuple[str, ...],
    noise: str | None,
    p: float | None,
    as_json: bool,
    quiet: bool,
    **of_gadget: Any,
) -> None:
    """Count modes, depth and operations, before and after lowering.

    MPP4 is a measurement of four modes, and a gate's inverse counts as the gate. The file - is
    standard input.

    \b
    Examples:
      majstim resources memory.maj
      majstim resources --gadget steane --code color:5 --hardware nanowire --json
      majstim resources --gadget knill --code color:5 --ancilla verified --noise standard --p 0.001
    """
    from majstim.errors import MajstimError
    from majstim.hardware import HARDWARE_NAMES, count_resources, lower, resources_table
    from majstim.hardware.catalogue import find_platform
    from majstim.progress import progress_bar

    check_subject(file, of_gadget)
    if noise is None and p is not None:
        raise click.UsageError("--p needs a noise model, such as --noise standard.")
    if noise is not None and len(hardware) > 1:
        raise click.UsageError("--noise goes with one --hardware, whose factory it prices.")
    if file is None:
        built, subject = chosen_gadget(of_gadget, progress=not quiet)
        circuit = built.experiment(rounds=subject["rounds"])
    else:
        subject, circuit = {"file": file}, load_circuit(file)
    circuit.verify_records()
    priced, text = _factory(circuit, subject, noise, p, hardware) if noise is not None else ({}, "")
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
        counts = {key: dataclasses.asdict(resources) for key, resources in found.items()}
        click.echo(json.dumps(subject | counts | priced))
    else:
        click.echo(f"{heading(subject)}\n\n{resources_table(found)}{text}")


def _factory(
    circuit: "Circuit",
    subject: dict[str, Any],
    noise: str,
    p: float | None,
    hardware: tuple[str, ...],
) -> tuple[dict[str, Any], str]:
    """The cost of an ancilla, as JSON keys and as text. As in a sweep, noise follows lowering."""
    from majstim.sweeps import factory_cost
    from majstim.sweeps.points.gadget_points import on_hardware
    from majstim.sweeps.points.noises import noise_models

    [model] = noise_models(noise, [] if p is None else [p], 1).values()
    circuit, platform = on_hardware(circuit, hardware[0] if hardware else None)
    cost = factory_cost(model.apply(circuit))
    if not cost.ancillas and subject.get("ancilla") in (None, "none"):
        return {"factory": None}, "\n\nNo ancilla is prepared offline, so there is no factory."
    setting = {"noise": model.name, **({} if p is None else {"p": p}), **platform}
    stages = [stage._asdict() for stage in cost.stages]
    entry = {**setting, **dataclasses.asdict(cost), "stages": stages, "note": cost.note}
    return {"factory": entry}, f"\n\nFactory: {heading(setting)}\n\n{cost}"
