"""Estimates as text and as JSON."""

import dataclasses
import itertools
import json
from collections.abc import Sequence

from majstim.analysis.fit.results import Result
from majstim.analysis.fit.tables import aligned, gave_up_note, idealised, idealised_by_row
from majstim.sweeps.estimate.estimates import RateEstimate

_NOTES = (
    "The rate is errors per kept shot. A shot is an error if any observable is wrong.",
    "The intervals of a curve hold together, and include the numbers of faults never sampled.",
    "The decoder keeps the weights of one p, where a sweep would tune it to each.",
)


def estimates_table(estimates: Sequence[RateEstimate]) -> str:
    """For each group that shares samples, its rates and its counts. Then what was idealised.

    Examples:
        >>> from majstim.sweeps import estimate_rates, sweep_points
        >>> points = sweep_points("direct", ["color:3"], noise="capacity", ps=[1e-9], rounds=1)
        >>> estimates = estimate_rates(points, max_shots=1000, seed=1)
        >>> estimates_table(estimates).splitlines()[3].split()
        ['1e-09', '4.20e-17', '[4.20e-17,', '4.20e-17]']
    """
    lines = []
    groups = itertools.groupby(estimates, lambda e: (_title(e), e.counts, e.gave_up))
    for (title, counts, gave_up), group in groups:
        rates = [(e.metadata.get("p"), _rate(e), f"[{e.low:.2e}, {e.high:.2e}]") for e in group]
        sets = [
            (c.faults, "all" if c.exhaustive else "sample", c.shots, c.discards, c.errors)
            for c in counts
        ]
        lines += [title, *aligned([("p", "rate", "95% interval"), *rates]), ""]
        lines += [*aligned([("faults", "sets", "shots", "discards", "errors"), *sets]), ""]
        if gave_up:
            lines += [gave_up_note(gave_up, sum(c.shots - c.discards for c in counts)), ""]
    return "\n".join([*lines, *_NOTES, *idealised_by_row([*map(_row, estimates)])])


def estimates_json(estimates: Sequence[RateEstimate]) -> str:
    """What `majstim estimate --json` prints.

    Examples:
        >>> from majstim.sweeps import estimate_rates, sweep_points
        >>> points = sweep_points("direct", ["color:3"], noise="capacity", ps=[1e-9], rounds=1)
        >>> estimates = estimate_rates(points, max_shots=1000, seed=1)
        >>> json.loads(estimates_json(estimates))[0]["seed"]
        1
    """
    entries = [
        {
            **dataclasses.asdict(estimate),
            "counts": [count._asdict() for count in estimate.counts],
            "idealisations": idealised([_row(estimate)]),
        }
        for estimate in estimates
    ]
    return json.dumps(entries, indent=2)


def _row(estimate: RateEstimate) -> Result:
    marks = dict.fromkeys(estimate.marks, 1)
    return Result(metadata=estimate.metadata, decoder="", strong_id="", custom_counts=marks)


def _rate(estimate: RateEstimate) -> str:
    """Where no set of faults failed, there is only an upper limit."""
    return f"{estimate.rate:.2e}" if estimate.rate or not estimate.high else "-"


def _title(estimate: RateEstimate) -> str:
    shared = ", ".join(f"{key}={value}" for key, value in estimate.metadata.items() if key != "p")
    tuning = "" if estimate.decoder_p == "none" else f", compiled at p={estimate.decoder_p}"
    return f"{shared}\ndecoder={estimate.decoder}{tuning}; seed={estimate.seed}"
