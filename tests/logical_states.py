"""Code states as real amplitudes, with a reference on the last site."""

import numpy as np

from majstim.backends.dense import apply_product


def applied(string, state):
    return 1j**string.phase * apply_product(string.modes, state)


def logical_basis(code, sites):
    """|x⟩ for each set x of logical fermions. The last site takes up the parity."""
    zero = np.eye(1, 2**sites, dtype=complex).ravel()
    for stabilizer in code.stabilizers:
        zero = zero + applied(stabilizer, zero)
    basis = [zero / np.linalg.norm(zero)]
    for gamma, _ in code.logicals:
        basis += [applied(gamma, apply_product([2 * sites - 2], state)) for state in basis]
    return np.array(basis)


def random_amplitudes(count):
    amplitudes = np.random.default_rng(1).normal(size=(count, 2)) @ [1, 1j]
    return amplitudes / np.linalg.norm(amplitudes)


def after_t_dagger(amplitudes):
    fermions = np.array([index.bit_count() for index in range(len(amplitudes))])
    return amplitudes * np.exp(-1j * np.pi / 4 * fermions)
