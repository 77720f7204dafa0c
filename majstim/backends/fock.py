"""Majorana and Pauli operators on state vectors, from creation and annihilation alone.

In an index, site 0 is the most significant bit, and a 1 is an occupied site. Qubits follow the
sites.
"""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from majstim.errors import MajstimError

MAX_SITES = 22
MAX_MATRIX_SITES = 12

Vector = NDArray[np.complex128]

_POWERS_OF_I = np.array([1, 1j, -1, -1j])


@functools.cache
def gamma(mode: int, *, sites: int) -> Any:
    """The sparse matrix of a mode: c† + c for mode 2j, and i(c† − c) for mode 2j + 1.

    Examples:
        >>> gamma(0, sites=1).toarray().real
        array([[0., 1.],
               [1., 0.]])
    """
    from scipy import sparse

    check_matrix_size(sites)
    _check_modes([mode], sites)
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


def apply_product(modes: Sequence[int], state: Vector) -> Vector:
    """What `parity(modes)` makes of a state, or of each column of states, with no matrix built.

    Examples:
        >>> apply_product([0, 1], np.array([0.6, 0.8])).real
        array([ 0.6, -0.8])
    """
    sites = len(state).bit_length() - 1
    if len(state) != 2**sites:
        raise MajstimError(f"a state has a power of two amplitudes, but got {len(state)}.")
    check_size(sites)
    _check_modes(modes, sites)
    return apply_factors(tuple(modes), (), state)


def apply_factors(
    modes: tuple[int, ...], paulis: tuple[tuple[str, int], ...], states: Vector
) -> Vector:
    """`apply_product`, times Paulis that each name the position of their bit from the left."""
    flip, powers = _action(modes, paulis, len(states).bit_length() - 1)
    phases = _POWERS_OF_I[powers].reshape(-1, *(1,) * (states.ndim - 1))
    image: Vector = phases * states
    return image[np.arange(len(states)) ^ flip] if flip else image


def check_size(sites: int) -> None:
    if sites > MAX_SITES:
        raise MajstimError(
            f"the dense simulator holds at most {MAX_SITES} sites and qubits, but got {sites}."
        )


def check_matrix_size(sites: int) -> None:
    if sites > MAX_MATRIX_SITES:
        raise MajstimError(
            f"matrices are built for at most {MAX_MATRIX_SITES} sites and qubits, but got {sites}. "
            "Use state_vectors."
        )


@functools.lru_cache(maxsize=128)
def _action(
    modes: tuple[int, ...], paulis: tuple[tuple[str, int], ...], width: int
) -> tuple[int, NDArray[np.uint8]]:
    """The bits that a product flips, and the power of i that it gives each basis state."""
    basis = np.arange(2**width, dtype=np.uint32)
    powers = np.full(2**width, -(len(modes) // 2) % 4, dtype=np.uint8)
    flip = 0
    for mode in reversed(modes):
        shift = width - 1 - mode // 2
        upper = (basis ^ flip) >> shift
        powers += 2 * np.bitwise_count(upper >> 1)
        if mode % 2:
            # i(c† − c) fills with i, and empties with −i.
            powers += 1 + 2 * (upper & 1).astype(np.uint8)
        flip ^= 1 << shift
    for letter, position in paulis:
        shift = width - 1 - position
        if letter != "X":
            powers += (letter == "Y") + 2 * (basis >> shift & 1).astype(np.uint8)
        flip ^= (letter != "Z") << shift
    powers &= 3
    return flip, powers


@functools.lru_cache(maxsize=512)
def _parity(modes: tuple[int, ...], sites: int) -> Any:
    from scipy import sparse

    check_matrix_size(sites)
    matrix = sparse.eye_array(2**sites, dtype=complex, format="csr")
    for mode in modes:
        matrix = matrix @ gamma(mode, sites=sites)
    return (-1j) ** (len(modes) // 2) * matrix


def _check_modes(modes: Sequence[int], sites: int) -> None:
    for mode in modes:
        if not 0 <= mode < 2 * sites:
            raise MajstimError(f"mode {mode} does not lie on {sites} sites.")
