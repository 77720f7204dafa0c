import itertools

import pytest

from majstim import Circuit, MajstimError, code_from_spec, sample
from majstim.algebra import gf2
from majstim.codes import color_code
from majstim.codes.code import occupation_parity
from majstim.codes.encoders.projection import stabilizer_state


@pytest.mark.parametrize(("distance", "sites"), [(1, 1), (3, 7), (5, 19), (7, 37), (11, 91)])
def test_a_color_code_holds_one_fermion(distance, sites):
    code = color_code(distance)
    assert (code.sites, gf2.rank(s.mask for s in code.stabilizers)) == (sites, sites - 1)
    ((gamma, bar),) = code.logicals
    assert not gamma.is_even
    assert not gamma.commutes(bar)
    for stabilizer, other in itertools.product(code.stabilizers, [*code.stabilizers, gamma, bar]):
        assert stabilizer.commutes(other)


def test_the_two_checks_of_a_face_multiply_to_its_occupation_parity():
    stabilizers = color_code(5).stabilizers
    for gamma, bar in zip(stabilizers[:9], stabilizers[9:], strict=True):
        assert gamma * bar == occupation_parity(mode // 2 for mode in gamma.modes)
        assert gamma.sign * bar.sign == (-1 if gamma.weight == 6 else 1)


def test_a_projected_state_has_every_stabilizer_at_plus_one_whatever_the_signs():
    code = color_code(5)
    stabilizers = [-s if index % 4 == 0 else s for index, s in enumerate(code.stabilizers)]
    circuit = Circuit.from_items(stabilizer_state(stabilizers, range(code.sites)))
    circuit.append("MPP", stabilizers)
    assert not sample(circuit, 64, seed=1).any()


@pytest.mark.parametrize("spec", ["color:4", "color:0", "color", "color:x", "color:99999"])
def test_bad_sizes_are_refused(spec):
    with pytest.raises(MajstimError):
        code_from_spec(spec)
