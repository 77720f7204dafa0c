"""Results as text."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from majstim.analysis.results import ANCILLA_ATTEMPTS, ANCILLAS_ACCEPTED, Result, rate_interval
from majstim.gadgets import idealisations

_ACCEPTANCE_COLUMNS = ("attempts", "accepted", "acceptance", "95% interval")
_ACCEPTANCE_NOTE = (
    "Acceptance is per attempt at one ancilla, over all kinds in the circuit. "
    "A rejected ancilla is made again, and discards no shot."
)


def results_table(results: Sequence[Result]) -> str:
    """A table of rates with their counts and intervals, followed by what was idealised.

    Metadata that all rows share stands once, above the table.
    """
    if not results:
        return "No results."
    settings = [{**result.metadata, "decoder": result.decoder} for result in results]
    keys = list(dict.fromkeys(key for setting in settings for key in setting))
    varying = [key for key in keys if len({str(setting.get(key)) for setting in settings}) > 1]
    shared = ", ".join(f"{key}={settings[0][key]}" for key in keys if key not in varying)

    redrawn = any(result.custom_counts.get(ANCILLA_ATTEMPTS) for result in results)
    rows = [[*varying, "shots", "discards", "errors", "rate", "95% interval"]]
    rows[0] += _ACCEPTANCE_COLUMNS if redrawn else ()
    for result, setting in zip(results, settings, strict=True):
        low, high = result.interval
        rows.append(
            [
                *(str(setting.get(key, "-")) for key in varying),
                *(str(count) for count in (result.shots, result.discards, result.errors)),
                f"{result.rate:.2e}" if result.kept else "-",
                f"[{low:.2e}, {high:.2e}]",
                *(_acceptance(result) if redrawn else ()),
            ]
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        [
            shared,
            *("  ".join(map(str.rjust, row, widths)) for row in rows),
            "",
            "The rate is errors per kept shot. A shot is an error if any observable is wrong.",
            *([_ACCEPTANCE_NOTE] if redrawn else []),
            *idealised(result.metadata for result in results),
        ]
    )


def _acceptance(result: Result) -> list[str]:
    attempts = result.custom_counts.get(ANCILLA_ATTEMPTS, 0)
    accepted = result.custom_counts.get(ANCILLAS_ACCEPTED, 0)
    if not attempts:
        return ["-"] * len(_ACCEPTANCE_COLUMNS)
    low, high = rate_interval(hits=accepted, trials=attempts)
    return [
        str(attempts),
        str(accepted),
        f"{accepted / attempts:#.4g}",
        f"[{low:#.4g}, {high:#.4g}]",
    ]


def idealised(metadata: Iterable[Mapping[str, Any]]) -> list[str]:
    """The idealisations behind results with this metadata, each stated once."""
    return list(
        dict.fromkeys(
            sentence
            for entry in metadata
            for sentence in idealisations(str(entry.get("gadget")), str(entry.get("ancilla")))
        )
    )
