"""Resumes the study's sweeps, and adds to every point that is not full."""

import fnmatch
import shlex
import subprocess
import sys

import click
from plan import ROOT, SWEEPS


@click.command()
@click.argument("patterns", nargs=-1)
@click.option("--scale", type=click.FloatRange(0, min_open=True), default=1.0, show_default=True)
@click.option("--list", "only_list", is_flag=True, help="Print the commands, and run nothing.")
def main(patterns: tuple[str, ...], scale: float, only_list: bool) -> None:
    """Runs the sweeps whose names match, such as 'share-*', or all of them.

    --scale multiplies each sweep's time and shots.
    """
    names: list[str] = []
    for pattern in patterns or ("*",):
        if not (matches := fnmatch.filter(SWEEPS, pattern)):
            raise click.UsageError(f"no sweep is named {pattern}. See --list.")
        names += [name for name in matches if name not in names]
    for number, name in enumerate(names, start=1):
        command = SWEEPS[name].command(scale)
        if only_list:
            click.echo(command)
            continue
        click.echo(f"[{number}/{len(names)}] {command}", err=True)
        run = subprocess.run([sys.executable, "-m", *shlex.split(command)], cwd=ROOT, check=False)
        if run.returncode:
            sys.exit(run.returncode)


if __name__ == "__main__":
    main()
