"""Groups results into curves against p, and curves into families that differ only in distance."""

import dataclasses
import json
import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeGuard, TypeVar

from majstim.analysis.results import Result, revision_shots
from majstim.errors import MajstimError, quoted

# The metadata that tells the curves of one family apart.
CURVE_KEYS = ("d", "n", "k", "r", "observables", "variant")

# The value of `d`, or of another key, that could not be established.
UNKNOWN = "unknown"

_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Curve:
    """The results of one code, in order of p. `metadata` holds its own keys, such as `d`."""

    metadata: Mapping[str, Any]
    results: tuple[Result, ...]

    def pooled(self) -> list[Result]:
        """One result for each p: tasks that differ only in `strong_id` have their counts added."""
        return [
            dataclasses.replace(
                tasks[0],
                shots=sum(task.shots for task in tasks),
                errors=sum(task.errors for task in tasks),
                discards=sum(task.discards for task in tasks),
            )
            for tasks in _grouped(self.results, lambda result: result.metadata["p"])
        ]


@dataclass(frozen=True)
class Family:
    """Curves in order of distance, with the decoder and the metadata that they share."""

    decoder: str
    metadata: Mapping[str, Any]
    curves: tuple[Curve, ...]

    @property
    def results(self) -> list[Result]:
        return [result for curve in self.curves for result in curve.results]

    @property
    def rounds(self) -> str | None:
        """The rule for the rounds, such as `3`, `d`, `d/2` or `3, 5, 8`, if the metadata has r."""
        pairs = [(curve.metadata["d"], curve.metadata.get("r")) for curve in self.curves]
        if any(r is None for _, r in pairs):
            return None
        values = list(dict.fromkeys(str(r) for _, r in pairs))
        ratios = {_ratio(curve) for curve in self.curves}
        if len(values) > 1 and len(ratios) == 1 and (ratio := ratios.pop()):
            if ratio.is_integer():
                return "d" if ratio == 1 else f"{ratio:g}d"
            if (1 / ratio).is_integer():
                return f"d/{1 / ratio:g}"
        return ", ".join(values)

    @property
    def settings(self) -> dict[str, Any]:
        """All that tells this family from another: its metadata, rounds and decoder."""
        rounds = {} if self.rounds is None else {"r": self.rounds}
        return {**self.metadata, **rounds, "decoder": self.decoder}


def is_number(value: object) -> TypeGuard[float]:
    """Whether a value in the metadata can be a rate, a distance or a number of rounds."""
    return isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < 1e100


def on_curves(results: Sequence[Result]) -> tuple[list[Result], str]:
    """The results that have a place on a curve against log p, and an account of the others."""
    if not results:
        raise MajstimError("there are no results. Collect some with majstim sweep.")
    obstacles = [_obstacle(result) for result in results]
    usable = [result for result, obstacle in zip(results, obstacles, strict=True) if not obstacle]
    account = "; ".join(
        f"{count} of {len(results)} results with {obstacle}"
        for obstacle, count in Counter(filter(None, obstacles)).items()
    )
    if not usable:
        keys = ", ".join(map(quoted, list(results[0].metadata)[:20]))
        raise MajstimError(
            f"no result lies on a curve against p: {account}. The first has the keys {keys}."
        )
    return usable, account


def _obstacle(result: Result) -> str | None:
    p, d = result.metadata.get("p"), result.metadata.get("d")
    valid = {"p": is_number(p), "d": d == UNKNOWN or (is_number(d) and d > 0)}
    if bad := [key for key in valid if not valid[key]]:
        return f"no number for the metadata key{'s' * (len(bad) > 1)} {' and '.join(bad)}"
    if p == 0:
        return "p = 0"
    return None if result.kept else "no kept shot"


def families(results: Iterable[Result]) -> list[Family]:
    """Groups results whose `p` is a number, and whose `d` is a number or `unknown`, which is last.

    A family has one decoder, equal metadata apart from `p` and the `CURVE_KEYS`, and one rule for
    the rounds. A curve can follow two rules, as d = r = 3 does, and is then in both families.
    """
    found = []
    for group in _grouped(results, lambda result: (result.decoder, _text(_shared(result)))):
        if len(revisions := sorted({key for r in group for key in revision_shots(r)})) > 1:
            raise MajstimError(
                f"one family has counts from revisions {' and '.join(revisions)} of the decoder "
                f"{quoted(group[0].decoder)}. Read all files in one call of read_results, which "
                "keeps them apart."
            )
        curves = [
            Curve(_own(members[0]), tuple(sorted(members, key=lambda r: r.metadata["p"])))
            for members in _grouped(group, lambda result: _text(_own(result)))
        ]
        curves.sort(key=_place)
        for members in _split_by_rounds(curves):
            found.append(Family(group[0].decoder, _shared(group[0]), tuple(members)))
    return sorted(found, key=lambda family: (_text(family.metadata), family.decoder))


def separating_keys(family: Family, others: Sequence[Family]) -> list[str]:
    """The numeric keys, such as a count of qubits, that alone keep a lone curve from others."""
    if len(family.curves) > 1:
        return []
    own, d = family.metadata, family.curves[0].metadata["d"]
    differences = [
        [key for key in own if own[key] != other.metadata[key]]
        for other in others
        if other.decoder == family.decoder and other.metadata.keys() == own.keys()
        if len(other.curves) == 1 and other.curves[0].metadata["d"] != d
    ]
    numeric = [keys for keys in differences if all(is_number(own[key]) for key in keys)]
    return min(filter(None, numeric), key=len, default=[])


def _place(curve: Curve) -> tuple[float, float, str]:
    d, r = curve.metadata["d"], curve.metadata.get("r")
    return math.inf if d == UNKNOWN else d, r if is_number(r) else 0, _text(curve.metadata)


def _split_by_rounds(curves: list[Curve]) -> list[list[Curve]]:
    def distances(members: list[Curve]) -> int:
        return len({curve.metadata["d"] for curve in members})

    def by_rounds(members: list[Curve]) -> list[list[Curve]]:
        return _grouped(members, lambda curve: _text(curve.metadata.get("r")))

    if _rounds_follow_distance(curves):
        return [curves]
    by_ratio = _grouped(filter(_ratio, curves), _ratio)
    rules = [members for members in by_ratio + by_rounds(curves) if distances(members) > 1]

    def is_coincidence(members: list[Curve]) -> bool:
        # Sweeps at r = 1 and r = 3 hold (d, r) = (3, 1) and (9, 3), but nobody ran r = d/3.
        longer = [curve for rule in rules if distances(rule) > distances(members) for curve in rule]
        return all(c in longer for c in members) and any(_ratio(c) != 1 for c in members)

    ruled = [members for members in rules if not is_coincidence(members)]
    rest = [curve for curve in curves if not any(curve in members for members in ruled)]
    if not _rounds_follow_distance(rest):
        return ruled + by_rounds(rest)
    in_line = [curve for curve in curves if curve in rest or _in_line([*rest, curve])]
    return [*ruled, in_line]


def _rounds_follow_distance(curves: list[Curve]) -> bool:
    """Whether r rises with d: in a straight line, or as a distance in sites with one in modes."""
    if not all(map(_ratio, curves)):
        return False
    pairs = sorted({(curve.metadata["d"], curve.metadata["r"]) for curve in curves})
    rises = len(pairs) > 1 and all(a[0] < b[0] and a[1] < b[1] for a, b in pairwise(pairs))
    return rises and (_in_line(curves) or all(d / 2 <= r <= d for d, r in pairs))


def _in_line(curves: list[Curve]) -> bool:
    """Whether r = a d + b with a small b, as in d + 1. The first two distances fix the line."""
    if not all(map(_ratio, curves)):
        return False
    pairs = list(dict.fromkeys((curve.metadata["d"], curve.metadata["r"]) for curve in curves))
    (d0, r0), (d1, r1) = pairs[:2]
    slope = (r1 - r0) / (d1 - d0)
    offset = r0 - slope * d0
    near_origin = abs(offset) <= 2 * max(1, slope)
    return near_origin and all(math.isclose(r, slope * d + offset) for d, r in pairs)


def _ratio(curve: Curve) -> float | None:
    r, d = curve.metadata.get("r"), curve.metadata["d"]
    return r / d if is_number(r) and is_number(d) and d else None


def _shared(result: Result) -> dict[str, Any]:
    return {key: value for key, value in result.metadata.items() if key not in (*CURVE_KEYS, "p")}


def _own(result: Result) -> dict[str, Any]:
    own = {key: result.metadata[key] for key in CURVE_KEYS if key in result.metadata}
    # d = 3.0 is the same curve as d = 3.
    return {key: int(v) if is_number(v) and v == int(v) else v for key, v in own.items()}


def _text(value: object) -> str:
    return json.dumps(value, sort_keys=True)


def _grouped(items: Iterable[_Item], key: Callable[[_Item], Hashable]) -> list[list[_Item]]:
    groups: dict[Hashable, list[_Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())
