"""What `verify` and `resources` work on: a file, or a gadget's experiment."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from majstim.cli.framework import ancilla_option, columns_option, options, parse_rounds

if TYPE_CHECKING:
    from majstim.gadgets import Gadget

subject_options = options(
    click.argument("file", metavar="[FILE.maj]", required=False),
    click.option("--gadget", metavar="NAME", help="A gadget, such as steane, in place of a file."),
    click.option("--code", metavar="SPEC|FILE", help="The gadget's code, such as color:5."),
    columns_option,
    ancilla_option,
    click.option(
        "--rounds",
        callback=parse_rounds,
        metavar="N|d",
        help="How often the gadget repeats; d is the code's distance in sites.  [default: d]",
    ),
)


def check_subject(file: str | None, of_gadget: dict[str, Any]) -> None:
    """Refuses a command line that mixes a file with a gadget, or gives neither."""
    if file is not None:
        if given := [name for name, value in of_gadget.items() if value is not None]:
            raise click.UsageError(f"--{given[0]} is for a gadget. Leave it out, or the file.")
    elif of_gadget["gadget"] is None or of_gadget["code"] is None:
        raise click.UsageError("Give a FILE.maj, or both --gadget and --code.")


def chosen_gadget(given: dict[str, Any], *, progress: bool) -> tuple[Gadget, dict[str, Any]]:
    """The gadget, and the words that head a report on it, with the `rounds` as a number."""
    from majstim.codes import code_from_spec
    from majstim.gadgets import gadget
    from majstim.sweeps.points.gadget_points import distance_as_rounds

    code = code_from_spec(given["code"], columns=given["columns"])
    built = gadget(given["gadget"], code, ancilla=given["ancilla"])
    rounds = given["rounds"]
    if rounds in (None, "d"):
        rounds = distance_as_rounds(code, progress)
    subject = {"gadget": built.name, "code": code.name, "ancilla": built.ancilla, "rounds": rounds}
    return built, subject


def heading(subject: dict[str, Any]) -> str:
    return ", ".join(f"{key} {value}" for key, value in subject.items())
