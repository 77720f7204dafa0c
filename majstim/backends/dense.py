"""A dense fermion simulator, built from creation and annihilation matrices.

It checks the mappings, so it shares no sign logic with them or with `MajoranaString`, and takes
its angles from the format's definition instead of the instruction table.

In a state vector, site 0 is the most significant bit of the index, and a 1 is an occupied site.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from majstim.circuit import Circuit, Instruction
from majstim.errors import MajstimError

__all__ = ["gamma", "parity", "record_distribution", "sample_records", "state_vectors", "unitary"]

MAX_SITES = 12
MAX_STEPS = 10**6
MAX_AMPLITUDES = 2**24

Vector = NDArray[np.complex128]
Record = tuple[int, ...]

_ANGLES = {"BRAID2": math.pi / 4, "BRAID4": math.pi / 4, "SPP": math.pi / 4, "TPP": math.pi / 8}
_ANGLES |= {f"{name}_DAG": -angle for name, angle in _ANGLES.items()}
_ANNOTATIONS = ("DETECTOR", "OBSERVABLE_INCLUDE", "TICK", "SHIFT_COORDS")
# A measurement outcome less likely than this is rounding error.
_IMPOSSIBLE = 1e-22


@functools.cache
def gamma(mode: int, *, sites: int) -> Any:
    """The sparse matrix of a mode: c† + c for mode 2j, and i(c† − c) for mode 2j + 1."""
    from scipy import sparse

    _check_size(sites)
    if not 0 <= mode < 2 * sites:
        raise MajstimError(f"mode {mode} does not lie on {sites} sites.")
    bit = 1 << (sites - 1 - mode // 2)
    occupied = [state for state in range(2**sites) if state & bit]
    # The annihilator anticommutes past the fermions on earlier sites.
    signs = [(-1) ** (state // (2 * bit)).bit_count() for state in occupied]
    emptied = [state ^ bit for state in occupied]
    annihilate = sparse.csr_array((signs, (emptied, occupied)), (2**sites,) * 2, dtype=complex)
    create = annihilate.T.tocsr()
    return 1j * (create - annihilate) if mode % 2 else create + annihilate


def parity(modes: Sequence[int], *, sites: int) -> Any:
    """The sparse matrix (−i)^⌊w/2⌋ γ_a γ_b … of w modes in the order given.

    Examples:
        >>> parity([0, 1], sites=1).diagonal().real
        array([ 1., -1.])
    """
    return _parity(tuple(modes), sites)


def record_distribution(circuit: Circuit) -> dict[Record, float]:
    """The exact probability of every possible record, noise included.

    Examples:
        >>> record_distribution(Circuit("POISON(0.25) 0\\nMPP 0*1"))
        {(0,): 0.75, (1,): 0.25}
    """
    run = _Run(circuit, _used_sites(circuit))
    totals: dict[Record, float] = {}
    for record, weight in zip(run.record_bits().tolist(), run.weights.tolist(), strict=True):
        totals[tuple(record)] = totals.get(tuple(record), 0.0) + weight
    return dict(sorted(totals.items()))


def state_vectors(
    circuit: Circuit, *, sites: int | None = None, initial: Vector | None = None
) -> list[tuple[float, Record, Vector]]:
    """Every way in which a run can end: its probability, its records and its state.

    States are normalised, and defined up to a phase once the run has branched.

    Args:
        circuit: Any circuit.
        sites: The size of the register, by default the circuit's own.
        initial: The state to start from, by default the vacuum.
    """
    run = _Run(circuit, _register(circuit, sites), initial=initial)
    records = map(tuple, run.record_bits().tolist())
    return list(zip(run.weights.tolist(), records, run.states.T, strict=True))


def unitary(circuit: Circuit, *, sites: int | None = None) -> Vector:
    """The matrix of a circuit of rotations and `APPLY`s, with its phase."""
    sites = len(_register(circuit, sites))
    _check_steps(circuit)
    matrix = np.eye(2**sites, dtype=np.complex128)
    for instruction in circuit.unrolled():
        if instruction.name not in (*_ANGLES, "APPLY", *_ANNOTATIONS):
            raise instruction.error(f"{instruction.name} is not unitary. Use state_vectors.")
        for modes, negated in instruction.products:
            image = (-1) ** negated * (parity(modes, sites=sites) @ matrix)
            matrix = _gate(instruction.name, matrix, image)
    return matrix


def sample_records(circuit: Circuit, shots: int, rng: np.random.Generator) -> NDArray[np.bool_]:
    """One row of records for each of at most `batch_size(circuit)` shots."""
    run = _Run(circuit, _used_sites(circuit), sampling=(shots, rng))
    rows = rng.permutation(np.repeat(np.arange(len(run.weights)), run.weights))
    return run.record_bits().take(rows, axis=0).astype(np.bool_)


def batch_size(circuit: Circuit) -> int:
    """How many shots fit in memory at once. Raises if the circuit is too large."""
    _check_steps(circuit)
    return MAX_AMPLITUDES // 4 >> max(len(_used_sites(circuit)), 6)


class _Run:
    """The branches of a run: a column of `states`, a weight and a record each.

    An exact run weighs branches by probability. A sampled run weighs them by their number of
    shots, so that shots with the same history share their work.
    """

    def __init__(
        self,
        circuit: Circuit,
        sites: Sequence[int],
        *,
        initial: Vector | None = None,
        sampling: tuple[int, np.random.Generator] | None = None,
    ) -> None:
        circuit.verify_records()
        _check_steps(circuit)
        self.position = {site: index for index, site in enumerate(sites)}
        self.rng = sampling[1] if sampling else None
        self.weights: NDArray[Any] = np.array([sampling[0] if sampling else 1.0])
        self.states = _initial_state(initial, len(sites))[:, None]
        # Python integers, with the latest record in the lowest bit.
        self.records: NDArray[Any] = np.zeros(1, dtype=object)
        self.num_records = 0
        for instruction in circuit.unrolled():
            for index in range(len(instruction.products)):
                self._step(instruction, index)

    def record_bits(self) -> NDArray[np.uint8]:
        size = self.num_records // 8 + 1
        packed = np.frombuffer(b"".join(r.to_bytes(size) for r in self.records), dtype=np.uint8)
        return np.unpackbits(packed.reshape(-1, size), axis=1)[:, 8 * size - self.num_records :]

    def _step(self, instruction: Instruction, index: int) -> None:
        name, (modes, negated) = instruction.name, instruction.products[index]
        probability = instruction.args[0] if instruction.args else 0.0
        before = len(self.weights)
        if name in _ANGLES or name == "APPLY":
            image = (-1) ** negated * (self._operator(modes) @ self.states)
            self.states = _gate(name, self.states, image)
        elif name == "APPLY_IF":
            self._apply(modes, (self.records >> (-instruction.records[index] - 1) & 1) == 1)
        elif name in ("MPP", "MPAD"):
            ones = self._measure(modes) if modes else np.zeros(before, dtype=np.bool_)
            self.records = 2 * self.records + (ones ^ negated).astype(int).astype(object)
            self.num_records += 1
            flipped = self._split(probability)
            self.records[flipped] ^= 1
        elif name == "R":
            self._apply(modes[:1], self._measure(modes))
        elif name in ("POISON", "DEPHASE", "E"):
            self._apply(modes, self._split(probability))
        elif name == "HERALDED_LOSS":
            lost = self._split(probability)
            self.records = 2 * self.records + lost.astype(int).astype(object)
            self.num_records += 1
            for mode in modes:
                self._apply([mode], self._split(0.5 * (self.records & 1).astype(np.float64)))
        elif name == "DEPOLARIZE":
            self._depolarize(modes, probability)
        else:
            raise instruction.error(f"the dense simulator cannot run {name}.")
        if self.rng is None and len(self.weights) > before:
            self._merge()

    def _operator(self, modes: Sequence[int]) -> Any:
        local = [2 * self.position[mode // 2] + mode % 2 for mode in modes]
        return parity(local, sites=len(self.position))

    def _apply(self, modes: Sequence[int], where: NDArray[np.bool_]) -> None:
        if where.any():
            self.states[:, where] = self._operator(modes) @ self.states[:, where]

    def _select(self, branches: NDArray[np.intp], weights: NDArray[Any]) -> None:
        self._check_room(len(branches))
        self.states, self.records = self.states[:, branches], self.records[branches]
        self.weights = weights

    def _check_room(self, branches: int) -> None:
        limit = MAX_AMPLITUDES // max(len(self.states), 64)
        if branches > limit:
            raise MajstimError(
                f"this circuit branches into more than {limit} states, too many to follow "
                "exactly. Remove noise or measurements, or sample it."
            )

    def _split(self, chance: float | NDArray[np.float64]) -> NDArray[np.bool_]:
        """Splits each branch on an event, and returns which of the new branches have it."""
        if self.rng is None:
            hit, missed = self.weights * chance, self.weights * (1 - chance)
        else:
            hit = self.rng.binomial(self.weights, chance)
            missed = self.weights - hit
        count = len(hit)
        if not hit.any():
            return np.zeros(count, dtype=np.bool_)
        weights = np.concatenate([missed, hit])
        kept = np.flatnonzero(weights)
        self._select(kept % count, weights[kept])
        return kept >= count

    def _measure(self, modes: Sequence[int]) -> NDArray[np.bool_]:
        """Projects each branch, and returns which of the new branches saw −1."""
        operator = self._operator(modes)
        image = operator @ self.states
        plus, minus = (np.sum(abs(self.states + s * image) ** 2, axis=0) for s in (1, -1))
        chance = minus / (plus + minus)
        ones = self._split(np.where(chance < _IMPOSSIBLE, 0.0, chance))
        projected = self.states + np.where(ones, -1, 1) * (operator @ self.states)
        self.states = projected / np.linalg.norm(projected, axis=0)
        return ones

    def _depolarize(self, modes: Sequence[int], probability: float) -> None:
        products = 2 ** len(modes) - 1
        struck = self._split(probability)
        if not struck.any():
            return
        if self.rng is None:
            copies = np.where(struck, products, 1)
        else:
            copies = np.where(struck, self.weights, 1)
        self._check_room(int(copies.sum()))
        branches = np.repeat(np.arange(len(copies)), copies)
        self._select(branches, (self.weights / copies).astype(self.weights.dtype)[branches])
        struck = struck[branches]
        subsets = np.zeros(len(branches), dtype=np.int64)
        if self.rng is None:
            subsets[struck] = np.arange(struck.sum()) % products + 1
        else:
            subsets[struck] = self.rng.integers(1, products + 1, size=struck.sum())
        for index, mode in enumerate(modes):
            self._apply([mode], (subsets >> index & 1) == 1)

    def _merge(self) -> None:
        """Joins the branches that have the same records and, up to a phase, the same state."""
        sizes = abs(self.states)
        leading = np.argmax(sizes > 0.3 * sizes.max(axis=0), axis=0)
        phases = np.exp(1j * np.angle(self.states[leading, np.arange(len(leading))]))
        keys = np.round(self.states / phases, 11).T + 0j  # Adding zero turns −0.0 into 0.0.
        first: dict[tuple[int, bytes], int] = {}
        owners = [
            first.setdefault((record, key.tobytes()), index)
            for index, (record, key) in enumerate(zip(self.records, keys, strict=True))
        ]
        kept = np.unique(owners)
        self._select(kept, np.bincount(owners, self.weights)[kept])


@functools.lru_cache(maxsize=512)
def _parity(modes: tuple[int, ...], sites: int) -> Any:
    from scipy import sparse

    _check_size(sites)
    matrix = sparse.eye_array(2**sites, dtype=complex, format="csr")
    for mode in modes:
        matrix = matrix @ gamma(mode, sites=sites)
    return (-1j) ** (len(modes) // 2) * matrix


def _gate(name: str, states: Vector, image: Vector) -> Vector:
    """The states after a gate, given their image under its product."""
    if name == "APPLY":
        return image
    return math.cos(_ANGLES[name]) * states - 1j * math.sin(_ANGLES[name]) * image


def _initial_state(initial: Vector | None, sites: int) -> Vector:
    if initial is None:
        return np.eye(1, 2**sites, dtype=np.complex128).ravel()
    state = np.array(initial, dtype=np.complex128)
    if state.shape != (2**sites,) or not math.isclose(np.linalg.norm(state), 1):
        raise MajstimError(f"the initial state must be a unit vector of {2**sites} amplitudes.")
    return state


def _used_sites(circuit: Circuit) -> list[int]:
    """Sites that are never touched stay empty, so they add no sign and can be left out."""
    products = (product for i in circuit.instructions() for product in i.products)
    sites = sorted({mode // 2 for product in products for mode in product.modes})
    _check_size(len(sites))
    return sites


def _register(circuit: Circuit, sites: int | None) -> range:
    sites = circuit.num_sites if sites is None else sites
    if sites < circuit.num_sites:
        raise MajstimError(f"the circuit uses {circuit.num_sites} sites, more than {sites}.")
    _check_size(sites)
    return range(sites)


def _check_size(sites: int) -> None:
    if sites > MAX_SITES:
        raise MajstimError(
            f"the dense simulator, which TPP needs, holds at most {MAX_SITES} sites, "
            f"but got {sites}. Reuse sites, or keep to Clifford gates."
        )


def _check_steps(circuit: Circuit) -> None:
    steps = circuit.num_steps
    if steps > MAX_STEPS:
        raise MajstimError(
            f"the dense simulator runs at most {MAX_STEPS} steps, but this circuit unrolls "
            f"to {steps}. Lower its REPEAT counts."
        )
