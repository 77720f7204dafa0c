"""The one form of a detector error model that the general decoders share."""

from abc import abstractmethod
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import TYPE_CHECKING

import numpy as np

from majstim.backends.error_model import Errors, rows_of
from majstim.decoders.base import (
    Bits,
    CompiledDecoder,
    Floats,
    Indices,
    Packed,
    pack_rows,
    packed_width,
)

if TYPE_CHECKING:
    import scipy.sparse
    import stim


# The detectors and the observables that an error flips, each in rising order.
Symptom = tuple[tuple[int, ...], tuple[int, ...]]


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """Independent errors, with 0 < p ≤ 1/2 and each with its own non-empty set of detectors.

    An error with p > 1/2 is taken to have happened, which `certain` records, and its absence
    becomes the error. Of errors that differ only in their observables the likeliest is kept.

    Examples:
        >>> import stim
        >>> text = "error(0.125) D0 D1 ^ D1 L0\\nerror(0.25) D0 L0\\nerror(0.25) D0"
        >>> model = ErrorModel.from_dem(stim.DetectorErrorModel(text))
        >>> model.symptoms, model.probabilities.tolist()
        ([((0,), (0,))], [0.3125])
    """

    num_detectors: int
    num_observables: int
    symptoms: list[Symptom]
    probabilities: Floats
    certain: Symptom
    source: Errors

    @classmethod
    def from_dem(cls, dem: "stim.DetectorErrorModel") -> "ErrorModel":
        """The same model whether `dem` is split with `^`, whole, or in repeat blocks."""
        errors, detectors = Errors.from_dem(dem), dem.num_detectors
        merged = {_symptom(row, detectors): p for row, p in errors.merged().items()}
        certain_detectors: set[int] = set()
        certain_observables: set[int] = set()
        likeliest: dict[tuple[int, ...], tuple[float, Symptom]] = {}
        for symptom in sorted(merged):
            p = merged[symptom]
            if p > 0.5:
                certain_detectors ^= set(symptom[0])
                certain_observables ^= set(symptom[1])
                p = 1 - p
            if symptom[0] and p > likeliest.get(symptom[0], (0.0,))[0]:
                likeliest[symptom[0]] = (p, symptom)
        return cls(
            num_detectors=dem.num_detectors,
            num_observables=dem.num_observables,
            symptoms=[symptom for _, symptom in likeliest.values()],
            probabilities=np.array([p for p, _ in likeliest.values()], dtype=np.float64),
            certain=(tuple(sorted(certain_detectors)), tuple(sorted(certain_observables))),
            source=errors,
        )

    def suggested_parts(self, symptom: Symptom) -> list[Symptom]:
        """The parts into which the source split an error; the whole if it did not."""
        return self._suggestions.get(symptom, [symptom])

    def symptoms_of(self, rows: "scipy.sparse.csr_matrix") -> list[Symptom]:
        """What each row of a matrix in `source` flips."""
        return [_symptom(row, self.num_detectors) for row in rows_of(rows)]

    @cached_property
    def _suggestions(self) -> dict[Symptom, list[Symptom]]:
        if self.source.parts is self.source.flips:
            return {}
        parts = self.symptoms_of(self.source.parts)
        ranges = pairwise(self.source.first_parts.tolist())
        return {
            whole: parts[first:end]
            for whole, (first, end) in zip(self.symptoms_of(self.source.flips), ranges, strict=True)
            if end - first > 1
        }

    @property
    def is_graphlike(self) -> bool:
        """Whether no error flips more than two detectors."""
        return all(len(detectors) <= 2 for detectors, _ in self.symptoms)

    @cached_property
    def weights(self) -> Floats:
        """Each error's log((1 − p)/p). The likeliest set of errors has the least total."""
        return weights_of(self.probabilities)

    @cached_property
    def detectors(self) -> tuple[Indices, Indices]:
        """(starts, indices): error e flips the detectors `indices[starts[e] : starts[e + 1]]`."""
        return ragged([detectors for detectors, _ in self.symptoms])

    @cached_property
    def flips(self) -> Packed:
        """A row for each error: the observables that it flips."""
        return packed_sets([flips for _, flips in self.symptoms], self.num_observables)

    @cached_property
    def check_matrix(self) -> "scipy.sparse.csc_matrix":
        """A row for each detector and a column for each error."""
        return incidence([detectors for detectors, _ in self.symptoms], self.num_detectors)


def weights_of(probabilities: Floats) -> Floats:
    """The log odds against each probability."""
    return np.asarray(np.log1p(-probabilities) - np.log(probabilities))


def incidence(columns: Sequence[Sequence[int]], height: int) -> "scipy.sparse.csc_matrix":
    """The sparse matrix with ones in the given rows of each column."""
    import scipy.sparse

    starts, indices = ragged(columns)
    ones = np.ones(len(indices), dtype=np.uint8)
    return scipy.sparse.csc_matrix((ones, indices, starts), shape=(height, len(columns)))


def packed_sets(sets: Sequence[Sequence[int]], width: int) -> Packed:
    """A packed row of `width` bits for each set of indices."""
    starts, indices = ragged(sets)
    rows = np.zeros((len(sets), packed_width(width)), dtype=np.uint8)
    owners = np.repeat(np.arange(len(sets)), np.diff(starts))
    np.bitwise_or.at(rows, (owners, indices >> 3), (1 << (indices & 7)).astype(np.uint8))
    return rows


def ragged(rows: Sequence[Sequence[int]]) -> tuple[Indices, Indices]:
    starts = np.cumsum([0, *map(len, rows)], dtype=np.int64)
    return starts, np.fromiter(chain.from_iterable(rows), dtype=np.int64)


def _symptom(row: tuple[int, ...], num_detectors: int) -> Symptom:
    cut = bisect_left(row, num_detectors)
    return row[:cut], tuple([target - num_detectors for target in row[cut:]])


class ModelDecoder(CompiledDecoder):
    """A decoder that explains each shot by errors of an `ErrorModel`."""

    def __init__(self, model: ErrorModel) -> None:
        super().__init__(num_detectors=model.num_detectors, num_observables=model.num_observables)
        self._model = model
        self._certain_events = packed_sets([model.certain[0]], model.num_detectors)[0]
        self._certain_flips = packed_sets([model.certain[1]], model.num_observables)
        touched = np.zeros(model.num_detectors, dtype=np.bool_)
        touched[model.detectors[1]] = True
        self._touched = pack_rows(touched)

    def _predict(self, events: Packed) -> Packed:
        from majstim.decoders.shots import distinct_shots

        distinct, indices = distinct_shots(events, self._certain_events, self._touched)
        flips, gave_up = self._no_flips(len(distinct)), np.zeros(len(distinct), dtype=np.bool_)
        if len(distinct) > 1:
            flips[1:] = self._explain(distinct[1:], gave_up[1:])
        if gave_up.any():
            self.gave_up += int(gave_up[indices].sum())
        flips ^= self._certain_flips
        return flips.take(indices, axis=0)

    @abstractmethod
    def _explain(self, events: Packed, gave_up: Bits) -> Packed:
        """The flips for distinct non-zero shots, which fire only detectors that errors touch.

        It sets `gave_up` for each shot whose search it cuts short.
        """
