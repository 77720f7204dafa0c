"""Builds the error model of one small circuit in majstim and in extendedstim, and compares them."""

import json
import subprocess
from pathlib import Path

import click
import numpy as np
import stim
from measuring import figure, least_seconds

from majstim.backends import to_stim
from majstim.circuit import Circuit
from majstim.decoders.model import ErrorModel

ROUNDS = 3
P = 0.001
DATA_SITES = 7
# The faces of the [[7,1,3]] code, and its logical joined to a noiseless partner, site 7.
FACES = ([0, 1, 2, 3], [1, 3, 5, 6], [2, 3, 4, 5])
LOGICAL = [0, 2, 4, 7]

# An instruction's name and its modes, or its records counted back from the last.
Step = tuple[str, list[int]]


def memory_steps() -> list[Step]:
    """Rounds of depolarizing noise on each site, each followed by noiseless checks."""
    *checks, first, second = (
        [2 * site + kind for site in sites] for sites in (*FACES, LOGICAL) for kind in (0, 1)
    )
    steps: list[Step] = [("MPP", modes) for modes in (first, second, *checks)]
    for _ in range(ROUNDS):
        steps += [("DEPOLARIZE", [2 * site, 2 * site + 1]) for site in range(DATA_SITES)]
        for modes in checks:
            steps += [("MPP", modes), ("DETECTOR", [-1, -1 - len(checks)])]
    between = 2 + (ROUNDS + 1) * len(checks)
    for modes in (first, second):
        steps += [("MPP", modes), ("OBSERVABLE_INCLUDE", [-1, -1 - between])]
    return steps


def majstim_model(steps: list[Step]) -> stim.DetectorErrorModel:
    lines, observables = [], 0
    for name, targets in steps:
        product, records = "*".join(map(str, targets)), " ".join(f"rec[{k}]" for k in targets)
        if name == "OBSERVABLE_INCLUDE":
            lines.append(f"{name}({observables}) {records}")
            observables += 1
        elif name == "DETECTOR":
            lines.append(f"{name} {records}")
        else:
            lines.append(f"{name}({P}) {product}" if name == "DEPOLARIZE" else f"{name} {product}")
    return to_stim(Circuit("\n".join(lines))).detector_error_model()


@click.command()
@click.argument("python", type=click.Path(exists=True, dir_okay=False, executable=True))
def main(python: str) -> None:
    """PYTHON is the interpreter of an environment that has extendedstim."""
    steps = memory_steps()
    request = json.dumps({"sites": DATA_SITES + 1, "p": P, "steps": steps})
    script = Path(__file__).with_name("extendedstim_side.py")
    run = subprocess.run([python, script], input=request, capture_output=True, text=True)
    if run.returncode:
        cause = run.stderr.strip().rpartition("\n")[2]
        raise click.ClickException(f"{python} could not run extendedstim: {cause}")
    reply = json.loads(run.stdout.splitlines()[-1])

    (seconds,) = least_seconds(lambda: majstim_model(steps), turns=3)
    ours = ErrorModel.from_dem(majstim_model(steps))
    theirs = ErrorModel.from_dem(stim.DetectorErrorModel(reply["model"]))
    click.echo(f"majstim: {len(ours.symptoms)} errors in {figure(seconds * 1e3)} ms")
    click.echo(
        f"extendedstim {reply['version']}: {len(theirs.symptoms)} errors in "
        f"{figure(reply['seconds'] * 1e3)} ms, {figure(reply['seconds'] / seconds)}× as long"
    )
    if ours.symptoms != theirs.symptoms or not np.allclose(
        ours.probabilities, theirs.probabilities, rtol=1e-9, atol=0
    ):
        raise click.ClickException("the error models differ.")
    click.echo("The error models are equal.")


if __name__ == "__main__":
    main()
