"""PyMatching's two-pass correlated matching, for surface codes whose layers are too wide."""

import math
from itertools import combinations

import stim

from majstim.algebra.gf2 import bits, pack
from majstim.decoders.base import Packed
from majstim.decoders.model import ErrorModel
from majstim.errors import MajstimError

Ends = tuple[int, ...]
# One or two detectors, and packed observables.
Edge = tuple[Ends, int]
_Split = tuple[float, tuple[Edge, ...]]

# Finding a split takes time exponential in the number of detectors.
_MAX_DETECTORS = 20
# An unlikely edge to the boundary that took on a likely error would shorten the distance.
_BOUNDARY_PENALTY = 3
# A colour code splits only through edges to the boundary that alone are this much less likely.
# A small share of the faults may do so.
_STRAIN = 0.2
_MAX_STRAINED = 0.05
_NO_SPLIT = "the errors do not split into errors of one or two detectors."


class CorrelatedMatching:
    """Raises `MajstimError` if an error does not split into edges."""

    def __init__(self, model: ErrorModel) -> None:
        import pymatching

        lines = [f"detector D{model.num_detectors - 1}"]
        lines += [f"logical_observable L{model.num_observables - 1}"]
        for p, edges in split_errors(model):
            lines.append(f"error({p}) " + " ^ ".join(map(_targets, edges)))
        dem = stim.DetectorErrorModel("\n".join(lines))
        self._matching = pymatching.Matching.from_detector_error_model(
            dem, enable_correlations=True
        )

    def solve(self, events: Packed) -> Packed:
        """The flips of each shot."""
        try:
            flips: Packed = self._matching.decode_batch(
                events, bit_packed_shots=True, bit_packed_predictions=True, enable_correlations=True
            )
        except ValueError as error:
            raise MajstimError("no errors of the model give these detection events.") from error
        return flips


def split_errors(model: ErrorModel) -> list[tuple[float, tuple[Edge, ...]]]:
    """Each error's probability, and edges with the same total effect.

    Some edges never come alone, such as the one beside a tetron's parity when a mode is poisoned.
    They are learnt from the smallest errors, as what is left when known edges are taken away.
    """
    errors = sorted(
        (len(detectors), -p, detectors, pack(flips))
        for (detectors, flips), p in zip(model.symptoms, model.probabilities.tolist(), strict=True)
    )
    splitter = _Splitter()
    found = [(-minus, splitter.split(-minus, ends, flips)) for _, minus, ends, flips in errors]
    strained = sum(p for p, edges in found if any(splitter.is_strained(p, e) for e in edges))
    if strained > _MAX_STRAINED * model.probabilities.sum():
        raise MajstimError(_NO_SPLIT)
    return found


class _Splitter:
    """Takes errors in order of size, and keeps the flips and the cost of each edge it has met."""

    def __init__(self) -> None:
        self._alone: dict[Edge, float] = {}
        self._known: dict[Ends, tuple[int, float]] = {}
        self._cache: dict[tuple[Ends, int | None], _Split] = {}

    def split(self, p: float, detectors: Ends, flips: int) -> tuple[Edge, ...]:
        edges: tuple[Edge, ...] = ((detectors, flips),)
        if len(detectors) > _MAX_DETECTORS:
            raise MajstimError(_NO_SPLIT)
        if len(detectors) > 2:
            edges = self._cheapest(detectors, flips)[1] or self._with_new_edge(detectors, flips)
        else:
            self._alone[detectors, flips] = p
        for ends, edge_flips in edges:
            if ends not in self._known:
                cost = -math.log(p) * (_BOUNDARY_PENALTY if len(ends) == 1 else 1)
                self._known[ends] = (edge_flips, cost)
                self._cache.clear()
        return edges

    def is_strained(self, p: float, edge: Edge) -> bool:
        """Whether the edge goes to the boundary, and alone is far less likely than `p`."""
        return len(edge[0]) == 1 and self._alone.get(edge, 0.0) < _STRAIN * p

    def _cheapest(self, detectors: Ends, flips: int | None) -> _Split:
        """Disjoint known edges on these detectors, and with these flips unless that is None."""
        if not detectors:
            return (math.inf if flips else 0.0), ()
        if (detectors, flips) not in self._cache:
            best: _Split = (math.inf, ())
            for index, other in enumerate(detectors):
                ends = (detectors[0], other) if index else (other,)
                if ends in self._known:
                    edge_flips, cost = self._known[ends]
                    rest = detectors[1:index] + detectors[index + 1 :]
                    more, edges = self._cheapest(
                        rest, None if flips is None else flips ^ edge_flips
                    )
                    if cost + more < best[0]:
                        best = (cost + more, ((ends, edge_flips), *edges))
            self._cache[detectors, flips] = best
        return self._cache[detectors, flips]

    def _with_new_edge(self, detectors: Ends, flips: int) -> tuple[Edge, ...]:
        options = []
        for ends in (*combinations(detectors, 2), *combinations(detectors, 1)):
            cost, edges = self._cheapest(tuple(d for d in detectors if d not in ends), None)
            if edges:
                options.append((len(ends) == 1 or ends in self._known, cost, ends, edges))
        if not options:
            raise MajstimError(_NO_SPLIT)
        _, _, ends, edges = min(options)
        for _, edge_flips in edges:
            flips ^= edge_flips
        return ((ends, flips), *edges)


def _targets(edge: Edge) -> str:
    return " ".join([*(f"D{d}" for d in edge[0]), *(f"L{k}" for k in bits(edge[1]))])
