"""What holds for every gadget."""

import dataclasses
from pathlib import Path

import pytest
from error_models import (
    assert_same_error_model,
    corrects_every_single_fault,
    error_model,
    failures,
    raw_parities,
    sampled,
)

from majstim import Circuit, MajstimError, code_from_spec, experiment, gadget, noise_model, to_stim
from majstim.backends.dense import record_distribution
from majstim.gadgets import GADGET_NAMES, Flow

FOR_FERMIONS = ["odd-cnot", "reference-cnot", "reference-x", "reference-h", "reference-state"]
FOR_ANY_CODE = ["steane", "knill", "braid2", "braid4", "measure"]
ON_COLOR_CODES = [*FOR_ANY_CODE, *FOR_FERMIONS, "permutation"]
BARE = ["reference-x:bare", "reference-h:bare"]
OTHER_CODES = ["kitaev:3", "hexon", "vijay-fu", "rm:1:4", "cayley:3", "triorthogonal15"]

CASES = [
    *((name, spec) for name in ON_COLOR_CODES + BARE for spec in ("color:3", "color:5")),
    *((name, spec) for name in [*FOR_ANY_CODE, "direct"] for spec in OTHER_CODES),
    *(("even-cnot", spec) for spec in ("tetron", "rm:1:4", "cayley:3", "tetron-surface:3")),
    ("tetron-h", "coupled-tetron"),
    ("permutation:h", "tetron"),
    ("permutation:s", "tetron"),
    ("permutation", "rm:1:4"),
    ("permutation:(0,1,2,3,4)", "hexon"),
    ("odd-cnot", "color488:5"),
    ("reference-x", "vijay-fu"),
]
STORED = Path(__file__).parents[2] / "circuits" / "gadgets"


@pytest.mark.parametrize(("name", "spec"), CASES)
def test_flows_hold_with_signs(name, spec):
    built = gadget(name, code_from_spec(spec))
    built.verify()
    assert not raw_parities(built.experiment(rounds=5))[1].any()


@pytest.mark.parametrize(
    ("name", "spec"),
    [("steane", "color:5"), ("knill", "color:5"), ("odd-cnot", "color:3"), ("even-cnot", "rm:1:4")],
)
def test_flows_hold_with_measured_ancillas(name, spec):
    gadget(name, code_from_spec(spec), ancilla="measured").verify()


@pytest.mark.parametrize("name", ["braid4", "reference-cnot", "odd-cnot", "measure"])
def test_a_claim_with_one_wrong_sign_fails(name):
    built = gadget(name, code_from_spec("color:3"))
    *others, last = built.flows
    with pytest.raises(MajstimError, match="has the wrong sign"):
        dataclasses.replace(built, flows=(*others, Flow(last.before, -last.after))).verify()


@pytest.mark.parametrize(
    ("name", "spec"),
    [
        *((name, "color:1") for name in ON_COLOR_CODES + BARE),
        *((name, "tetron") for name in ("knill", "braid2", "even-cnot", "measure", "permutation")),
        ("direct", "color:3"),
        ("reference-h:bare", "color:3"),
    ],
)
def test_flows_hold_on_the_dense_simulator(name, spec):
    built = dataclasses.replace(gadget(name, code_from_spec(spec)), correct=None)
    closing = len(built.flows) + len(built.measures)
    records = record_distribution(compacted(built.experiment(rounds=1)))
    assert {record[-closing:][: len(built.flows)] for record in records} == {
        (0,) * len(built.flows)
    }


def compacted(circuit):
    """The circuit on consecutive sites, since the unused ancillas of a gadget leave gaps."""
    used = sorted({m // 2 for i in circuit.instructions() for g in i.products for m in g.modes})

    def moved(group):
        return group._replace(modes=tuple(2 * used.index(m // 2) + m % 2 for m in group.modes))

    return circuit.rewritten(
        lambda i: [dataclasses.replace(i, products=tuple(map(moved, i.products)))]
    )


@pytest.mark.parametrize("name", ON_COLOR_CODES)
def test_every_single_fault_is_corrected_at_distance_3(name):
    assert corrects_every_single_fault(
        experiment(name, code_from_spec("color:3"), rounds=2).circuit
    )


@pytest.mark.parametrize("name", BARE)
def test_one_fault_defeats_a_bare_reference(name):
    circuit = experiment(name, code_from_spec("color:3"), rounds=1).circuit
    assert not corrects_every_single_fault(circuit)


@pytest.mark.parametrize("name", ["knill", "reference-h", "measure"])
def test_failures_fall_with_distance(name):
    models = (
        error_model(experiment(name, code_from_spec(f"color:{d}"), rounds=1).circuit, p=0.001)
        for d in (3, 5)
    )
    small, large = (
        failures("majstim", dem, sampled(dem, 200_000 if name == "knill" else 30_000))
        for dem in models
    )
    assert 3 * large < small


@pytest.mark.parametrize("ancilla", ["ideal", "measured"])
@pytest.mark.parametrize("name", ["knill", "odd-cnot", "measure"])
def test_both_mappings_give_one_error_model(name, ancilla):
    circuit = experiment(name, code_from_spec("color:3"), rounds=3, ancilla=ancilla).circuit
    noisy = noise_model("uniform", 1e-3).apply(circuit)
    assert_same_error_model(to_stim(noisy, "jw"), to_stim(noisy, "css"))


@pytest.mark.parametrize("noise", ["capacity", "dephasing", "phenomenological"])
@pytest.mark.parametrize("name", ON_COLOR_CODES)
def test_every_noise_model_reaches_every_gadget(name, noise):
    dem = error_model(experiment(name, code_from_spec("color:3"), rounds=1).circuit, noise)
    assert dem.num_errors >= 7


@pytest.mark.parametrize("name", ON_COLOR_CODES)
def test_long_experiments_stay_folded(name):
    short, long = (experiment(name, code_from_spec("color:3"), rounds=r) for r in (11, 10**6 + 1))
    assert len(list(short.circuit.instructions())) == len(list(long.circuit.instructions()))


@pytest.mark.parametrize("name", GADGET_NAMES)
def test_the_stored_circuit_is_what_the_gadget_builds(name):
    path = STORED / f"{name}.maj"
    spec = path.read_text(encoding="utf-8").split()[4].rstrip(",")
    assert Circuit.from_file(path) == experiment(name, code_from_spec(spec), rounds=1).circuit


@pytest.mark.parametrize(
    ("name", "spec", "cause"),
    [
        ("even-cnot", "color:3", "holds logical fermions"),
        ("odd-cnot", "rm:1:4", "not transversal"),
        ("reference-h", "vijay-fu", "not transversal"),
        ("reference-x", "tetron", "no odd logical fermion"),
        ("reference-x:naked", "color:3", "bare"),
        ("reference-state:0", "color:3", "1 to 64 parties"),
        ("tetron-h", "tetron", "coupled-tetron alone"),
        ("permutation:(0,2)", "color:3", "not an automorphism"),
        ("permutation:(0,2)(2,4)", "color:3", "at most once"),
        ("permutation:(0,14)", "color:3", "0 to 13"),
        ("permutation", "vijay-fu", "in cycles of modes"),
        ("steane:fast", "color:3", "takes no option"),
        ("direct", "rm:1:3", "k = 0"),
    ],
)
def test_what_makes_no_sense_is_refused_with_the_reason(name, spec, cause):
    with pytest.raises(MajstimError, match=cause):
        gadget(name, code_from_spec(spec))
