"""What a distillation gives, as numbers and as text."""

import dataclasses
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from majstim.analysis.fit.results import rate_interval
from majstim.analysis.fit.tables import aligned


class DistillationRates(NamedTuple):
    """The chance that a run is accepted, and that an accepted output is wrong."""

    acceptance: float
    output_error: float


@dataclass(frozen=True)
class DistillationCounts:
    """Runs, those that were accepted, and those of them whose output was wrong."""

    shots: int = 0
    accepted: int = 0
    errors: int = 0

    @property
    def acceptance(self) -> float:
        return self.accepted / self.shots

    @property
    def output_error(self) -> float | None:
        """None if no run was accepted."""
        return self.errors / self.accepted if self.accepted else None

    def to_json(self) -> dict[str, Any]:
        """The counts, and the rates with their 95% Clopper–Pearson intervals."""
        return {
            **dataclasses.asdict(self),
            "acceptance": self.acceptance,
            "acceptance_interval": rate_interval(hits=self.accepted, trials=self.shots),
            "output_error": self.output_error,
            "output_error_interval": rate_interval(hits=self.errors, trials=self.accepted),
        }


@dataclass(frozen=True, kw_only=True)
class DistillationCost:
    """What one output of so many levels takes, with ideal Clifford gates.

    Attributes:
        acceptance: That of the last level.
        raw_states: The mean, with rejected runs. It is the same for the qubit code.
        sites: With all 15^levels raw states held at once, and one reference for all.
        sites_reused: With one run at a time: 14 waiting inputs a level, one more, and a reference.
        tetron_sites: `sites` for the qubit code on tetrons, which needs no reference.
    """

    levels: int
    acceptance: float
    output_error: float
    raw_states: float
    sites: int
    sites_reused: int
    tetron_sites: int
    tetron_sites_reused: int


@dataclass(frozen=True, kw_only=True)
class Distillation:
    """The result of `distill`. It prints as the report of `majstim distill`.

    Attributes:
        exact: The formula for ideal Clifford gates.
        floor: The same circuit faults with perfect raw states. None without circuit noise.
        idealisations: What the numbers take for granted.
    """

    input_error: float
    noise: str | None
    p: float | None
    code: str | None
    sampled: DistillationCounts
    floor: DistillationCounts | None
    exact: DistillationRates
    costs: tuple[DistillationCost, ...]
    idealisations: tuple[str, ...]

    def __str__(self) -> str:
        return _report(self)

    def to_json(self) -> dict[str, Any]:
        """What `majstim distill --json` prints."""
        return {
            "input_error": self.input_error,
            "noise": self.noise,
            "p": self.p,
            "code": self.code,
            **self.sampled.to_json(),
            "exact": self.exact._asdict(),
            "floor": self.floor and self.floor.to_json(),
            "costs": list(map(dataclasses.asdict, self.costs)),
            "idealisations": list(self.idealisations),
        }


def _report(result: Distillation) -> str:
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
