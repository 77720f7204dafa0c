"""The side results of arXiv:2508.09928, by dense matrices and exhaustive search.

`gammas` and `braid` number modes from 1 as the paper does, and follow its definitions.
"""

import functools
import itertools
import math

import numpy as np
import pytest

from majstim.algebra import MajoranaString, gf2
from majstim.backends import dense
from majstim.circuit import Circuit
from majstim.interop import to_pauli_string


def gammas(*modes, sites):
    """The plain product γ_a γ_b …, with no phase."""
    factors = (dense.gamma(mode - 1, sites=sites).toarray() for mode in modes)
    return functools.reduce(np.matmul, factors, np.eye(2**sites, dtype=complex))


def braid(*modes, sites):
    """exp(−πγγ/4) or exp(iπγγγγ/4). Both exponents square to −1."""
    exponent = {2: -1, 4: 1j}[len(modes)] * gammas(*modes, sites=sites)
    return (np.eye(2**sites) + exponent) / math.sqrt(2)


def conjugated(operator, by):
    return by @ operator @ by.conj().T


def satisfy_braid_relations(generators):
    return all(
        np.allclose(a @ b @ a, b @ a @ b) if j == i + 1 else np.allclose(a @ b, b @ a)
        for (i, a), (j, b) in itertools.combinations(enumerate(generators), 2)
    )


# Section 2: definitions and conjugation.


@pytest.mark.parametrize("modes", [(1, 2), (5, 2), (1, 2, 3, 4), (6, 1, 4, 3), (2, 1, 3, 5)])
def test_our_gates_are_the_papers(modes):
    circuit = Circuit(f"BRAID{len(modes)} " + " ".join(str(mode - 1) for mode in modes))
    assert np.allclose(dense.unitary(circuit, sites=3), braid(*modes, sites=3))


def test_the_vacuum_has_i_gamma_gamma_bar_at_minus_one():
    annihilate = np.array([[0, 1], [0, 0]])
    gamma, bar = annihilate + annihilate.T, -1j * (annihilate - annihilate.T)
    assert np.allclose(1j * gamma @ bar, np.diag([-1, 1]))
    assert np.allclose((np.eye(2) - 1j * bar @ gamma) / 2, annihilate.T @ annihilate)
    assert np.allclose([gamma, bar], [gammas(1, sites=1), gammas(2, sites=1)])


@pytest.mark.parametrize("sites", [1, 2])
def test_the_majorana_group_is_twice_the_printed_size(sites):
    generators = [1j * np.eye(2**sites), *(gammas(m + 1, sites=sites) for m in range(2 * sites))]
    seen, frontier = set(), [gammas(sites=sites)]
    while frontier:
        element = frontier.pop()
        if (key := tuple(element.ravel())) not in seen:
            seen.add(key)
            frontier += [element @ generator for generator in generators]
    assert len(seen) == 2 ** (2 * sites + 2)


@pytest.mark.parametrize("support", [(1, 2), (2, 5), (1, 2, 3, 4), (1, 3, 4, 6)])
def test_the_conjugation_formulas_and_binary_matrices_hold(support):
    gate, axis = braid(*support, sites=3), gammas(*support, sites=3)
    inside = np.isin(np.arange(1, 7), support).astype(int)
    form = np.eye(6, dtype=int) + 1
    binary = np.diag(1 - inside) + np.outer(inside, inside) - np.diag(inside)
    for vector in itertools.product((0, 1), repeat=6):
        string = gammas(*np.flatnonzero(vector) + 1, sites=3)
        sign = (-1) ** (inside @ form @ vector)
        moved = (sign - 1) / 2 if len(support) == 2 else 1j * (1 - sign) / 2
        image = conjugated(string, by=gate)
        assert np.allclose(image, (1 + sign) / 2 * string + moved * axis @ string)
        unsigned = gammas(*np.flatnonzero(binary @ vector % 2) + 1, sites=3)
        assert abs(np.vdot(unsigned, image)) == pytest.approx(8)


# Section 2.4 and appendix B: braid relations.


@pytest.mark.parametrize(
    "supports",
    [
        [(mode, mode + 1) for mode in range(1, 8)],
        [(1, 2, 3, 4), (2, 3, 4, 5), (5, 6, 7, 8)],
        [(1, 2, 3, 4), (2, 3, 4, 5), (5, 6, 7, 8), (6, 7, 8, 9)],
    ],
    ids=["BRAID2", "the example of section 2.4", "the generators of appendix B"],
)
def test_the_braid_relations_hold(supports):
    sites = math.ceil(supports[-1][-1] / 2)
    assert satisfy_braid_relations([braid(*support, sites=sites) for support in supports])


def test_two_braid4_gates_braid_exactly_when_they_overlap_oddly():
    first = braid(1, 2, 3, 4, sites=4)
    for support in list(itertools.combinations(range(1, 9), 4))[1:]:
        odd = sum(mode <= 4 for mode in support) % 2 == 1
        assert satisfy_braid_relations([first, braid(*support, sites=4)]) == odd


def test_the_steps_of_the_yang_baxter_proof_hold():
    one = np.eye(8)
    first = gammas(1, sites=3) @ (1j * gammas(2, 3, 4, sites=3))
    second = 1j * gammas(2, 3, 4, sites=3) @ gammas(5, sites=3)
    assert np.allclose(math.sqrt(2) * braid(1, 2, 3, 4, sites=3), one + first)
    assert np.allclose(math.sqrt(2) * braid(2, 3, 4, 5, sites=3), one + second)
    assert np.allclose((one + first) @ (one + second) @ (one + first), 2 * (first + second))


def test_braid4_exchanges_logical_modes_with_the_opposite_sign_to_the_printed_one():
    logicals = [gammas(1, sites=4), 1j * gammas(2, 3, 4, sites=4)]
    logicals += [gammas(5, sites=4), 1j * gammas(6, 7, 8, sites=4)]
    supports = [(1, 2, 3, 4), (2, 3, 4, 5), (5, 6, 7, 8)]
    for support, (left, right) in zip(supports, itertools.pairwise(logicals), strict=True):
        gate = braid(*support, sites=4)
        assert np.allclose(conjugated(left, by=gate), -right)
        assert np.allclose(conjugated(right, by=gate), left)


# Section 2.5 and appendix B: two-mode measurements.


def test_the_four_projectors_give_the_inverse_of_the_printed_braid2():
    def projector(*modes):
        return (np.eye(4) + 1j * gammas(*modes, sites=2)) / 2

    def is_multiple_of(gate):
        chain = projector(3, 4) @ projector(1, 3) @ projector(2, 3) @ projector(3, 4)
        return np.allclose(math.sqrt(8) * chain, projector(3, 4) @ gate)

    assert is_multiple_of(braid(2, 1, sites=2))
    assert not is_multiple_of(braid(1, 2, sites=2))


def group_of(generators):
    return frozenset(gf2.combine(generators, choice) for choice in range(2 ** len(generators)))


def measured(group, observable):
    """A pure state's stabilizer group, without signs, after measuring an even product."""
    kept = [member for member in group if not gf2.dot(member, observable)]
    return frozenset(kept + [member ^ observable for member in kept])


@pytest.mark.parametrize(("sites", "pairings"), [(4, 105), (5, 945)], ids=["alone", "ancilla"])
def test_two_mode_measurements_reach_every_pairing_but_never_braid4(sites, pairings):
    pairs = [gf2.pack(pair) for pair in itertools.combinations(range(2 * sites), 2)]
    vacuum = [MajoranaString([2 * site, 2 * site + 1]) for site in range(sites)]
    start = group_of([string.mask for string in vacuum])
    reached, frontier = {start}, {start}
    while frontier:
        frontier = {measured(group, pair) for group in frontier for pair in pairs} - reached
        reached |= frontier
    assert len(reached) == pairings
    assert {len(group.intersection(pairs)) for group in reached} == {sites}
    axis = MajoranaString("0*2*4*6")
    assert group_of([string.rotated(axis).mask for string in vacuum]) not in reached
    # One measurement of four modes does leave the pairings.
    assert measured(start, axis.mask) not in reached


# Appendices C and D.


@pytest.mark.parametrize("last", [3, 4, 5])
def test_the_decoded_qubits_end_in_x_and_y_where_x_is_printed_twice(last):
    between = range(4, 2 * last - 2)
    for bar, letter in enumerate("XY"):
        image = to_pauli_string(MajoranaString([2, *between, 2 * last - 2 + bar]))
        assert str(image).lstrip("+-") == "_Y" + "_" * (last - 3) + letter


@pytest.mark.parametrize("parties", [2, 3, 4])
def test_inverse_braids_prepare_the_parity_invariant_state(parties):
    circuit = Circuit("\n".join(f"BRAID2_DAG 0 {2 * site}" for site in range(1, parties)))
    even = [bits for bits in itertools.product((0, 1), repeat=parties) if sum(bits) % 2 == 0]
    total = sum(gammas(*2 * np.flatnonzero(bits) + 1, sites=parties)[:, 0] for bits in even)
    assert np.allclose(dense.unitary(circuit)[:, 0], total / math.sqrt(len(even)))


# Appendix E: Jordan–Wigner as a linear map.

LETTERS = {"I": np.eye(2), "X": np.array([[0, 1], [1, 0]]), "Z": np.diag([1, -1])}
LETTERS["Y"] = 1j * LETTERS["X"] @ LETTERS["Z"]
# The paper does not state its order. This one puts every non-zero entry where it is printed.
ORDER = [*(a + "I" for a in "IXYZ"), *(a + b for a in "IZYX" for b in "XYZ")]
PAULIS = [np.kron(LETTERS[a], LETTERS[b]) for a, b in ORDER]


def transfer_matrix():
    """That of the map with Λ(X_j) = γ_j and Λ(Y_j) = γ̄_j, and Λ(P ⊗ Q) = Λ(P_1)Λ(Q_2)."""

    def image(letter, site):
        gamma, bar = gammas(2 * site + 1, sites=2), gammas(2 * site + 2, sites=2)
        return {"I": np.eye(4), "X": gamma, "Y": bar, "Z": -1j * gamma @ bar}[letter]

    images = [image(a, 0) @ image(b, 1) for a, b in ORDER]
    return np.einsum("iab,jba->ij", PAULIS, images) / 4


def printed_transfer_matrix():
    matrix = np.diag([complex(i not in {4, 5, 7, 8, 10, 11, 13, 14}) for i in range(16)])
    matrix[4, 7] = matrix[7, 4] = matrix[5, 8] = matrix[8, 5] = 1
    matrix[10, 13] = matrix[13, 10] = matrix[11, 14] = -1j
    matrix[14, 11] = 1j
    return matrix


def choi_matrix(transfer):
    return np.einsum("ij,jba,icd->acbd", transfer, PAULIS, PAULIS).reshape(16, 16) / 16


def is_positive(matrix):
    return np.allclose(matrix, matrix.conj().T) and np.linalg.eigvalsh(matrix).min() > -1e-12


def test_jordan_wigner_preserves_the_trace_but_is_not_completely_positive():
    transfer = transfer_matrix()
    assert np.allclose(transfer[0], np.eye(16)[0])
    choi = choi_matrix(transfer)
    assert not np.allclose(choi, choi.conj().T)
    # It fails only by not being Hermitian: no eigenvalue is negative.
    assert np.allclose(np.sort(np.linalg.eigvals(choi)), [0] * 14 + [0.5] * 2, atol=1e-6)
    assert is_positive(choi_matrix(np.eye(16)))


def test_no_hermitian_choice_of_phases_makes_jordan_wigner_completely_positive():
    transfer = transfer_matrix()
    imaginary = abs(transfer.imag) > 0.5
    for signs in itertools.product((1, -1), repeat=4):
        transfer[imaginary] = signs
        assert np.linalg.eigvalsh(choi_matrix(transfer)).min() < -0.01


def test_the_printed_transfer_matrix_has_one_wrong_sign():
    transfer, printed = transfer_matrix(), printed_transfer_matrix()
    assert np.argwhere(~np.isclose(transfer, printed)).tolist() == [[13, 10]]
    assert transfer[13, 10] == 1j
    # No other order of the Paulis could mend it: the map is its own inverse.
    assert np.allclose(transfer @ transfer, np.eye(16))
    assert not np.allclose(printed @ printed, np.eye(16))
    assert not is_positive(choi_matrix(printed))
