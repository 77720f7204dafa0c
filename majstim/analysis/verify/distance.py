"""The circuit distance: exact where time allows, and proven bounds otherwise."""

import itertools
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from majstim.algebra import gf2
from majstim.analysis.verify.correctable import correctable_faults
from majstim.analysis.verify.faults import Fault, FaultTable, check_supported
from majstim.analysis.verify.parts import bound_by_parts
from majstim.backends.determinism import verify_deterministic
from majstim.circuit import Circuit
from majstim.errors import MajstimError
from majstim.noise import NoiseModel

DEFAULT_TIME_LIMIT = 60.0

# Work is counted in steps of the exhaustive search, a few nanoseconds each, and not by the clock.
# So a search that finishes always gives the same witness.
_HEAD_START = 50_000_000
_STEPS_PER_DECODED_ENTRY = 1000
_FRUITLESS_DECODINGS = 10
# The bound from which the proof by parts is tried, and its allowance for the bare code's distance.
_PARTS_FROM = 5
_SITE_STEPS = 1000


@dataclass(frozen=True)
class CircuitDistance:
    """Proven bounds on the fewest faults that flip an observable and no detector.

    Attributes:
        low: No smaller set of faults does so. None if no set does at all.
        high: The size of `witness`, or None likewise.
        witness: The smallest set found, in the order in which its faults happen.
        num_faults: How many single faults with distinct effects the circuit has.
        correctable: A decoder can correct any so many faults, if they pass post-selection. This is
            a lower bound, and None if `low` is.
        num_postselected: How many detectors are post-selected on.
        by_parts: The lower bound that the proof by parts gave, if it raised the search's own.
    """

    low: int | None
    high: int | None
    witness: tuple[Fault, ...]
    num_faults: int
    correctable: int | None
    num_postselected: int
    by_parts: int | None = None

    @property
    def is_exact(self) -> bool:
        """Whether the bounds meet."""
        return self.low == self.high

    @property
    def observables(self) -> tuple[int, ...]:
        """The observables that the witness flips."""
        flipped: set[int] = set()
        for fault in self.witness:
            flipped ^= set(fault.observables)
        return tuple(sorted(flipped))

    def __str__(self) -> str:
        if self.high is None:
            return "infinite"
        return str(self.high) if self.is_exact else f"between {self.low} and {self.high} (bounds)"


def circuit_distance(
    circuit: Circuit,
    noise: NoiseModel | None = None,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: bool = False,
) -> CircuitDistance:
    """Finds the fewest faults that flip an observable and no detector.

    A fault is one flipped record, or any one outcome of a channel, whatever its probability.
    Post-selected detectors count like any other. As in Stim's error model, two outcomes of one
    heralded loss are two faults, whose heralds cancel.

    Args:
        circuit: A Clifford circuit with deterministic detectors and observables.
        noise: Noise to add to any that the circuit has.
        time_limit: The seconds of search after which the bounds reached so far are returned.
        progress: Whether a search that takes over a second shows its bounds on standard error.

    Examples:
        >>> text = "POISON(0.1) 0\\nMPP(0.1) 0*1\\nMPP 0*1\\nDETECTOR rec[-1] rec[-2]"
        >>> found = circuit_distance(Circuit(text + "\\nOBSERVABLE_INCLUDE(0) rec[-1]"))
        >>> str(found), [str(fault) for fault in found.witness]
        ('1', ['γ0 from POISON on line 1'])
    """
    check_time_limit(time_limit)
    check_supported(circuit)
    verify_deterministic(circuit)
    return search_distance(FaultTable(circuit, noise), time_limit=time_limit, progress=progress)


def search_distance(table: FaultTable, *, time_limit: float, progress: bool) -> CircuitDistance:
    """`circuit_distance` for the faults of a circuit that is known to be deterministic."""
    bounds = Bounds(table.symptoms, table.num_observables)
    count, postselected = len(table.symptoms), table.postselected.bit_count()
    if not bounds.witness:
        return CircuitDistance(None, None, (), count, None, postselected)

    from tqdm import tqdm

    by_parts = 0

    def steps() -> Iterator[None]:
        nonlocal by_parts
        # A short search settles small circuits, with no need for the other kernels.
        search = bounds.tighten()
        yield from itertools.takewhile(lambda _: bounds.low < _PARTS_FROM, search)
        if bounds.low < len(bounds.witness):
            for low in bound_by_parts(table, site_bound, bounds.low):
                if low > bounds.low:
                    bounds.low = by_parts = low
                yield
        yield from bounds.tighten() if by_parts else search

    start = time.monotonic()
    with tqdm(
        bar_format="{desc}", leave=False, delay=1, mininterval=1, disable=not progress
    ) as bar:
        for _ in steps():
            if (elapsed := time.monotonic() - start) >= time_limit:
                break
            bar.desc = (
                f"circuit distance: between {bounds.low} and {len(bounds.witness)}, "
                f"{elapsed:.0f} of {time_limit:g} s"
            )
            bar.update()
    witness = tuple(table.faults(bounds.witness))
    correctable = (bounds.low - 1) // 2
    if postselected and correctable < 2:
        enumerated = correctable_faults(table.symptoms, table.num_observables, table.postselected)
        correctable = max(correctable, enumerated)
    return CircuitDistance(
        bounds.low, len(witness), witness, count, correctable, postselected, by_parts or None
    )


def site_bound(symptoms: Sequence[int], num_observables: int) -> int | None:
    bounds = Bounds(symptoms, num_observables)
    for _ in itertools.islice(bounds.tighten(), _SITE_STEPS):
        pass
    return bounds.low if bounds.witness else None


def check_time_limit(seconds: float) -> None:
    if not seconds >= 0:
        raise MajstimError(f"the time limit must be 0 or more seconds, but got {seconds}.")


class Bounds:
    """The search over distinct symptoms, as `FaultTable` writes them.

    Attributes:
        low: No solution is smaller.
        witness: The symptoms of the smallest solution so far; empty only if there is none.
    """

    def __init__(self, symptoms: Sequence[int], num_observables: int) -> None:
        self._shift = num_observables
        self._symptoms = sorted(symptoms, key=lambda s: (s >> num_observables).bit_count())
        self.witness = self._one_or_two()
        self.low = len(self.witness) or 3
        self._reachable = 0
        if not self.witness:
            self._eliminate()

    def tighten(self) -> Iterator[None]:
        """Runs until the bounds meet, and yields often."""
        proofs, guesses = self._exhaust(), self._decode()
        credit, fruitless = -_HEAD_START, 0
        while self.low < len(self.witness):
            yield
            if credit <= 0:
                credit += next(proofs, 0)
                continue
            before = len(self.witness)
            cost = next(guesses)
            fruitless = fruitless + 1 if len(self.witness) == before else 0
            credit -= cost * (1 + fruitless // _FRUITLESS_DECODINGS)

    def _one_or_two(self) -> list[int]:
        by_detectors: dict[int, int] = {}
        for symptom in self._symptoms:
            if not symptom >> self._shift:
                return [symptom]
            if (other := by_detectors.setdefault(symptom >> self._shift, symptom)) != symptom:
                return [other, symptom]
        return []

    def _eliminate(self) -> None:
        """Gaussian elimination, which finds some solution if there is any."""
        basis: list[int] = []
        pivots: dict[int, tuple[int, int]] = {}
        for symptom in self._symptoms:
            rest, used = symptom, 0
            while pivot := pivots.get(rest.bit_length()):
                rest, used = rest ^ pivot[0], used ^ pivot[1]
            if rest >> self._shift:
                pivots[rest.bit_length()] = rest, used | 1 << len(basis)
                basis.append(symptom)
            elif rest:
                self._reachable |= rest
                if not self.witness or used.bit_count() + 1 < len(self.witness):
                    self.witness = [symptom, *(basis[index] for index in gf2.bits(used))]

    def _exhaust(self) -> Iterator[int]:
        """Raises the lower bound, one weight at a time."""
        from majstim.analysis.verify.exhaustive_search import ExhaustiveSearch

        exhaustive = ExhaustiveSearch(self._symptoms, self._shift)
        while True:
            if found := (yield from exhaustive.search(self.low)):
                self.witness = [self._symptoms[index] for index in found]
            else:
                self.low += 1
            yield 0

    def _decode(self) -> Iterator[int]:
        """Lowers the upper bound: BP-OSD explains a flip of one observable with no detector."""
        from ldpc import BpOsdDecoder

        from majstim.decoders.model import incidence

        columns = [list(gf2.bits(symptom)) for symptom in self._symptoms]
        matrix = incidence(columns, max(self._symptoms).bit_length()).tocsr()
        rows = self._shift + np.flatnonzero(np.diff(matrix.indptr)[self._shift :])
        syndrome = np.zeros(1 + len(rows), np.uint8)
        syndrome[0] = 1
        rng = np.random.default_rng(0)
        while True:
            for observable in rng.permutation(list(gf2.bits(self._reachable))):
                decoder = BpOsdDecoder(
                    matrix[[observable, *rows]],
                    error_channel=(0.01 * rng.uniform(0.2, 1, len(columns))).tolist(),
                    max_iter=int(rng.integers(5, 40)),
                    bp_method="minimum_sum",
                    ms_scaling_factor=float(rng.uniform(0.4, 1)),
                    osd_method="osd_0",
                )
                self._offer([self._symptoms[i] for i in np.flatnonzero(decoder.decode(syndrome))])
                yield _STEPS_PER_DECODED_ENTRY * matrix.nnz

    def _offer(self, symptoms: list[int]) -> None:
        total = 0
        for symptom in symptoms:
            total ^= symptom
        if 0 < total < 1 << self._shift and len(symptoms) < len(self.witness):
            self.witness = symptoms
