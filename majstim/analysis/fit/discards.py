"""Rows of built-in experiments whose discards cannot have come from the circuit that they name."""

import functools
import math
from collections.abc import Iterable

import numpy as np

from majstim.analysis.fit.results import Result, is_built_in, is_number, lacks_post_selection
from majstim.errors import MajstimError

_FLAG = (
    "sinter's flag --postselect_detectors_with_non_zero_4th_coord does this, by discarding on "
    "colours"
)
# A verified circuit is built again only if that takes seconds at most.
_MAX_SITES, _MAX_ROUNDS = 50, 10
_TRIAL_SHOTS = 20_000
_SIGMAS = 5


def contradiction(result: Result) -> str | None:
    """How the row's discards contradict its metadata, as words that follow "rows have"."""
    from majstim.gadgets.catalogue import NO_ANCILLA, built_in_ancilla

    if lacks_post_selection(result):
        return (
            "verified ancillas but no discards, so shots with a rejected ancilla were decoded too. "
            "Post-select the detectors with a non-zero fifth coordinate"
        )
    metadata = result.metadata
    if not (result.discards and is_built_in(metadata)):
        return None
    ancilla = built_in_ancilla(metadata["ancilla"])
    if metadata.get("rejected") == "redrawn":
        return "discards, although their rejected ancillas were made again"
    if metadata["ancilla"] == NO_ANCILLA or (ancilla and not ancilla.postselects):
        return f"discards, although their circuit post-selects nothing. {_FLAG}"
    if ancilla and _discards_on_colours(result):
        return f"more discards than their verified ancillas cause. {_FLAG}"
    return None


def sound(results: Iterable[Result]) -> list[Result]:
    return [result for result in results if not contradiction(result)]


def sigmas_apart(hits: int, trials: int, other_hits: int, other_trials: int) -> float:
    """By how many standard errors the first rate is the higher."""
    # The arcsine of the root of a rate has the variance 1/4n, whatever the rate.
    gap = math.asin((hits / trials) ** 0.5) - math.asin((other_hits / other_trials) ** 0.5)
    return 2 * gap / math.sqrt(1 / trials + 1 / other_trials)


def _discards_on_colours(result: Result) -> bool:
    """Whether the discards are too many for the circuit, and nearer to what the flag would give."""
    metadata = result.metadata
    n, d, r, p = (metadata.get(key) for key in "ndrp")
    if not (is_number(n) and is_number(d) and is_number(r) and is_number(p)):
        return False
    if n > _MAX_SITES or r > _MAX_ROUNDS or {"variant", "hardware"} & metadata.keys():
        return False
    gadget, ancilla = (str(metadata[key]).replace("_", ":") for key in ("gadget", "ancilla"))
    code, noise = (str(metadata.get(key)) for key in ("code", "noise"))
    if not (trial := _trial(gadget, ancilla, code, int(n), int(d), int(r), noise, p)):
        return False
    own, flagged = (sigmas_apart(result.discards, result.shots, k, _TRIAL_SHOTS) for k in trial)
    return own > max(_SIGMAS, abs(flagged))


@functools.lru_cache(maxsize=4096)
def _trial(
    gadget: str, ancilla: str, family: str, n: int, d: int, rounds: int, noise: str, p: float
) -> tuple[int, int] | None:
    """The discards of the named circuit in a seeded trial: its own, and those under the flag."""
    from majstim.backends import to_stim
    from majstim.codes import code_from_spec
    from majstim.gadgets import experiment
    from majstim.gadgets.catalogue import built_in_gadget
    from majstim.noise import NOISE_NAMES, noise_model

    # A spec counts a tetron code's distance in tetrons.
    sizes = {"color": d, "tetron-surface": d // 2}
    # A result file must not make its reader import anything.
    if family not in sizes or noise not in NOISE_NAMES or not built_in_gadget(gadget) or d > n:
        return None
    try:
        code = code_from_spec(f"{family}:{sizes[family]}")
        if code.sites != n:
            return None
        run = experiment(gadget, code, rounds=rounds, ancilla=ancilla)
        circuit = to_stim(noise_model(noise, p).apply(run.circuit))
    except MajstimError:
        return None
    fired = circuit.compile_detector_sampler(seed=0).sample(_TRIAL_SHOTS)
    coordinates = circuit.get_detector_coordinates()
    marked = np.array([[*coordinates[i], *[0] * 5][3:5] for i in range(len(coordinates))]) != 0
    own, flagged = (fired[:, mask].any(axis=1).sum() for mask in (marked[:, 1], marked.any(axis=1)))
    return int(own), int(flagged)
