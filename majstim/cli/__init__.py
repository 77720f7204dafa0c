"""The command line. Commands import the rest of majstim only as they run, to keep --help quick."""

import click

from majstim import __version__
from majstim.cli.circuits import compile_command, sample_command
from majstim.cli.code import code_command
from majstim.cli.framework import Group
from majstim.cli.plot import plot_command
from majstim.cli.sweeps import gen_command, sweep_command

__all__ = ["main"]


@click.group(
    "majstim",
    cls=Group,
    commands=[
        code_command,
        compile_command,
        sample_command,
        gen_command,
        sweep_command,
        plot_command,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="majstim %(version)s")
def main() -> None:
    """A fault-tolerance simulator for Majorana codes.

    \b
    Examples:
      majstim sweep --gadget steane --code color:3 color:5 --noise uniform \\
          --p 0.002 0.005 0.01 --decoder steane-linear --out results.csv
      majstim plot results.csv --out results.png
    """
