"""What the gates do to states, and where that differs from arXiv:2508.09928."""

import itertools

import numpy as np
import pytest
from error_models import corrects_every_single_fault, symptoms

from majstim import (
    Circuit,
    MajoranaString,
    MajstimError,
    code_from_spec,
    experiment,
    gadget,
    noise_model,
    sample,
    to_stim,
)
from majstim.algebra import gf2
from majstim.backends.dense import state_vectors, unitary
from majstim.circuit import Instruction
from majstim.codes.encoders.projection import stabilizer_state
from majstim.gadgets import Flow
from majstim.gadgets.core import parity_measurement as measurement
from majstim.gadgets.core.blocks import checks_of
from majstim.gadgets.core.transversal import transversal
from majstim.gadgets.kit import Steering, Unitary


def occupations_after(built, occupations):
    """Runs a gadget on logical occupation states, and reads the occupations that it leaves."""
    parities = [block.parities[0] for block in built.blocks]
    start = [-p if filled else p for p, filled in zip(parities, occupations, strict=True)]
    sites = [site for block in built.blocks for site in block.sites]
    circuit = Circuit.from_items(stabilizer_state(checks_of(built.blocks) + start, sites))
    circuit += built.circuit
    circuit.append("MPP", parities)
    return {tuple(row) for row in sample(circuit, 32, seed=1)[:, -len(parities) :].tolist()}


@pytest.mark.parametrize("name", ["odd-cnot", "reference-cnot"])
def test_the_fermionic_cnots_are_cnots_on_occupations(name):
    built = gadget(name, code_from_spec("color:5"))
    for a, b, r in itertools.product((0, 1), repeat=3):
        assert occupations_after(built, (a, b, r)) == {(a, a ^ b, a ^ r)}


def test_reference_x_flips_the_data_and_the_reference():
    built = gadget("reference-x", code_from_spec("color:3"))
    assert occupations_after(built, (0, 0)) == {(1, 1)}


def test_reference_state_prepares_the_parity_invariant_state():
    circuit = gadget("reference-state:2", code_from_spec("color:1")).circuit
    [(_, _, state)] = state_vectors(circuit)
    assert np.allclose(np.abs(state), np.array([1, 0, 0, 1, 0, 1, 1, 0]) / 2)


def test_the_printed_flows_of_the_odd_cnot_do_not_hold():
    """Modes 0 to 5 are the logical modes of a, b and r, and 6 to 9 those of the two ancillas."""
    gates = Unitary([Circuit("BRAID2 9 5 7 4\nBRAID4 0 2 6 8 1 3 7 9\nBRAID2 2 8 3 9 0 2 1 3")])
    ancillas = [MajoranaString("6*7"), MajoranaString("8*9")]

    def steer(before, after):
        Steering([Flow(MajoranaString(before), MajoranaString(after))], ancillas, gates, ancillas)

    for before, after in [("0*4", "1*3*4*5"), ("2*4", "0*1*3*5"), ("4*5", "0*1*4*5")]:
        steer(before, after)
    for before, after in [("0*4", "0*2*4*5"), ("2*4", "2*5")]:
        with pytest.raises(MajstimError, match="no outcome makes"):
            steer(before, after)


def test_plain_braid4_on_both_halves_breaks_the_logical_measurement(monkeypatch):
    def plain(lanes):
        groups = tuple(group for layer in transversal(lanes) for group in layer.products)
        return [Instruction(f"BRAID{len(lanes)}", groups)]

    code = code_from_spec("color:3")
    assert occupations_after(gadget("measure", code), [0]) == {(0,)}
    monkeypatch.setattr(measurement, "transversal", plain)
    assert occupations_after(gadget("measure", code), [0]) == {(1,)}


def action(name, spec):
    return gadget(name, code_from_spec(spec)).logical_action


def test_permutations_give_the_tetron_its_hadamard_and_phase_gate():
    assert action("permutation:h", "tetron") == ["X_a → Z_a", "Z_a → X_a"]
    assert action("permutation:s", "tetron") == ["X_a → i X_a Z_a", "Z_a → Z_a"]
    assert action("permutation", "color:5") == ["Γ_a → Γ̄_a", "Γ̄_a → −Γ_a"]


def test_the_reed_muller_permutation_lacks_the_printed_z2():
    assert action("permutation", "rm:1:4") == [
        "X1_a → X1_a Z2_a",
        "Z1_a → Z1_a Z2_a",
        "X2_a → i X1_a Z1_a X2_a",
        "Z2_a → Z2_a",
        "X3_a → X3_a",
        "Z3_a → Z3_a",
    ]


def test_a_cycle_moves_each_mode_to_the_next():
    gates = Unitary([gadget("permutation:(0 1 2 3 4)", code_from_spec("hexon")).circuit])
    images = [gates.pushed(MajoranaString([mode])).modes for mode in range(6)]
    assert images == [(1,), (2,), (3,), (4,), (0,), (5,)]


def test_the_mediated_swap_is_a_braid2_that_leaves_its_ancilla_alone():
    swap = unitary(Circuit("BRAID2 0 4\nBRAID2 0 2\nBRAID2 4 2"))
    assert np.isclose(abs(np.trace(swap.conj().T @ unitary(Circuit("BRAID2 0 2"), sites=3))), 8)


def test_a_direct_swap_loses_the_distance_that_a_mediated_swap_keeps():
    code, mirror = code_from_spec("color:3"), "(0,8)(1,9)(2,10)(3,11)"
    mediated, direct = (
        experiment(f"permutation:{mirror}{way}", code, rounds=1).circuit for way in ("", ":direct")
    )
    assert corrects_every_single_fault(mediated)
    assert not corrects_every_single_fault(direct)


def test_the_tetron_hadamard_detects_every_gate_readout_or_poisoning_fault(tmp_path):
    assert action("tetron-h", "coupled-tetron")[:2] == ["X1_a → Z1_a", "Z1_a → X1_a"]
    (tmp_path / "noise.toml").write_text("correlated = 0.01\nreadout = 0.01\npoisoning = 0.01")
    circuit = experiment("tetron-h", code_from_spec("coupled-tetron"), rounds=1).circuit
    faults = symptoms(to_stim(noise_model(tmp_path / "noise.toml").apply(circuit)))
    assert any(observables for _, observables in faults)
    assert all(detectors for detectors, _ in faults)


def test_the_ancillas_in_the_papers_text_cannot_give_the_tetron_hadamard():
    """Transversal gates on six tetrons act alike on every X and every Z, by one 6 × 6 matrix."""
    moves = [
        gf2.pack(blocks) for size in (2, 4) for blocks in itertools.combinations(range(6), size)
    ]
    maps = {tuple(1 << block for block in range(6))}
    frontier = set(maps)
    while frontier:
        reached = {tuple(v ^ m * gf2.dot(v, m) for v in rows) for rows in frontier for m in moves}
        frontier = reached - maps
        maps |= frontier
    assert len(maps) == 23_040

    def hadamard_works(rows, prepared, read):
        """Blocks 0 and 1 are the data. An operator is its X bits, then its Z bits shifted by 6."""
        image = [*rows, *(row << 6 for row in rows)]
        span = gf2.Span([gf2.combine(image, known) for known in prepared] + read)
        x1, y1, x2, y2 = 0b11, 0b01 * 65, 0b10, 0b11 * 65
        flows = ((x1, y1), (y1, x1), (x2, x2), (y2, y2))
        return all(gf2.combine(image, before) ^ after in span for before, after in flows)

    x, y, z = ([basis << block for block in range(2, 6)] for basis in (1, 65, 64))
    ours = [x[0], x[1], y[2], z[3]], [x[0], z[1], y[2], z[3]]
    assert any(hadamard_works(rows, *ours) for rows in maps)
    # The text fixes only a Bell pair on a2 and a3. Try it with every readout basis.
    bell = [x[1] | x[2], z[1] | z[2]]
    readouts = [list(choice) for choice in itertools.product(*zip(x, y, z, strict=True))]
    images_of_what_matters = {(r[0], r[1], r[3] ^ r[4]): r for r in maps}.values()
    assert not any(
        hadamard_works(rows, bell, read) for rows in images_of_what_matters for read in readouts
    )


def test_faults_spread_as_the_text_says_and_not_as_its_table():
    gates = Unitary([Circuit("BRAID4 0 1 2 3\nBRAID2 0 1")])
    spread = [gates.pushed(MajoranaString([block])).modes for block in range(4)]
    assert spread == [(0, 2, 3), (1, 2, 3), (0, 1, 3), (0, 1, 2)]


def test_gates_on_all_modes_are_blind_to_dephasing():
    both_halves = Unitary([Circuit("BRAID4 0 2 4 6 1 3 5 7\nBRAID2 0 2 1 3")])
    one_half = Unitary([Circuit("BRAID4 0 2 4 6\nBRAID2 0 2")])
    dephasing, block3 = MajoranaString("0*1"), MajoranaString("4*5")
    assert both_halves.pushed(dephasing).commutes(block3)
    assert not one_half.pushed(dephasing).commutes(block3)
