"""Which results may stand on a curve, and why the others may not."""

import json
from collections import Counter
from collections.abc import Sequence
from itertools import combinations

from majstim.analysis.fit.discards import contradiction, sigmas_apart, sound
from majstim.analysis.fit.families import HOW_TO_GIVE_DISTANCES, NO_P, UNKNOWN, grouped
from majstim.analysis.fit.rates import RateUnit, observable_count
from majstim.analysis.fit.results import Result, is_number
from majstim.errors import MajstimError, quoted

# Tasks whose rates differ by more standard errors than this did not sample one experiment.
_SIGMAS_APART = 5
# Only the largest tasks of one point are compared, as the pairs grow with the square.
_MAX_COMPARED = 50


def on_curves(results: Sequence[Result], unit: RateUnit) -> tuple[list[Result], str]:
    """The results that have a place on a curve, and an account of the others."""
    if not results:
        raise MajstimError("there are no results. Collect some with majstim sweep.")
    twins = grouped(sound(results), lambda r: (r.decoder, json.dumps(r.metadata, sort_keys=True)))
    clashing = {id(task) for tasks in twins if _disagree(tasks) for task in tasks}
    clash = "the metadata of another circuit whose rate differs (give each a key of its own)"
    obstacles = [
        _obstacle(result) or unit.obstacle(result) or (clash if id(result) in clashing else None)
        for result in results
    ]
    usable = [result for result, obstacle in zip(results, obstacles, strict=True) if not obstacle]
    account = "; ".join(
        f"{count} of {len(results)} results with {obstacle}"
        for obstacle, count in Counter(filter(None, obstacles)).items()
    )
    if not usable:
        keys = ", ".join(map(quoted, list(results[0].metadata)[:20]))
        advice = "" if "d" in results[0].metadata else f" {HOW_TO_GIVE_DISTANCES}"
        raise MajstimError(
            f"no result lies on a curve: {account}. The first has the keys {keys}.{advice}"
        )
    return usable, account


def _obstacle(result: Result) -> str | None:
    p, d = result.metadata.get("p"), result.metadata.get("d")
    valid = {"p": p == NO_P or is_number(p), "d": d == UNKNOWN or (is_number(d) and d > 0)}
    if bad := [key for key in valid if not valid[key]]:
        return f"no number for the metadata key{'s' * (len(bad) > 1)} {' and '.join(bad)}"
    if p == 0:
        return "p = 0"
    if result.kept:
        return None
    return f"no kept shot, and {words}" if (words := contradiction(result)) else "no kept shot"


def _disagree(tasks: Sequence[Result]) -> bool:
    """Whether tasks of equal metadata differ by more than the version of Stim that hashed them."""

    def apart(a: Result, b: Result) -> bool:
        gaps = [sigmas_apart(a.errors, a.kept, b.errors, b.kept)]
        if a.discards and b.discards:
            gaps.append(sigmas_apart(a.discards, a.shots, b.discards, b.shots))
        return max(map(abs, gaps)) > _SIGMAS_APART

    counted = sorted((task for task in tasks if task.kept), key=lambda task: -task.kept)
    sizes = {observable_count(task) for task in tasks} - {None}
    return len(sizes) > 1 or any(apart(a, b) for a, b in combinations(counted[:_MAX_COMPARED], 2))
