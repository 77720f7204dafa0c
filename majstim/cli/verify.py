"""The `verify` command."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from majstim.cli.circuits import load_circuit
from majstim.cli.framework import ancilla_option, columns_option, quiet_option
from majstim.cli.sweeps import _rounds
from majstim.errors import MajstimError

if TYPE_CHECKING:
    from majstim.analysis.verification import Verification


# Not the framework's Command: after `--flow F`, a further word is the file and not a flow.
@click.command("verify")
@click.argument("file", metavar="[FILE.maj]", required=False)
@click.option(
    "--flow",
    "flows",
    multiple=True,
    metavar="FLOW",
    help='A claim about the file, such as "0*1 -> !2*3 xor rec[-1]". May be repeated.',
)
@click.option("--gadget", metavar="NAME", help="Verify a gadget, such as steane, and not a file.")
@click.option("--code", metavar="SPEC|FILE", help="The gadget's code, such as color:5.")
@columns_option
@ancilla_option
@click.option(
    "--rounds",
    callback=lambda ctx, param, value: None if value is None else _rounds(ctx, param, value),
    metavar="N|d",
    help="How often the gadget repeats; d is the code's distance in sites.  [default: d]",
)
@click.option(
    "--save",
    type=click.Path(dir_okay=False),
    metavar="FILE.maj",
    help="Write the experiment that the lines refer to.",
)
@click.option(
    "--noise",
    metavar="MODEL",
    help="Noise to add: a model's name or a TOML file.  [default: uniform, if there is none]",
)
@click.option(
    "--time-limit",
    type=float,
    default=60,
    show_default=True,
    metavar="SECONDS",
    help="For the distance search. Past it, bounds are reported.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@quiet_option
def verify_command(
    file: str | None,
    flows: tuple[str, ...],
    noise: str | None,
    time_limit: float,
    as_json: bool,
    quiet: bool,
    **of_gadget: Any,
) -> None:
    """Check flows, and find the circuit distance.

    That is the fewest faults that flip an observable and no detector. The exit status is 1 if a
    flow fails, or a detector or observable is random. The file - is standard input.

    \b
    Examples:
      majstim verify --gadget steane --code color:5 --save steane.maj
      majstim verify braid.maj --flow "0 -> 2" --flow "2 -> !0"
    """
    from majstim.analysis.verification import verify_circuit

    settings: dict[str, Any] = {"noise": noise, "time_limit": time_limit, "progress": not quiet}
    if file is not None:
        if given := [name for name, value in of_gadget.items() if value is not None]:
            raise click.UsageError(f"--{given[0]} is for a gadget. Leave it out, or the file.")
        subject: dict[str, Any] = {"file": file}
        report = verify_circuit(load_circuit(file), flows=flows, **settings)
    elif of_gadget["gadget"] is None or of_gadget["code"] is None:
        raise click.UsageError("Give a FILE.maj, or both --gadget and --code.")
    elif flows:
        raise click.UsageError("--flow is for a file. A gadget states its own flows.")
    else:
        subject, report = _verify_gadget(of_gadget, settings)
    if as_json:
        click.echo(json.dumps(subject | report.to_json()))
    else:
        click.echo(", ".join(f"{key} {value}" for key, value in subject.items()) + f"\n\n{report}")
        if file is None and of_gadget["save"] is None:
            click.echo("Lines are those of the experiment, which --save FILE.maj writes.")
    if failed := sum(not check.holds for check in report.checks):
        raise MajstimError(f"{failed} of {len(report.checks)} checks failed.")


def _verify_gadget(
    given: dict[str, Any], settings: dict[str, Any]
) -> tuple[dict[str, Any], Verification]:
    from majstim.analysis.verification import verify_gadget
    from majstim.codes import code_from_spec
    from majstim.gadgets import gadget
    from majstim.sweeps.files import write_whole
    from majstim.sweeps.points import distance_as_rounds

    save = given["save"]
    inputs = (os.path.realpath(name) for name in (given["code"], settings["noise"]) if name)
    if save is not None and os.path.realpath(save) in inputs:
        raise click.UsageError(f"{save} is an input, and would be overwritten.")
    code = code_from_spec(given["code"], columns=given["columns"])
    built = gadget(given["gadget"], code, ancilla=given["ancilla"])
    rounds = given["rounds"]
    if rounds in (None, "d"):
        rounds = distance_as_rounds(code, settings["progress"])
    if save is not None:
        write_whole(Path(save), str(built.experiment(rounds=rounds)))
        click.echo(f"Wrote {save}.", err=True)
    subject = {"gadget": built.name, "code": code.name, "ancilla": built.ancilla, "rounds": rounds}
    return subject, verify_gadget(built, rounds=rounds, **settings)
