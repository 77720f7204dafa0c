"""The command `distill`."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from majstim.cli.framework import Command, Count, columns_option, quiet_option

if TYPE_CHECKING:
    from majstim.analysis.distillation import Cost, Counts, Distillation
    from majstim.codes.lemmas import Columns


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
@click.option(
    "--decoder", default="majstim", show_default=True, metavar="NAME", help="That code's decoder."
)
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
      majstim distill --input-error 0.01 --shots 1e6 --noise uniform --p 1e-4
      majstim distill --input-error 0.01 --shots 1e4 --noise uniform --p 1e-4 --code color:3
    """
    from majstim.analysis.distillation import distill
    from majstim.codes import code_from_spec
    from majstim.noise import noise_model
    from majstim.sweeps.progress import progress_bar

    if noise is None and p is not None:
        raise click.UsageError("--p needs a noise model, such as --noise uniform.")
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
            on_progress=bar.update,
        )
    strength = p if model and model.uses_p else None
    click.echo(
        json.dumps(result.to_json() | {"p": strength}) if as_json else _text(result, strength)
    )


def _text(result: Distillation, p: float | None) -> str:
    noise = f"{result.noise} noise" if result.noise else "ideal Clifford gates"
    where = f"inputs in {result.code}" if result.code else "bare sites"
    title = f"15-to-1 distillation at input error {result.input_error:g}: {where}, {noise}"
    rates = [("", "value", "95% interval", "counts"), *_rows("", result.sampled)]
    if result.floor:
        rates += _rows("floor: ", result.floor)
    for name, value in zip(("acceptance", "output error"), result.exact, strict=True):
        rates.append((f"exact, ideal Cliffords: {name}", f"{value:.5g}", "", ""))
    costs = [
        (
            "levels",
            "output error",
            "raw states",
            "sites",
            "on tetrons",
            "reusing sites",
            "on tetrons",
        ),
        *(_cost_row(cost, result.input_error) for cost in result.costs),
    ]
    notes = (textwrap.fill(f"- {n}", 100, subsequent_indent="  ") for n in result.approximations)
    title += "" if p is None else f" at p = {p:g}"
    parts = [title, _table(rates), "Cost of one output:\n" + _table(costs), "\n".join(notes)]
    return "\n\n".join(parts)


def _rows(prefix: str, counts: Counts) -> list[tuple[str, str, str, str]]:
    found = counts.to_json()
    return [
        (
            prefix + key.replace("_", " "),
            "none" if found[key] is None else f"{found[key]:.5g}",
            "{:.5g} to {:.5g}".format(*found[f"{key}_interval"]),
            f"{hits:,} of {trials:,}",
        )
        for key, hits, trials in (
            ("acceptance", counts.accepted, counts.shots),
            ("output_error", counts.errors, counts.accepted),
        )
    ]


def _cost_row(cost: Cost, input_error: float) -> tuple[str, ...]:
    underflows = input_error > 0 and cost.output_error < 1e-300
    sites = (cost.sites, cost.tetron_sites, cost.sites_reused, cost.tetron_sites_reused)
    error = "< 1e-300" if underflows else f"{cost.output_error:.5g}"
    return (str(cost.levels), error, f"{cost.raw_states:.5g}", *(f"{n:,}" for n in sites))


def _table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
