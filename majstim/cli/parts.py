"""The options that name parts. Their lists come from the records, once help is asked for."""

import textwrap
from importlib import import_module
from typing import TYPE_CHECKING, Any

import click

from majstim.errors import MajstimError

if TYPE_CHECKING:
    from majstim.parts import Catalogue

# By option: the heading of its list, and where its catalogue is.
_LISTS = {
    "--gadget": ("Gadgets", "gadgets.catalogue:GADGETS"),
    "--code": ("Codes", "codes.catalogue:CODES"),
    "--ancilla": ("Ancillas", "gadgets.catalogue:ANCILLAS"),
    "--noise": ("Noise models", "noise.models:NOISES"),
    "--to": ("Platforms", "hardware.catalogue:PLATFORMS"),
    "--hardware": ("Platforms", "hardware.catalogue:PLATFORMS"),
    "--decoder": ("Decoders", "decoders.catalogue:DECODERS"),
}


def catalogue_of(flag: str) -> "Catalogue[Any]":
    module, _, name = _LISTS[flag][1].partition(":")
    found: Catalogue[Any] = getattr(import_module(f"majstim.{module}"), name)
    return found


class ListingCommand(click.Command):
    """Ends its help with the built-in parts of each kind that it takes."""

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        taken = {flag for param in self.params for flag in param.opts}
        lists = {heading: flag for flag, (heading, _) in _LISTS.items() if flag in taken}
        for heading, flag in lists.items():
            names = f"{heading}: {', '.join(catalogue_of(flag).records)}."
            lines = textwrap.wrap(names, 76, subsequent_indent="  ", break_on_hyphens=False)
            formatter.write_paragraph()
            formatter.write(textwrap.indent("\n".join(lines), "  ") + "\n")
        if lists.keys() - {"Decoders"}:
            formatter.write(
                "\n  An option or a size follows a colon, as in reference-x:bare and color:5."
                "\n  A part of your own is module:function, or FILE.py:function.\n"
            )


class _Platform(click.ParamType[str]):
    """A built-in platform's name, or one from outside."""

    name = "platform"

    @property
    def choices(self) -> list[str]:
        return list(catalogue_of("--hardware").records)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        try:
            platform, option = catalogue_of("--hardware").find(value)
        except MajstimError as error:
            self.fail(str(error), param, ctx)
        return str(value if platform.source or option else platform.name)


hardware_choice = _Platform()
