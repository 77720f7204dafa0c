"""The command `distill`."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

import click

from majstim.cli.framework import Command, Count, columns_option, decoder_option, quiet_option

if TYPE_CHECKING:
    from majstim.codes.constructions import Columns


@click.command("distill", cls=Command)
@click.option(
    "--input-error",
    type=float,
    required=True,
    metavar="P",
    help="The chance that each raw T state is dephased.",
)
@click.option("--shots", type=Count(), default=100_000, show_default=True, help="Runs to sample.")
@click.option("--noise", metavar="MODEL", help="Noise on the Clifford part: a name or a TOML file.")
@click.option("--p", type=float, metavar="P", help="The strength of that noise.")
@click.option(
    "--code",
    "spec",
    metavar="SPEC|FILE",
    help="Encode each input and the reference, as in color:3.  [default: bare sites]",
)
@columns_option
@decoder_option
@click.option(
    "--levels", type=int, default=2, show_default=True, help="How many levels the costs cover."
)
@click.option("--seed", type=Count(minimum=0), help="Makes the result repeatable.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@quiet_option
def distill_command(
    *,
    input_error: float,
    shots: int,
    noise: str | None,
    p: float | None,
    spec: str | None,
    columns: Columns | None,
    decoder: str,
    levels: int,
    seed: int | None,
    as_json: bool,
    quiet: bool,
) -> None:
    """Sample 15-to-1 distillation of T states.

    Reports acceptance and output error beside the exact formula, and the cost of each level. With
    --noise it also reports the floor: the result for perfect raw states.

    \b
    Examples:
      majstim distill --input-error 0.01 --shots 1e7
      majstim distill --input-error 0.01 --shots 1e6 --noise standard --p 1e-4
      majstim distill --input-error 0.01 --shots 1e4 --noise standard --p 1e-4 --code color:3
    """
    from majstim.analysis.protocols.distillation import distill
    from majstim.codes import code_from_spec
    from majstim.noise import noise_model
    from majstim.progress import progress_bar

    if noise is None and p is not None:
        raise click.UsageError("--p needs a noise model, such as --noise standard.")
    model = None if noise is None else noise_model(noise, p)
    code = None if spec is None else code_from_spec(spec, columns=columns)
    with progress_bar("Distilling", show=not quiet, total=shots, unit=" shots") as bar:
        result = distill(
            input_error,
            shots,
            noise=model,
            code=code,
            levels=levels,
            decoder=decoder,
            seed=seed,
            on_shots=bar.update,
        )
    click.echo(json.dumps(result.to_json()) if as_json else str(result))
