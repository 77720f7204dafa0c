"""What the gates do to states, and where that differs from arXiv:2508.09928."""

import itertools

import numpy as np
import pytest

from majstim import Circuit, MajoranaString, MajstimError, code_from_spec, gadget, sample
from majstim.backends.dense import state_vectors
from majstim.circuit import Instruction
from majstim.codes.projection import stabilizer_state
from majstim.gadgets import Flow, measurement
from majstim.gadgets.blocks import checks_of
from majstim.gadgets.logicals import Steering, Unitary
from majstim.gadgets.transversal import transversal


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
