"""Builds a Stim circuit's detector error model, and reads one into arrays."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from majstim.errors import MajstimError

if TYPE_CHECKING:
    import scipy.sparse
    import stim

MAX_ERRORS = 20_000_000
MAX_TARGETS = 10_000_000

_ERROR_LINE = re.compile(r"^error\((.*)", re.MULTILINE)


def build_error_model(
    circuit: stim.Circuit, *, split: bool = False, exact: bool = False
) -> tuple[stim.DetectorErrorModel, bool]:
    """The model that sinter would build, and whether all its errors are split into edges.

    Args:
        split: Whether to try to split them.
        exact: Whether to refuse a model that would only approximate the circuit's noise.
    """
    for options in [{"decompose_errors": True}] * split + [{}, {"flatten_loops": True}]:
        try:
            model = circuit.detector_error_model(approximate_disjoint_errors=not exact, **options)
        except ValueError as error:
            cause = str(error).split("\n")[0]
        else:
            return model, "decompose_errors" in options
    if not exact:
        raise MajstimError(f"Stim cannot build the circuit's error model: {cause}")
    if "disjoint" in cause or "mixing" in cause:
        cause = (
            "it has heralded loss, or a channel that depolarizes beyond full mixing. "
            "majstim sweep can sample it."
        )
    raise MajstimError(f"the circuit has no exact model of independent errors: {cause}")


def check_size(dem: stim.DetectorErrorModel) -> None:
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


def either(first: float, second: float) -> float:
    """The probability that exactly one of two independent events happens."""
    return first * (1 - second) + second * (1 - first)


class Errors(NamedTuple):
    """A model's errors in its own order, with repeat blocks written out.

    Attributes:
        flips: A row for each error, and a column for each detector and then each observable.
        parts: The same, with a row for each part that `^` sets off. An unsplit error is one part.
        first_parts: Error e has the parts from `first_parts[e]` up to `first_parts[e + 1]`.

    Examples:
        >>> import stim
        >>> text = "error(0.25) L0\\nerror(0.125) D0 D1 ^ D1\\nerror(0.25) D0"
        >>> Errors.from_dem(stim.DetectorErrorModel(text)).merged()
        {(2,): 0.25, (0,): 0.3125}
    """

    probabilities: NDArray[np.float64]
    flips: scipy.sparse.csr_matrix
    parts: scipy.sparse.csr_matrix
    first_parts: NDArray[np.int64]

    @classmethod
    def from_dem(cls, dem: stim.DetectorErrorModel) -> Errors:
        check_size(dem)
        # Stim's text keeps full precision, and reading it is far quicker than its objects. Each
        # error becomes inf and its probability, each ^ nan, and each observable negative.
        text = " inf ".join(["", *_ERROR_LINE.findall(str(dem.without_tags().flattened()))])
        text = text.translate(str.maketrans("L", "-", ")D")).replace("^", "nan")
        numbers = np.fromstring(text, sep=" ") if text else np.zeros(0)
        opens_error, is_target = np.isinf(numbers), np.isfinite(numbers)
        opens_part = ~is_target
        heads = np.flatnonzero(opens_error) + 1
        is_target[heads] = False
        targets = numbers[is_target]
        columns = np.where(np.signbit(targets), dem.num_detectors - targets, targets)

        def rows(opens: NDArray[np.bool_]) -> scipy.sparse.csr_matrix:
            import scipy.sparse

            starts = np.r_[np.cumsum(is_target)[opens], len(columns)]
            ones = np.ones(len(columns), dtype=np.uint8)
            shape = (len(starts) - 1, dem.num_detectors + dem.num_observables)
            matrix = scipy.sparse.csr_matrix((ones, columns.astype(np.int64), starts), shape)
            # The parts of a split error may share targets, which cancel.
            matrix.sum_duplicates()
            matrix.data &= 1
            matrix.eliminate_zeros()
            return matrix

        flips = rows(opens_error)
        first_parts = np.r_[np.flatnonzero(opens_error[opens_part]), opens_part.sum()]
        parts = flips if first_parts[-1] == len(heads) else rows(opens_part)
        return cls(numbers[heads], flips, parts, first_parts)

    def merged(self) -> dict[tuple[int, ...], float]:
        """The probability of each different row of `flips`."""
        merged: dict[tuple[int, ...], float] = {}
        for row, p in zip(rows_of(self.flips), self.probabilities.tolist(), strict=True):
            merged[row] = either(merged[row], p) if row in merged else p
        return merged


def rows_of(matrix: scipy.sparse.csr_matrix) -> list[tuple[int, ...]]:
    """The columns that each row has, in rising order."""
    columns = matrix.indices.tolist()
    return [tuple(columns[start:end]) for start, end in pairwise(matrix.indptr.tolist())]
