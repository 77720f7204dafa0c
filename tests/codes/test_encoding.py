import random

import numpy as np
import pytest
import stim

from majstim.algebra import MajoranaString, gf2
from majstim.algebra.strings import hermitian_product
from majstim.backends import dense, jw, to_stim
from majstim.circuit import Circuit
from majstim.codes import MajoranaCode, color_code
from majstim.codes.encoders.encoding import (
    decoding_circuit,
    encoder_inputs,
    encoding_circuit,
    state_encoder,
)
from majstim.errors import MajstimError


def signed(masks, rng):
    return [MajoranaString.from_mask(mask, rng.choice((0, 2))) for mask in masks]


def random_checks(columns, rank, rng, even=False):
    rows = [2**columns - 1] if even else []
    while len(rows) < rank:
        basis = gf2.null_space([*rows, 2**columns - 1], columns)
        rows = gf2.independent([*rows, gf2.combine(basis, rng.getrandbits(len(basis)))])
    return rows


def random_code(sites, rng):
    rank = rng.randint(0, sites)
    masks = random_checks(2 * sites, rank, rng, even=rank > 0 and rng.random() < 0.4)
    return MajoranaCode(signed(masks, rng), sites=sites)


def pauli(string, sites):
    result = stim.PauliString(sites)
    for letter, site in jw.paulis(string.modes):
        result[site] = letter
    return result * 1j ** (jw.pauli_phase(string) % 4)


def values(circuit, strings, sites):
    simulator = stim.TableauSimulator()
    simulator.do(to_stim(circuit, "jw"))
    return {simulator.peek_observable_expectation(pauli(string, sites)) for string in strings}


def check_layers(circuit, names):
    busy = set()
    for instruction in circuit.instructions():
        assert instruction.name in {*names, "TICK"}
        modes = [mode for group in instruction.products for mode in group.modes]
        assert len(busy) + len(modes) == len(busy | {*modes})
        busy = set() if instruction.name == "TICK" else busy | {*modes}


def check_encoder(code):
    circuit, size = encoding_circuit(code), code.sites + 1
    check_layers(circuit, ["BRAID2", "BRAID4"])
    assert values(circuit, code.stabilizers, size) <= {1}

    tableau = stim.Tableau.from_circuit(to_stim(circuit, "jw") + stim.Circuit(f"I {code.sites}"))
    inputs = [operator for pair in encoder_inputs(code) for operator in pair]
    for before, after in zip(inputs, code.logical_operators, strict=True):
        # The image is the logical times a stabilizer, sign included.
        rest = tableau(pauli(before, size)) * pauli(after, size)
        image = before
        for instruction in circuit.instructions():
            for group in instruction.products:
                image = image.rotated(group.to_string())
        assert rest == pauli(code.stabilizer_on(image.mask ^ after.mask), size)

    # The ancilla is there exactly if the logical vacuum is odd.
    total = MajoranaString.from_mask(4**code.sites - 1)
    assert values(circuit, [total], size) == {-1 if circuit.num_sites > code.sites else 1}
    decoder = to_stim(decoding_circuit(code), "jw") + stim.Circuit(f"I {code.sites}")
    assert stim.Tableau.from_circuit(decoder) == tableau.inverse()
    return circuit


def test_small_random_codes_encode_with_their_signs():
    rng = random.Random(1)
    kinds = set()
    for _ in range(70):
        code = random_code(rng.randint(1, 6), rng)
        circuit, size = check_encoder(code), code.sites + 1
        kinds.add((code.parity, circuit.num_sites > code.sites))
        [(_, _, state)] = dense.state_vectors(circuit, sites=size)
        for stabilizer in code.stabilizers:
            image = dense.parity(stabilizer.modes, sites=size) @ state
            assert np.allclose(stabilizer.sign * image, state)
    assert len(kinds) == 4


def test_a_code_with_a_fermion_and_a_qubit():
    def strings(*texts):
        return tuple(map(MajoranaString, texts))

    logicals = [strings("!4", "5"), strings("0*1", "!1*2"), strings("7", "6")]
    check_encoder(MajoranaCode(strings("0*1*2*3"), sites=4, logicals=logicals))


@pytest.mark.parametrize("sign", ["", "!"])
def test_an_even_code_with_two_fermions_and_a_qubit(sign):
    logicals = [("4*8", "!5*8"), ("0*1", "1*2"), ("!6*8", "7*8")]
    code = MajoranaCode(["0*1*2*3", sign + "4*5*6*7*8*9"], logicals=logicals)
    assert code.is_fermion == (True, False, True)
    check_encoder(code)


@pytest.mark.parametrize("columns", [63, 64, 65])
def test_wide_random_matrices(columns):
    rng = random.Random(columns)
    masks = random_checks(columns, 12, rng, even=columns == 64)
    if columns % 2:
        masks = [gf2.pack(2 * c + side for c in gf2.bits(m)) for m in masks for side in (0, 1)]
    code = MajoranaCode(signed(masks, rng), sites=columns if columns % 2 else columns // 2)
    assert values(encoding_circuit(code), code.stabilizers, code.sites + 1) == {1}


def test_the_colour_code_needs_no_ancilla():
    assert check_encoder(color_code(5)).num_sites == 19


def test_states_on_scattered_sites_that_were_in_use():
    rng = random.Random(2)
    for seed in range(60):
        code = random_code(rng.randint(1, 7), rng)
        sites = rng.sample(range(9), code.sites)
        labels = [2 * site + side for site in sites for side in (0, 1)]
        strings = [stabilizer.relabelled(labels) for stabilizer in code.stabilizers]
        strings += [hermitian_product(*strings)] if strings else []
        circuit = state_encoder(strings, sites, seed=seed)
        check_layers(circuit, ["R", "BRAID2", "BRAID4"])
        assert {m for i in circuit.instructions() for p in i.products for m in p.modes} == {*labels}
        assert values(Circuit("BRAID4 0 5 9 16\nBRAID2 2 7") + circuit, strings, 9) <= {1}


def test_seeds_give_different_short_circuits_for_one_state():
    code = color_code(5)
    strings = [*code.stabilizers, hermitian_product(*code.logicals[0])]
    circuits = [state_encoder(strings, range(code.sites), seed=seed) for seed in range(4)]
    gates = [
        {group.modes for i in circuit.instructions() if i.name == "BRAID4" for group in i.products}
        for circuit in circuits
    ]
    for index, circuit in enumerate(circuits):
        assert values(circuit, strings, code.sites) == {1}
        assert len(gates[index]) <= 30
        assert len(gates[index] & gates[index - 1]) < len(gates[index]) / 2
    assert str(state_encoder(strings, range(code.sites), seed=3)) == str(circuits[3])


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        (["0*1*2"], "even weight"),
        (["0*1", "1*2"], "does not commute"),
        (["0*1", "2*3", "!0*1*2*3"], "opposite sign"),
        (["0*4"], "site 2"),
    ],
)
def test_impossible_states_are_refused(texts, cause):
    with pytest.raises(MajstimError, match=cause):
        state_encoder(map(MajoranaString, texts), [0, 1])
