"""Each lowered operation against dense matrices."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm

from majstim import Circuit
from majstim.backends import dense
from majstim.hardware import HARDWARE_NAMES, lower

BRAIDER = f"{Path(__file__).parents[2]}/examples/my_platform.py:BRAIDER"

OPERATIONS = [
    *(
        f"{g} {a} {b}"
        for g in ("BRAID2", "BRAID2_DAG")
        for a, b in [(0, 1), (1, 0), (0, 2), (3, 0)]
    ),
    *(f"BRAID2 {a} {b}" for a, b in [(1, 3), (1, 2)]),
    *(f"BRAID4 {m}" for m in ["0 1 2 3", "0 2 1 3", "0 2 4 6", "7 1 5 3", "0 3 4 7", "5 0 1 2"]),
    "BRAID4_DAG 0 2 4 7",
    "SPP !0*2",
    "SPP_DAG !0*3*4*5",
    "SPP 0*1*2*3*4*5",
    "SPP_DAG 0*2*5*4*7*1",
    "SPP !7*1*2*3*4*5*6*0",
    "APPLY 0*2*3*5",
    *(f"MPP {p}" for p in ["1*0", "0*2", "!3*0", "0*2 3*1", "0*1*2*3", "0*2*4*7", "0*1 1*2"]),
    *(f"MPP {p}" for p in ["5*1*2*3*4*0", "!0*2*4*6*7*3", "0*1*2*3*4*5*6*7"]),
]


def random_state(sites):
    real, imaginary = np.random.default_rng(sites).normal(size=(2, 2**sites))
    return (real + 1j * imaginary) / np.linalg.norm([real, imaginary])


def branches(circuit, sites, state):
    """Each branch's probability, observables and state, with all helpers checked to be empty."""
    vacuum = np.eye(1, 2 ** (max(circuit.num_sites, sites) - sites)).ravel()
    parities, written = [], 0
    for instruction in circuit.unrolled():
        written += instruction.num_measurements
        if instruction.name == "OBSERVABLE_INCLUDE":
            parities.append([written + record for record in instruction.records])
    total = max(circuit.num_sites, sites)
    for weight, record, end in dense.state_vectors(
        circuit, sites=total, initial=np.kron(state, vacuum)
    ):
        values = tuple(sum(record[i] for i in parity) % 2 for parity in parities)
        yield weight, values, end.reshape(2**sites, -1)[:, 0]


def assert_same_on_every_branch(circuit, to):
    for index in range(circuit.num_measurements):
        circuit.append("OBSERVABLE_INCLUDE", args=index, records=[-1 - index])
    sites = circuit.num_sites
    state = random_state(sites)
    expected = {values: (p, end) for p, values, end in branches(circuit, sites, state)}
    totals = dict.fromkeys(expected, 0)
    for weight, values, end in branches(lower(circuit, to), sites, state):
        assert abs(np.vdot(expected[values][1], end)) == pytest.approx(1)
        totals[values] += weight
    assert totals == pytest.approx({values: p for values, (p, _) in expected.items()})


@pytest.mark.parametrize("to", [*HARDWARE_NAMES, pytest.param(BRAIDER, id="example")])
@pytest.mark.parametrize("text", OPERATIONS)
def test_every_branch_equals_the_original(text, to):
    assert_same_on_every_branch(Circuit(text), to)


@pytest.mark.parametrize("text", ["TPP 0*1", "TPP_DAG 1*0", "TPP !0*2", "TPP_DAG 0*1*2*3"])
def test_atoms_do_t_gates(text):
    assert_same_on_every_branch(Circuit(text), "atoms")


@pytest.mark.parametrize("text", ["R 1 0", "R 0 2", "R 3 0", "R 0 2 3 1", "R 1 2 0 3"])
def test_atoms_reset_any_pair(text):
    def density_matrix(circuit):
        ends = dense.state_vectors(circuit, sites=3, initial=state)
        return sum(weight * np.outer(end, end.conj()) for weight, _, end in ends)

    state = random_state(3) * [i.bit_count() % 2 for i in range(8)]
    state /= np.linalg.norm(state)
    assert np.allclose(density_matrix(lower(Circuit(text), "atoms")), density_matrix(Circuit(text)))


def test_a_nanowire_braid_has_eight_equally_likely_branches():
    ends = dense.state_vectors(lower(Circuit("BRAID4 0 2 4 6"), "nanowire"))
    assert [weight for weight, _, _ in ends] == pytest.approx([1 / 8] * 8)


SITES = 4


def annihilator(site):
    """Built from scratch: site 0 is the most significant bit."""
    factors = [np.diag([1, -1])] * site + [[[0, 1], [0, 0]]] + [np.eye(2)] * (SITES - 1 - site)
    return list(itertools.accumulate(factors, np.kron))[-1]


def pulse(instruction, modes):
    """The unitary that docs/hardware.md gives for a native gate."""
    sign = -1 if instruction.name.endswith("_DAG") else 1
    i, j = annihilator(modes[0] // 2), annihilator(modes[-1] // 2)
    half = np.eye(2**SITES) / 2
    if instruction.tag == "phase":
        assert modes == (modes[0] & ~1, modes[0] | 1)
        angle = np.pi / 4 if instruction.name.startswith("TPP") else np.pi / 2
        return expm(1j * sign * angle * i.T @ i)
    if instruction.tag == "density":
        assert modes == (modes[0] & ~1, modes[0] | 1, modes[2] & ~1, modes[2] | 1)
        return expm(-1j * sign * np.pi * (i.T @ i - half) @ (j.T @ j - half))
    assert instruction.tag == "hop"
    assert (modes[0] + modes[1]) % 2
    assert modes[0] // 2 != modes[1] // 2
    if modes[0] % 2 == 0:
        i, j, sign = j, i, -sign
    tunnelling, pairing = i.T @ j + j.T @ i, i.T @ j.T + j @ i
    return expm(-1j * sign * np.pi / 4 * tunnelling) @ expm(-1j * sign * np.pi / 4 * pairing)


@pytest.mark.parametrize(
    "text", [*(o for o in OPERATIONS if "BRAID" in o), "SPP_DAG 0*2*5*4*7*1", "TPP 0*2*4*5"]
)
def test_the_papers_hamiltonians_give_each_gate(text):
    matrix = np.eye(2**SITES)
    for instruction in lower(Circuit(text), "atoms").unrolled():
        for product in instruction.products:
            matrix = pulse(instruction, product.modes) @ matrix
    overlap = np.vdot(dense.unitary(Circuit(text), sites=SITES), matrix)
    assert abs(overlap) == pytest.approx(2**SITES)
