"""What both mappings must agree on: error models, and what they refuse."""

import random
from collections import defaultdict

import pytest
import stim
from random_circuits import CLIFFORD, random_circuit, with_detectors, with_readout

from majstim.backends import dense, determinism, to_stim, to_stim_text
from majstim.backends.jw import JordanWignerWriter
from majstim.circuit import Circuit, Repeat
from majstim.circuit.table import GATES, Kind
from majstim.errors import MajstimError, SourceError

both = pytest.mark.parametrize("mapping", ["jw", "css"])
FOREVER = 10**15


def error_model(circuit, mapping):
    """The probability of each set of flips, with equal errors merged."""
    merged = defaultdict(float)
    for error in (
        to_stim(circuit, mapping)
        .detector_error_model(
            approximate_disjoint_errors=True,
        )
        .flattened()
    ):
        if error.type == "error":
            key, (p,) = " ".join(sorted(map(str, error.targets_copy()))), error.args_copy()
            merged[key] += p - 2 * p * merged[key]
    return dict(merged)


def rich_circuit(seed):
    """Random instructions, then gates that are undone, so that many parities are fixed."""
    sites = 3 + seed % 4
    rotations = tuple(name for name in CLIFFORD if GATES[name].kind is Kind.ROTATION)
    middle = random_circuit(seed, sites=sites, names=(*rotations, "POISON", "DEPOLARIZE", "E"))
    undo = Circuit()
    for instruction in reversed(list(middle.without_noise().unrolled())):
        targets = [p.modes if instruction.gate.group else [p] for p in instruction.products]
        undo.append(instruction.gate.inverse, [str(t) for group in targets[::-1] for t in group])
    start = with_readout(random_circuit(seed, sites=sites, length=20, strength=0.1), seed)
    return with_detectors(start + middle + undo + Circuit.from_items(list(start)[-1:]))


def test_error_models_agree_on_random_circuits():
    circuits = [rich_circuit(seed) for seed in range(60)]
    assert {i.name for circuit in circuits for i in circuit.instructions()} > set(CLIFFORD)
    for circuit in circuits:
        model = error_model(circuit, "jw")
        assert model
        assert circuit.num_observables
        assert error_model(circuit, "css") == pytest.approx(model, rel=1e-9, abs=0), circuit


def refusal(circuit, mapping="css"):
    try:
        to_stim(circuit, mapping)
    except MajstimError as error:
        return str(error)
    return None


@pytest.mark.parametrize("declaration", ["DETECTOR", "OBSERVABLE_INCLUDE(0)"])
def test_parities_are_refused_exactly_when_random(declaration):
    rng, verdicts = random.Random(declaration), []
    for seed in range(40):
        circuit = with_readout(random_circuit(seed, noise=False), seed)
        records = dense.record_distribution(circuit)
        for _ in range(3):
            chosen = rng.choices(range(-circuit.num_measurements, 0), k=rng.randint(1, 3))
            is_random = len({sum(record[i] for i in chosen) % 2 for record in records}) > 1
            declared = circuit + " ".join([declaration, *(f"rec[{i}]" for i in chosen)])
            for mapping in ("jw", "css"):
                assert ("is random" in (refusal(declared, mapping) or "")) == is_random, declared
            verdicts.append(is_random)
    assert 20 < sum(verdicts) < 100


def test_folded_loops_are_judged_like_unrolled_ones(monkeypatch):
    monkeypatch.setattr(determinism, "_WORTH_FOLDING", -(10**9))
    rng, verdicts = random.Random(0), []
    for seed in range(150):
        body = random_circuit(seed, length=4, noise=False) + "MPP 0*1*2*3*4*5"
        loop = Repeat(rng.randint(1, 25), body + "DETECTOR rec[-1] rec[-2]" * (seed % 4 == 0))
        circuit = Circuit("MPAD 0") + Circuit.from_items([loop]) + "MPP 0*1\nDETECTOR rec[-1]"
        try:
            stim.Circuit(JordanWignerWriter().translate(circuit)).detector_error_model()
            verdicts.append(False)
        except ValueError:
            verdicts.append(True)
        assert ("is random" in (refusal(circuit) or "")) == verdicts[-1], circuit
    assert 20 < sum(verdicts) < 130


@both
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("MPP 1*2\nDETECTOR rec[-1]", "f:2: detector 0 is random"),
        ("MPP 1*2\nOBSERVABLE_INCLUDE(3) rec[-1]", "f:2: observable 3 is random"),
        ("R 1 2\nMPP 0*1\nDETECTOR rec[-1]", "f:3: detector 0 is random"),
        (
            f"REPEAT {FOREVER - 1} {{\nBRAID2 1 2\nDETECTOR\n}}\nMPP 0*1\nDETECTOR rec[-1]",
            f"f:6: detector {FOREVER - 1} is random",
        ),
        ("TICK\nTPP 0*1", "f:2: TPP is not a Clifford gate"),
        ("TPP_DAG 0*1", "f:1: TPP_DAG is not a Clifford gate"),
        ("DETECTOR rec[-1]", "f:1: rec.-1. does not exist"),
        ("DEPOLARIZE(0.1) " + "*".join(map(str, range(13))), "f:1: .*phenomenological.*steane"),
        ("DEPOLARIZE(0.1)" + " 0*1*2*3*4*5*6*7*8*9*10*11" * 7000, "f:1: .*past the limit"),
    ],
    ids=range(9),
)
def test_refusals_point_at_the_line(mapping, text, message):
    with pytest.raises(SourceError, match=message):
        to_stim(Circuit(text, name="f"), mapping)


def test_long_strings_are_refused_before_they_are_written():
    circuit = Circuit("POISON(0.1) 1048575\n" * 200)
    assert "Use the css mapping" in refusal(circuit, "jw")
    assert refusal(circuit, "css") is None


@both
@pytest.mark.parametrize(
    "text",
    [
        f"REPEAT {FOREVER} {{\nPOISON(0.1) 0\nMPP 0*1\nDETECTOR rec[-1]\n}}",
        f"REPEAT {FOREVER} {{\nBRAID2 1 2\n}}\nMPP 0*1\nDETECTOR rec[-1]",
        f"REPEAT {FOREVER} {{\nMPP 1*2\nOBSERVABLE_INCLUDE(0) rec[-1]\n}}",
        "REPEAT 2 {\n" * 32 + "MPP 0*1\nDETECTOR rec[-1]\n" + "}" * 32,
    ],
    ids=range(4),
)
def test_huge_loops_stay_folded(mapping, text):
    circuit = Circuit(text)
    assert to_stim(circuit, mapping).num_measurements == circuit.num_measurements


def test_a_loop_with_a_huge_period_is_refused(monkeypatch):
    monkeypatch.setattr(determinism, "MAX_EXTRA_STEPS", 1000)
    pairs, start = [], 0
    for prime in (3, 5, 7, 11, 13, 17, 19):
        pairs += [f"{2 * site} {2 * site + 2}" for site in range(start, start + prime - 1)]
        start += prime
    circuit = Circuit(f"REPEAT {FOREVER} {{\nBRAID2 {' '.join(pairs)}\n}}\nDETECTOR", name="f")
    assert refusal(circuit).startswith("f:1: this loop does not settle")


@both
@pytest.mark.parametrize("p", [1e-300, 1e-18, 1.234567890123e-12, 1e-6, 0.0123456789012, 1.0])
@pytest.mark.parametrize(
    "text", ["MPP({}) 0*1", "MPAD({}) 1", "POISON({}) 0\nMPP 0*1", "DEPHASE({}) 1 2\nMPP 0*1"]
)
def test_every_digit_reaches_the_error_model(mapping, p, text):
    circuit = Circuit(str(Circuit(text.format(p) + "\nDETECTOR rec[-1]")))
    assert error_model(circuit, mapping) == {"D0": p}


@both
@pytest.mark.parametrize("p", [1e-18, 1e-12, 1e-6, 0.3])
@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_depolarize_reaches_the_error_model_exactly(mapping, p, width):
    circuit = Circuit(f"DEPOLARIZE({p}) " + "*".join(str(2 * i) for i in range(width)))
    for site in range(width):
        circuit += f"MPP {2 * site}*{2 * site + 1}\nDETECTOR rec[-1]"
    patterns = {0: 1.0}
    for flips, chance in error_model(circuit, mapping).items():
        mask = sum(1 << int(detector[1:]) for detector in flips.split())
        patterns = {
            key: patterns.get(key, 0) * (1 - chance) + patterns.get(key ^ mask, 0) * chance
            for key in range(2**width)
        }
    expected = [1 - p] + [p / (2**width - 1)] * (2**width - 1)
    assert list(patterns.values()) == pytest.approx(expected, rel=1e-8, abs=0)


@both
def test_annotations_pass_through(mapping):
    text = "TICK[γ # \\C]\nSHIFT_COORDS(0, 1)\nMPP 0*1\nDETECTOR(0.123456789, 2, 0, 0, 1) rec[-1]"
    compiled = stim.Circuit(to_stim_text(Circuit(text), mapping))
    assert compiled[0].tag == "γ # ]"
    assert compiled.get_detector_coordinates() == {0: [0.123456789, 3, 0, 0, 1]}


def test_unknown_mapping():
    assert "Did you mean css?" in refusal(Circuit(), "cs")


def test_gates_in_a_loop_act_on_faults_from_the_pass_before():
    circuit = Circuit(
        "R 0 1 2 3\nREPEAT 2 {\nBRAID2 1 2 1 2 0 3\nPOISON(0.1) 0\nDEPHASE(0.2) 1 3\n}\n"
        "MPP 0*1 2*3\nDETECTOR rec[-2]\nDETECTOR rec[-1]"
    )
    expected = {"D0": 0.1, "D1": 0.1, "D0 D1": 0.2}
    assert error_model(circuit, "jw") == pytest.approx(expected)
    assert error_model(circuit, "css") == pytest.approx(expected)
