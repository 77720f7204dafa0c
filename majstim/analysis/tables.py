"""Results as text."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from majstim.analysis.results import Result
from majstim.gadgets import idealisations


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

    rows = [[*varying, "shots", "discards", "errors", "rate", "95% interval"]]
    for result, setting in zip(results, settings, strict=True):
        low, high = result.interval
        rows.append(
            [
                *(str(setting.get(key, "-")) for key in varying),
                *(str(count) for count in (result.shots, result.discards, result.errors)),
                f"{result.rate:.2e}" if result.kept else "-",
                f"[{low:.2e}, {high:.2e}]",
            ]
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        [
            shared,
            *("  ".join(map(str.rjust, row, widths)) for row in rows),
            "",
            "The rate is errors per kept shot. A shot is an error if any observable is wrong.",
            *idealised(result.metadata for result in results),
        ]
    )


def idealised(metadata: Iterable[Mapping[str, Any]]) -> list[str]:
    """The idealisations behind results with this metadata, each stated once."""
    return list(
        dict.fromkeys(
            sentence
            for entry in metadata
            for sentence in idealisations(str(entry.get("gadget")), str(entry.get("ancilla")))
        )
    )
