"""What all commands share: options with several values, and failures without a traceback."""

import io
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import click

from majstim.cli.parts import ListingCommand
from majstim.errors import MajstimError, SourceError

Function = TypeVar("Function", bound=Callable[..., Any])

# A negative number is a value, so that it is refused for what it is.
_OPTION = re.compile(r"-(?![0-9.]).")
# What may follow the first value of --rounds. Anything else is the command's argument.
_MORE_ROUNDS = re.compile(r"d|[-+0-9_.][-+0-9_.e]*", re.IGNORECASE)


class Command(ListingCommand):
    """Reads `--p 1 2` as `--p 1 --p 2`, for each option that has `multiple=True`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        lists = {
            flag
            for param in self.params
            if isinstance(param, click.Option) and param.multiple
            for flag in param.opts
        }
        expanded: list[str] = []
        flag = ""
        for index, arg in enumerate(args):
            if arg == "--":
                expanded += args[index:]
                break
            if _OPTION.match(arg):
                if flag in lists and expanded[-1] == flag:
                    raise click.UsageError(f"Option '{flag}' needs at least one value.", ctx)
                flag = arg.partition("=")[0]
            elif flag in lists and expanded[-1] != flag:
                if flag == "--rounds" and not _MORE_ROUNDS.fullmatch(arg):
                    flag = ""
                else:
                    expanded.append(flag)
            expanded.append(arg)
        return super().parse_args(ctx, expanded)


class Group(click.Group):
    """Ends a command that fails with one message on standard error."""

    def invoke(self, ctx: click.Context) -> None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            super().invoke(ctx)
            sys.stdout.flush()
        except SourceError as error:
            _fail(str(error))
        except MajstimError as error:
            _fail(f"majstim: {error}")
        except BrokenPipeError:
            _fail("majstim: stopped, as the output pipe was closed.", status=141)
        except OSError as error:
            _fail(f"{error.filename or 'majstim'}: {error.strerror or error}.")
        except MemoryError:
            _fail("majstim: out of memory. Try a smaller circuit, or fewer workers.")
        except KeyboardInterrupt as interrupt:
            _fail(" ".join(["majstim: interrupted.", *map(str, interrupt.args)]), status=130)
        except ImportError as error:
            # An extension module that Ctrl-C catches as it loads reports a failed import.
            if not isinstance(error.__context__, KeyboardInterrupt):
                raise
            _fail("majstim: interrupted.", status=130)


def _fail(message: str, status: int = 1) -> NoReturn:
    try:
        sys.stdout.flush()
    except OSError:
        # Python flushes again as it exits, and would report the same failure in its own words.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    click.echo(message, err=True)
    sys.exit(status)


class Count(click.ParamType[int]):
    """A whole number that may be written as 1e6 or 1_000_000."""

    name = "count"

    def __init__(self, minimum: int = 1) -> None:
        self._minimum = minimum

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            number = float(value)
        except ValueError:
            number = float("nan")
        if not (number.is_integer() and self._minimum <= number <= 1e15):
            self.fail(f"{value!r} is not a whole number from {self._minimum} to 1e15.", param, ctx)
        return int(number)


def parse_rounds(ctx: click.Context, param: click.Parameter, value: str | None) -> int | str | None:
    """The callback of `--rounds`."""
    if value is None:
        return None
    if value.lower() == "d":
        return "d"
    try:
        return Count().convert(value, param, ctx)
    except click.BadParameter:
        raise click.BadParameter(f"{value!r} is neither a positive whole number nor d.") from None


def options(*decorators: Callable[[Any], Any]) -> Callable[[Function], Function]:
    """Several options as one decorator, in the order given."""

    def decorate(function: Function) -> Function:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def mapping_option(default: str) -> Callable[[Function], Function]:
    return click.option(
        "--mapping",
        type=click.Choice(["jw", "css"], case_sensitive=False),
        default=default,
        show_default=True,
        help="jw is exact for every record; the smaller css for detectors and observables.",
    )


def refuse_overwriting(out: str | None, *inputs: str) -> None:
    if out is not None and os.path.realpath(out) in map(os.path.realpath, inputs):
        raise click.UsageError(f"{out} is an input, and would be overwritten.")


def write_output(text: str, out: str | None) -> None:
    """Writes where `out_option` says."""
    from majstim.sweeps.points.files import write_whole

    if out is None:
        click.echo(text)
        return
    Path(out).parent.mkdir(parents=True, exist_ok=True)
    write_whole(Path(out), text)
    click.echo(f"Wrote {out}.", err=True)


out_option = click.option(
    "--out",
    type=click.Path(dir_okay=False),
    metavar="FILE.maj",
    help="Where to write.  [default: standard output]",
)

quiet_option = click.option("--quiet", "-q", is_flag=True, help="Show no progress.")

ancilla_option = click.option(
    "--ancilla",
    metavar="KIND",
    help="How ancillas are prepared.  [default: ideal]",
)

columns_option = click.option(
    "--columns",
    type=click.Choice(["modes", "sites"], case_sensitive=False),
    help="What the columns of a matrix file are. An even number of them needs this.",
)

_DECODER: dict[str, Any] = {
    "show_default": True,
    "help": "One of the decoders listed below.",
}
decoder_option = click.option("--decoder", default="majstim", metavar="NAME", **_DECODER)
decoders_option = click.option(
    "--decoder", "decoders", multiple=True, default=["majstim"], metavar="NAME...", **_DECODER
)
