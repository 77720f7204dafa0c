"""Rows of built-in experiments whose discards cannot have come from the circuit that they name."""

from majstim.analysis.results import ANCILLA_ATTEMPTS, Result, is_number

_BUILT_IN_KEYS = {"gadget", "code", "n", "k", "ancilla"}
_UNCHECKED_ANCILLAS = {"ideal", "none", "measured"}
# These put noise on a factory, where well over one location can have an ancilla rejected.
_NOISY_FACTORIES = {"uniform", "standard"}
# With shots × p above this, no discard at all has a chance below exp(−20).
_SURE_DISCARD = 20


def contradiction(result: Result) -> str | None:
    """How the row's discards contradict its metadata, as words that follow "rows have"."""
    metadata = result.metadata
    if not metadata.keys() >= _BUILT_IN_KEYS or "circuit" in metadata:
        return None
    ancilla = str(metadata["ancilla"]).replace("_", ":").partition(":")[0]
    redrawn = metadata.get("rejected") == "redrawn" or ANCILLA_ATTEMPTS in result.custom_counts
    if result.discards and redrawn:
        return "discards, although their rejected ancillas were made again"
    if result.discards and ancilla in _UNCHECKED_ANCILLAS:
        return (
            "discards, although their circuit post-selects nothing. sinter's flag "
            "--postselect_detectors_with_non_zero_4th_coord does this, by discarding on colours"
        )
    p = metadata.get("p")
    noisy = str(metadata.get("noise")) in _NOISY_FACTORIES and is_number(p)
    unselected = ancilla == "verified" and not (result.discards or redrawn)
    if unselected and noisy and result.shots * metadata["p"] > _SURE_DISCARD:
        return (
            "verified ancillas but no discards, so shots with a rejected ancilla were decoded too. "
            "Post-select the detectors with a non-zero fifth coordinate"
        )
    return None
