"""PyMatching's correlated matching, for surface and Floquet codes that are slow to search."""

from itertools import pairwise
from typing import Any

import numpy as np
import stim

from majstim.algebra.gf2 import bits, pack
from majstim.decoders.base import Bits, Packed
from majstim.decoders.model import ErrorModel
from majstim.decoders.splitting import split_errors
from majstim.errors import MajstimError

Ends = tuple[int, ...]
# One or two detectors, and packed observables.
Edge = tuple[Ends, int]

# The share of the faults that may have a part which is no error by itself.
_MAX_STRANGE = 0.05

# So many matchings see every shot, and so many vote where those disagree.
_FIRST_MEMBERS, _MEMBERS = 3, 9
# The standard deviation by which a member moves the logarithm of each error's probability.
_SPREAD = 0.7


class MatchingEnsemble:
    """Correlated matchings with slightly different weights, after arXiv:2401.12434.

    Raises `MajstimError` if an error does not split into edges.

    Attributes:
        is_natural: Whether nearly every edge is an error by itself too, as under Pauli noise.
    """

    def __init__(self, model: ErrorModel) -> None:
        self._model, self._members = model, dict[int, Any]()
        splits = _given_splits(model) or [
            (p, tuple((ends, pack(flips)) for ends, flips in parts))
            for p, parts in split_errors(model)
        ]
        self._probabilities = np.array([p for p, _ in splits])
        self._targets = [" ^ ".join(map(_targets, edges)) for _, edges in splits]
        alone = {edges[0] for _, edges in splits if len(edges) == 1}
        strange = sum(p for p, edges in splits if not alone.issuperset(edges))
        self.is_natural = bool(strange <= _MAX_STRANGE * self._probabilities.sum())

    def solve(self, events: Packed) -> tuple[Packed, Bits]:
        """Each shot's commonest flips, and whether the first few members all agreed on them."""
        votes = np.array([self._match(member, events) for member in range(_FIRST_MEMBERS)])
        flips, sure = votes[0], (votes == votes[0]).all(axis=(0, 2))
        if not sure.all():
            more = [self._match(m, events[~sure]) for m in range(_FIRST_MEMBERS, _MEMBERS)]
            votes = np.concatenate([votes[:, ~sure], more])
            support = (votes[:, None] == votes[None]).all(axis=3).sum(axis=1)
            flips[~sure] = votes[support.argmax(axis=0), np.arange(votes.shape[1])]
        return flips, sure

    def _match(self, member: int, events: Packed) -> Packed:
        if member not in self._members:
            self._members[member] = self._matching(member)
        try:
            flips: Packed = self._members[member].decode_batch(
                events, bit_packed_shots=True, bit_packed_predictions=True, enable_correlations=True
            )
        except ValueError as error:
            raise MajstimError("no errors of the model give these detection events.") from error
        return flips

    def _matching(self, member: int) -> Any:
        """Member 0 has the model's own weights."""
        import pymatching

        noise = np.random.default_rng(member).normal(size=len(self._targets))
        chances = np.minimum(self._probabilities * np.exp(_SPREAD * noise * (member > 0)), 0.5)
        lines = [f"detector D{self._model.num_detectors - 1}"]
        lines += [f"logical_observable L{self._model.num_observables - 1}"]
        lines += map("error({}) {}".format, chances.tolist(), self._targets)
        dem = stim.DetectorErrorModel("\n".join(lines))
        return pymatching.Matching.from_detector_error_model(dem, enable_correlations=True)


def _given_splits(model: ErrorModel) -> list[tuple[float, tuple[Edge, ...]]]:
    """The source's own split, if that has only edges and no error is likelier than not."""
    source = model.source
    sizes = np.diff(source.parts[:, : model.num_detectors].indptr)
    if sizes.max() > 2 or source.probabilities.max() > 0.5:
        return []
    parts = [(ends, pack(flips)) for ends, flips in model.symptoms_of(source.parts)]
    ranges = pairwise(source.first_parts.tolist())
    splits = (tuple(edge for edge in parts[first:end] if edge[0]) for first, end in ranges)
    found = zip(source.probabilities.tolist(), splits, strict=True)
    return [(p, edges) for p, edges in found if p and edges]


def _targets(edge: Edge) -> str:
    return " ".join([*(f"D{d}" for d in edge[0]), *(f"L{k}" for k in bits(edge[1]))])
