"""The jw mapping against the dense simulator, exactly: every branch of both is followed."""

from collections import defaultdict

import pytest
import stim
from random_circuits import CLIFFORD, random_circuit, with_readout

from majstim.backends import dense, to_stim
from majstim.circuit import Circuit, Repeat


def pauli(targets, qubits):
    string = stim.PauliString(qubits)
    for target in targets:
        string[target.value] = target.pauli_type.replace("I", "Z")
        string *= -1 if target.is_inverted_result_target else 1
    return string


def outcomes(simulator, observable):
    expectation = simulator.peek_observable_expectation(observable)
    for bit in (0, 1):
        if chance := (1 + (-1) ** bit * expectation) / 2:
            after = simulator.copy()
            after.postselect_observable(observable, desired_value=bool(bit))
            yield chance, bit, after


def successors(name, p, group, simulator, record, struck):
    """Each (chance, simulator, record, whether an error chain has struck) after one group."""
    qubits = simulator.num_qubits
    if name in ("MPP", "MPAD"):
        results = [(1, group[0].value, simulator)]
        if name == "MPP":
            results = outcomes(simulator, pauli(group, qubits))
        for chance, bit, after in results:
            yield chance * (1 - p), after, (*record, bit), False
            yield chance * p, after, (*record, 1 - bit), False
    elif name in ("R", "MR"):
        for chance, bit, after in outcomes(simulator, pauli(group, qubits)):
            after.reset(group[0].value)
            yield chance, after, (*record, bit) if name == "MR" else record, False
    elif name == "ELSE_CORRELATED_ERROR" and struck:
        yield 1, simulator, record, True
    elif name in ("E", "ELSE_CORRELATED_ERROR"):
        after = simulator.copy()
        after.do(pauli(group, qubits))
        yield 1 - p, simulator, record, False
        yield p, after, record, True
    else:
        after = simulator.copy()
        if group[0].is_measurement_record_target:
            after.do(stim.Circuit(f"{name[1]} {group[1].value}") * record[group[0].value])
        elif name.startswith("SPP"):
            after.do(
                stim.CircuitInstruction(name, stim.target_combined_paulis(pauli(group, qubits)))
            )
        else:
            assert stim.gate_data(name).is_unitary
            after.do(stim.CircuitInstruction(name, group))
        yield 1, after, record, False


def stim_distribution(circuit):
    start = stim.TableauSimulator()
    start.set_num_qubits(circuit.num_qubits)
    branches = [[1.0, start, (), False]]
    for instruction in circuit.flattened():
        p = sum(instruction.gate_args_copy())
        for group in instruction.target_groups():
            merged = {}
            for weight, *branch in branches:
                for chance, after, *rest in successors(instruction.name, p, group, *branch):
                    if chance:
                        key = (*map(str, after.canonical_stabilizers()), *rest)
                        merged.setdefault(key, [0, after, *rest])[0] += weight * chance
            branches = merged.values()
    totals = defaultdict(float)
    for weight, _, record, _ in branches:
        totals[record] += weight
    return dict(totals)


def assert_exact(circuit):
    expected = pytest.approx(dense.record_distribution(circuit), rel=1e-9, abs=0)
    assert stim_distribution(to_stim(circuit, "jw")) == expected, circuit


def small(circuits, most_records):
    return [circuit for circuit in circuits if circuit.num_measurements <= most_records]


def test_noisy_random_circuits():
    circuits = small((with_readout(random_circuit(s, length=8), s) for s in range(50)), 6)
    assert {i.name for circuit in circuits for i in circuit.instructions()} == set(CLIFFORD)
    assert any(isinstance(item, Repeat) for circuit in circuits for item in circuit)
    for circuit in circuits:
        assert_exact(circuit)


def test_signs_in_noiseless_random_circuits():
    # Noise makes every record possible. Here a wrong sign makes the distributions disjoint.
    for seed in range(80):
        circuit = random_circuit(seed, sites=2 + seed % 4, length=14, noise=False)
        if circuit.num_measurements <= 6:
            assert_exact(with_readout(circuit, seed))


def test_reset_of_every_ordered_pair_of_modes():
    entangle = "BRAID4 0 2 4 6\nBRAID2 1 4\n"
    for a in range(6):
        for b in set(range(6)) - {a}:
            circuit = Circuit(f"{entangle}R {a} {b}\nMPP {a}*{b}")
            assert dense.record_distribution(circuit) == pytest.approx({(0,): 1})
            assert_exact(circuit + "BRAID2_DAG 1 4\nBRAID4_DAG 0 2 4 6\nMPP 0*1 2*3 4*5 6*7")


@pytest.mark.parametrize("p", [0, 1e-18, 0.01, 0.5, 0.75, 0.875, 0.99, 1])
@pytest.mark.parametrize("modes", ["2", "2*0", "0*4*2", "0*1*2*4"])
def test_depolarize_is_exact(p, modes):
    assert_exact(Circuit(f"DEPOLARIZE({p}) {modes}\nMPP 0*1 2*3 4*5"))


def test_a_reset_keeps_parities_that_straddle_it():
    circuit = Circuit("BRAID2 0 4\nPOISON(1) 2\nR 2 3\nBRAID2_DAG 0 4\nMPP 0*1")
    assert dense.record_distribution(circuit) == pytest.approx({(0,): 1})
    assert not to_stim(circuit, "jw").compile_sampler().sample(64).any()


def test_a_sign_shows_in_the_records_but_not_in_a_detector():
    for braid, value in (("BRAID2", 0), ("BRAID2_DAG", 1)):
        compiled = to_stim(Circuit(f"{braid} 1 2\nMPP 0*2\nDETECTOR rec[-1]"), "jw")
        assert (compiled.compile_sampler().sample(8) == value).all()
        assert not compiled.compile_detector_sampler().sample(8).any()
