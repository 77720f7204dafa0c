import pytest
from error_models import assert_same_error_model, corrects_every_single_fault

from majstim import Circuit, code_from_spec, experiment, lower, noise_model, to_stim

P = 0.003


def noisy(text, p=0.03):
    return str(noise_model("standard", p).apply(Circuit(text))).splitlines()


def with_the_three_faults(circuit):
    """Edits the text that `uniform` gives, by the definition alone."""
    lines, touched, live = [], set(), set()
    for step in noise_model("uniform", P).apply(circuit).unrolled():
        words = step.tag.split()
        modes = {mode for group in step.products for mode in group.modes}
        if step.name == "TICK":
            ticking = set(range(2 * circuit.num_sites))
            if words and words[0].startswith("offline="):
                spans = [span.split("-") for span in words[0][8:].split("+")]
                ticking = {m for span in spans for m in range(int(span[0]), int(span[-1]) + 1)}
            if "noiseless" not in words:
                lone = [m for m in live & ticking if m not in touched and m ^ 1 in touched]
                lines += [f"POISON({2 * P / 3}) {mode}" for mode in lone]
            touched -= ticking
        elif step.gate.is_operation and not (step.name.startswith("APPLY") and words):
            touched |= modes
            live = live - modes if "destructive" in words else live | modes
        if step.name not in ("MPP", "DEPOLARIZE") or "noiseless" in words:
            lines.append(str(step))
            continue
        for group in step.products:
            rate = P * max(1, len(group.modes) / 2 - 1)
            if "destructive" in words and len({mode // 2 for mode in group.modes}) > 1:
                lines.append(f"DEPOLARIZE({rate}) {'*'.join(map(str, group.modes))}")
            lines.append(f"{step.name}({rate}) {group}")
    return Circuit("\n".join(lines))


@pytest.mark.parametrize(
    ("gadget", "code", "ancilla", "platform"),
    [
        ("steane", "color:3", "ideal", None),
        ("steane", "color:3", "verified", None),
        ("knill", "color:3", "ideal", None),
        ("knill", "color:3", "measured", None),
        ("direct", "color:5", None, None),
        ("direct", "tetron-surface:3", None, None),
        ("steane", "color:3", "ideal", "nanowire"),
    ],
)
def test_it_is_uniform_plus_three_kinds_of_fault(gadget, code, ancilla, platform):
    circuit = experiment(gadget, code_from_spec(code), rounds=4, ancilla=ancilla).circuit
    if platform:
        circuit = lower(circuit, platform)
    standard = to_stim(noise_model("standard", P).apply(circuit))
    assert_same_error_model(standard, to_stim(with_the_three_faults(circuit)))
    with pytest.raises(AssertionError):
        assert_same_error_model(standard, to_stim(noise_model("uniform", P).apply(circuit)))


@pytest.mark.parametrize("gadget", ["steane", "knill"])
def test_single_faults_are_corrected(gadget):
    built = experiment(gadget, code_from_spec("color:3"), rounds=2, ancilla="verified")
    assert corrects_every_single_fault(built.circuit, "standard")


@pytest.mark.parametrize(
    ("text", "poisoned"),
    [
        ("BRAID2 1 2\nTICK", ["0 3"]),
        ("BRAID2 1 2\nBRAID2 0 3\nTICK", []),
        ("BRAID2 1 2\nTICK[noiseless]", []),
        ("BRAID2 1 2\nAPPLY[noiseless] 0*3\nTICK", ["0 3"]),
        ("MPP[destructive] 1*2\nTICK\nBRAID2 0 3\nTICK", ["0 3"]),
        ("BRAID2 1 2 5 6\nTICK[offline=4-7]\nTICK", ["4 7", "0 3"]),
        ("H 0\nTICK", []),
    ],
)
def test_a_mode_left_alone(text, poisoned):
    assert [line for line in noisy(text) if "POISON" in line] == [
        f"POISON(0.02) {modes}" for modes in poisoned
    ]


def test_a_loop_is_peeled_only_for_a_model_that_tells_the_modes_of_a_site_apart():
    circuit = Circuit("BRAID2 0 2\nREPEAT 5 {\nTICK\nBRAID2 1 3\n}")
    standard = noise_model("standard", P)
    unrolled = Circuit.from_items(circuit.unrolled())
    assert list(standard.apply(circuit).unrolled()) == list(standard.apply(unrolled))
    assert "REPEAT 4" in str(standard.apply(circuit))
    assert "REPEAT 5" in str(noise_model("uniform", P).apply(circuit))


def test_only_a_joint_destructive_measurement_has_a_channel():
    assert noisy("MPP[destructive] 0*1 !3*4 Z0 X1*X2") == [
        "DEPOLARIZE(0.03) 3*4 X1*X2",
        "MPP[destructive](0.03) 0*1 !3*4 Z0 X1*X2",
    ]


def test_wide_operations_keep_the_order_of_their_records():
    assert noisy("MPP 0*1 2*3*4*5*6*7 8*9\nTPP 0*1*2*3*4*5*X0") == [
        "MPP(0.03) 0*1",
        "MPP(0.06) 2*3*4*5*6*7",
        "MPP(0.03) 8*9",
        "DEPOLARIZE(0.03) 0*1 8*9",
        "DEPOLARIZE(0.06) 2*3*4*5*6*7",
        "TPP 0*1*2*3*4*5*X0",
        "DEPOLARIZE(0.09) 0*1*2*3*4*5*X0",
    ]


def test_a_scaled_rate_stops_where_no_information_is_left():
    check = "0*1*2*3*4*5"
    assert noisy(f"MPP {check}", 0.5) == [f"MPP(0.5) {check}", f"DEPOLARIZE({63 / 64}) {check}"]
    assert noisy(f"MPP {check}", 1) == [f"MPP(1) {check}", f"DEPOLARIZE(1) {check}"]
    circuit = experiment("direct", code_from_spec("color:5"), rounds=1).circuit
    assert to_stim(noise_model("standard", 0.5).apply(circuit)).detector_error_model().num_errors
