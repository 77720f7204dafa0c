import dataclasses
import random

import pytest

from majstim import Circuit, MajstimError, code_from_spec, gadget
from majstim.analysis.verify.flow_checks import check_flows, mode_action
from majstim.analysis.verify.verification import verify_circuit, verify_gadget
from majstim.gadgets import Flow

TELEPORT = "R 2 4\nMPP 0*2\n"


@pytest.mark.parametrize(
    ("text", "flow", "failure"),
    [
        ("BRAID2 0 2", "0 -> 2", None),
        ("BRAID2 0 2", "2 → !0", None),
        ("BRAID2 0 2", "2 -> 0", "opposite sign"),
        ("BRAID2_DAG 0 2", "0 -> 2", "opposite sign"),
        ("BRAID2 0 2", "0 -> 1", "neither sign"),
        ("BRAID2 0 2", "0 -> 0*1", "odd and the other even"),
        ("BRAID4 0 1 2 3", "0 -> 1*2*3", None),
        ("BRAID4 0 1 2 3", "0 -> 2*1*3", "opposite sign"),
        ("APPLY 0*1\nPOISON(1) 0", "0*2 -> !0*2", None),
        ("R 0 1", "I -> 0*1", None),
        ("R 0 1", "2 -> 2", None),
        ("TICK", "I -> 0*1", "neither sign"),
        ("MPP !0*1", "1*0 -> rec[-1]", None),
        ("MPP !0*1", "0*1 -> rec[0]", "opposite sign"),
        (TELEPORT, "0 -> 4", "neither sign"),
        # γ0 · (−iγ2γ4) = (−iγ0γ2) · γ4
        (TELEPORT, "0 -> 4 XOR rec[-1]", None),
        ("HERALDED_LOSS(0.5) 0 1\nMPP 0*1", "0*1 -> rec[-1] xor rec[-2]", None),
        ("H 1", "Y1 -> !Y1", None),
        ("H 0", "6*7*X0 -> 6*7*z0", None),
        ("CX 0 1", "X0 -> X0", "neither sign"),
        ("SPP 0*2*Z3", "0 -> 2*Z3", None),
        ("SPP 0*2*Z3", "2 -> 0*Z3", "opposite sign"),
    ],
)
def test_flows_are_checked_with_their_signs(text, flow, failure):
    [check] = check_flows(Circuit(text), [flow])
    assert check.holds if failure is None else failure in check.failure


def test_the_action_of_random_gates_holds_in_stim():
    rng = random.Random(0)
    gates = [("BRAID2", 2, " "), ("BRAID4_DAG", 4, " "), ("SPP", 6, "*"), ("APPLY", 2, "*")]
    lines = (f"{g} {s.join(map(str, rng.sample(range(9), n)))}" for g, n, s in gates * 5)
    circuit = Circuit("\n".join(lines))
    assert [check.holds for check in check_flows(circuit, mode_action(circuit))] == [True] * 9


@pytest.mark.parametrize(
    ("flow", "cause"),
    [
        ("0 2", "one arrow"),
        ("0 -> 2 xor rec[-2]", "has 1 records"),
        ("0 xor 2 -> 2", "one Hermitian product"),
        ("a -> b", "in the flow"),
        ("X1*Z1 -> I", "qubit 1 is repeated"),
        ("X99999999 -> I", "at most"),
    ],
)
def test_a_malformed_flow_is_refused(flow, cause):
    with pytest.raises(MajstimError, match=cause):
        check_flows(Circuit("MPP 0*1"), [flow])


def test_a_random_detector_fails_and_leaves_no_distance():
    report = verify_circuit(Circuit("MPP 1*2\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0)"))
    assert not report.ok
    assert report.distance is None


def test_a_gadget_reports_its_logical_action():
    report = verify_gadget(gadget("braid2", code_from_spec("color:3")), rounds=1)
    assert report.ok
    assert "ok     Γ_b → −Γ_a" in str(report)


def test_a_gadget_with_one_wrong_sign_fails():
    built = gadget("braid2", code_from_spec("color:3"))
    *others, last = built.flows
    broken = dataclasses.replace(built, flows=(*others, Flow(last.before, -last.after)))
    report = verify_gadget(broken, rounds=1)
    assert not report.ok
    assert "has the wrong sign" in str(report)


@pytest.mark.parametrize(
    ("name", "ancilla", "distance"),
    [
        ("permutation:(0,8)(1,9)(2,10)(3,11)", "ideal", "3"),
        ("permutation:(0,8)(1,9)(2,10)(3,11):direct", "ideal", "2"),
        ("reference-x", "ideal", "3"),
        ("reference-x:bare", "ideal", "1"),
        ("reference-h:bare", "ideal", "1"),
        ("direct", None, "2"),
    ],
)
def test_circuit_distances_on_the_smallest_colour_code(name, ancilla, distance):
    built = gadget(name, code_from_spec("color:3"), ancilla=ancilla)
    assert str(verify_gadget(built, rounds=1).distance) == distance
