"""A distillation as text."""

import textwrap
from collections.abc import Sequence

from majstim.analysis.fit.tables import aligned
from majstim.analysis.protocols.distillation import (
    Distillation,
    DistillationCost,
    DistillationCounts,
)


def distillation_report(result: Distillation) -> str:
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
    notes = (textwrap.fill(f"- {n}", 100, subsequent_indent="  ") for n in result.idealisations)
    title += "" if result.p is None else f" at p = {result.p:g}"
    parts = [title, _table(rates), "Cost of one output:\n" + _table(costs), "\n".join(notes)]
    return "\n\n".join(parts)


def _rows(prefix: str, counts: DistillationCounts) -> list[tuple[str, str, str, str]]:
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


def _cost_row(cost: DistillationCost, input_error: float) -> tuple[str, ...]:
    underflows = input_error > 0 and cost.output_error < 1e-300
    sites = (cost.sites, cost.tetron_sites, cost.sites_reused, cost.tetron_sites_reused)
    error = "< 1e-300" if underflows else f"{cost.output_error:.5g}"
    return (str(cost.levels), error, f"{cost.raw_states:.5g}", *(f"{n:,}" for n in sites))


def _table(rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(line.rstrip() for line in aligned(rows, str.ljust))
