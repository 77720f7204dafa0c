"""The one form of a detector error model that the general decoders share."""

from abc import abstractmethod
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from majstim.decoders.base import (
    CompiledDecoder,
    Floats,
    Indices,
    Packed,
    pack_rows,
    packed_width,
)
from majstim.errors import MajstimError

if TYPE_CHECKING:
    import scipy.sparse
    import stim

MAX_ERRORS = 20_000_000
MAX_TARGETS = 10_000_000

# The detectors and the observables that an error flips, each in rising order.
Symptom = tuple[tuple[int, ...], tuple[int, ...]]


def either(first: float, second: float) -> float:
    """The probability that exactly one of two independent events happens."""
    return first * (1 - second) + second * (1 - first)


def check_size(dem: "stim.DetectorErrorModel") -> None:
    """Refuses a model that would fill the memory once its repeat blocks are written out."""
    for count, kind, limit in (
        (dem.num_errors, "errors", MAX_ERRORS),
        (dem.num_detectors, "detectors", MAX_TARGETS),
        (dem.num_observables, "observables", MAX_TARGETS),
    ):
        if count > limit:
            raise MajstimError(
                f"the error model has {count:,} {kind}, and the limit is {limit:,}. "
                "Use fewer rounds or a smaller code."
            )


def error_lines(dem: "stim.DetectorErrorModel") -> Iterator[tuple[float, str]]:
    """Each error's probability and the text of its targets, with repeat blocks written out."""
    # Stim's text keeps full precision, and reading it is far quicker than its objects.
    for line in str(dem.without_tags().flattened()).splitlines():
        if line.startswith("error("):
            probability, _, targets = line[len("error(") :].partition(")")
            yield float(probability), targets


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
    # The text of each error that arrived split with `^`.
    split_text: dict[Symptom, str]

    @classmethod
    def from_dem(cls, dem: "stim.DetectorErrorModel") -> "ErrorModel":
        """The same model whether `dem` is split with `^`, whole, or in repeat blocks."""
        check_size(dem)
        first_observable = dem.num_detectors
        number = {f"D{index}": index for index in range(dem.num_detectors)}
        number |= {f"L{index}": first_observable + index for index in range(dem.num_observables)}

        def symptom_of(targets: Iterable[int]) -> Symptom:
            ordered = tuple(sorted(targets))
            cut = bisect_left(ordered, first_observable)
            return ordered[:cut], tuple([target - first_observable for target in ordered[cut:]])

        merged: dict[Symptom, float] = {}
        split_text = {}
        for probability, targets in error_lines(dem):
            symptom = symptom_of(map(number.__getitem__, odd_targets(targets)))
            merged[symptom] = either(merged.get(symptom, 0.0), probability)
            if "^" in targets:
                split_text[symptom] = targets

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
            split_text=split_text,
        )

    def suggested_parts(self, symptom: Symptom) -> list[Symptom]:
        """The parts into which the source split an error; the whole if it did not."""
        if symptom not in self.split_text:
            return [symptom]

        def numbers(part: str, letter: str) -> tuple[int, ...]:
            return tuple(sorted(int(name[1:]) for name in odd_targets(part) if name[0] == letter))

        parts = self.split_text[symptom].split("^")
        return [(numbers(part, "D"), numbers(part, "L")) for part in parts]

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


def odd_targets(text: str) -> set[str]:
    names = text.replace("^", "").split()
    odd = set(names)
    if len(odd) < len(names):
        odd.clear()
        for name in names:
            odd ^= {name}
    return odd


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
        flips = self._no_flips(len(distinct))
        if len(distinct) > 1:
            flips[1:] = self._explain(distinct[1:])
        flips ^= self._certain_flips
        return flips.take(indices, axis=0)

    @abstractmethod
    def _explain(self, events: Packed) -> Packed:
        """The flips for distinct non-zero shots, which fire only detectors that errors touch."""
