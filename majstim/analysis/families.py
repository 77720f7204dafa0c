"""Groups results into curves against p, and curves into families that differ only in distance."""

import json
import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from majstim.analysis.results import Result

# The metadata that tells the curves of one family apart.
CURVE_KEYS = ("d", "n", "k", "r", "variant")

# The value of `d`, or of another key, that could not be established.
UNKNOWN = "unknown"

_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Curve:
    """The results of one code, in order of p. `metadata` holds its `CURVE_KEYS`."""

    metadata: Mapping[str, Any]
    results: tuple[Result, ...]


@dataclass(frozen=True)
class Family:
    """Curves in order of distance, with the decoder and the metadata that they share."""

    decoder: str
    metadata: Mapping[str, Any]
    curves: tuple[Curve, ...]


def families(results: Iterable[Result]) -> list[Family]:
    """Groups results whose `p` is a number, and whose `d` is a number or `unknown`, which is last.

    A family has one decoder, and equal metadata apart from `p` and the `CURVE_KEYS`. Where one
    distance was run for several numbers of rounds, each rule for the rounds makes its own family.
    """
    found = []
    for group in _grouped(results, lambda result: (result.decoder, _text(_shared(result)))):
        curves = [
            Curve(_own(members[0]), tuple(sorted(members, key=lambda r: r.metadata["p"])))
            for members in _grouped(group, lambda result: _text(_own(result)))
        ]
        curves.sort(key=lambda c: math.inf if c.metadata["d"] == UNKNOWN else c.metadata["d"])
        for members in _split_by_rounds(curves):
            found.append(Family(group[0].decoder, _shared(group[0]), tuple(members)))
    return sorted(found, key=lambda family: (_text(family.metadata), family.decoder))


def _split_by_rounds(curves: list[Curve]) -> list[list[Curve]]:
    """The rules are a fixed r and a fixed r/d. The curve with d = r = 3 can follow both."""

    def rounds(curve: Curve) -> str:
        return _text(curve.metadata.get("r"))

    def ratio(curve: Curve) -> Hashable:
        r, d = curve.metadata.get("r"), curve.metadata["d"]
        return r / d if isinstance(r, int | float) and d not in (0, UNKNOWN) else rounds(curve)

    def distances(members: list[Curve]) -> int:
        return len({curve.metadata["d"] for curve in members})

    def split(members: list[Curve]) -> list[list[Curve]]:
        pairs = {(curve.metadata["d"], rounds(curve)) for curve in members}
        return [members] if len(pairs) == distances(members) else _grouped(members, rounds)

    if len(split(curves)) == 1:
        return [curves]
    ruled: list[list[Curve]] = []
    for members in _grouped(curves, ratio) + _grouped(curves, rounds):
        if distances(members) > 1 and members not in ruled:
            ruled.append(members)
    rest = [curve for curve in curves if not any(curve in members for members in ruled)]
    return ruled + (split(rest) if rest else [])


def _shared(result: Result) -> dict[str, Any]:
    return {key: value for key, value in result.metadata.items() if key not in (*CURVE_KEYS, "p")}


def _own(result: Result) -> dict[str, Any]:
    return {key: result.metadata[key] for key in CURVE_KEYS if key in result.metadata}


def _text(value: object) -> str:
    return json.dumps(value, sort_keys=True)


def _grouped(items: Iterable[_Item], key: Callable[[_Item], Hashable]) -> list[list[_Item]]:
    groups: dict[Hashable, list[_Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())
