"""15-to-1 distillation: the formulas, real T gates, and the command."""

import dataclasses
import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from error_models import error_model, raw_parities, symptoms
from logical_states import applied

from majstim import Circuit, code_from_spec, noise_model, sample, to_stim
from majstim.algebra import gf2
from majstim.analysis import distill
from majstim.analysis.protocols.distillation import distillation_costs, distillation_rates
from majstim.backends.dense import state_vectors
from majstim.circuit import Instruction, Product
from majstim.cli import main
from majstim.gadgets import distillation_circuit
from majstim.gadgets.compilers.distillation import invariant_state
from majstim.gadgets.compilers.distillation_encoded import encoded_distillation


def assert_rate(hits, trials, rate):
    assert abs(hits - trials * rate) <= 5 * math.sqrt(trials * rate * (1 - rate))


def with_faulty(inputs, phase):
    """The protocol with just these inputs dephased."""
    faults = [Instruction("APPLY", tuple(Product((2 * s, 2 * s + 1)) for s in inputs))]
    circuit = distillation_circuit(0.5, phase=phase)
    return circuit.rewritten(lambda i: faults if i.name == "DEPHASE" else [i])


def verdicts(circuit, shots=2, **options):
    """The 14 checks and the test of the output."""
    return sample(circuit, shots, seed=1, **options)[:, -15:]


@pytest.fixture(scope="module")
def effects():
    """What each faulty input flips, packed, with the output's test as the top bit."""
    return [
        gf2.pack(np.flatnonzero(verdicts(with_faulty([s], "I"))[0]).tolist()) for s in range(15)
    ]


def test_no_one_or_two_faulty_inputs_pass_and_35_triples_do(effects):
    def passing(count):
        totals = (
            gf2.combine(effects, gf2.pack(c)) for c in itertools.combinations(range(15), count)
        )
        return [total >> 14 for total in totals if not total % 2**14]

    assert (passing(1), passing(2), passing(3)) == ([], [], [1] * 35)


@pytest.mark.parametrize("p", [1e-9, 0.01, 0.3])
def test_the_formula_is_the_sum_over_all_patterns(effects, p):
    accepted = wrong = 0
    for pattern in range(2**15):
        if not (total := gf2.combine(effects, pattern)) % 2**14:
            chance = p ** pattern.bit_count() * (1 - p) ** (15 - pattern.bit_count())
            accepted, wrong = accepted + chance, wrong + chance * (total >> 14)
    assert distillation_rates(p) == pytest.approx((accepted, wrong / accepted), rel=1e-9, abs=0)


@pytest.mark.parametrize(("p", "shots"), [(0.01, 4_000_000), (0.05, 400_000), (0.15, 200_000)])
def test_sampled_distillation_matches_the_formulas(p, shots):
    x, found = 1 - 2 * p, distill(p, shots, seed=1).sampled
    assert_rate(found.accepted, shots, (1 + 15 * x**8) / 16)
    error = (1 - 15 * x**7 + 15 * x**8 - x**15) / (2 * (1 + 15 * x**8))
    assert_rate(found.errors, found.accepted, error)


@pytest.mark.parametrize("inputs", [[], [4], [2, 9], [2, 4, 9], [0, 5, 6], [0, 1, 2, 3]])
def test_real_t_gates_give_the_twirled_verdict(inputs):
    real = verdicts(with_faulty(inputs, "T"), simulator="dense")
    for phase in "IS":
        assert (real == verdicts(with_faulty(inputs, phase))).all()
    assert real[0, :14].any() == (len(inputs) in (1, 2) or inputs == [0, 5, 6])
    assert real[0, 14] == len(inputs) % 2 or real[0, :14].any()


@pytest.mark.parametrize(("input_error", "p"), [(0.1, 0), (0.02, 0.001)])
def test_real_t_gates_give_the_twirled_rates(input_error, p):
    pytest.importorskip("clifft")
    shots, noise = 100_000, noise_model("uniform", p)
    real = verdicts(noise.apply(distillation_circuit(input_error)), shots, simulator="clifft")
    wrong = real[~real[:, :14].any(axis=1), 14]
    twirled = distill(input_error, 20 * shots, noise=noise, seed=1).sampled
    assert_rate(len(wrong), shots, twirled.acceptance)
    assert_rate(wrong.sum(), len(wrong), twirled.output_error)


def test_the_inputs_start_in_the_papers_invariant_state():
    [(_, _, state)] = state_vectors(invariant_state())
    even = np.array([index.bit_count() % 2 == 0 for index in range(2**16)])
    assert abs(state @ even) == pytest.approx(2**7.5)


def test_as_printed_one_run_in_1024_is_accepted():
    t_gates = next(i for i in distillation_circuit().instructions() if i.name == "TPP")
    [(_, _, state)] = state_vectors(invariant_state() + Circuit.from_items([t_gates]))
    for check in code_from_spec("triorthogonal15").stabilizers:
        state = (state + applied(check, state)) / 2
    assert np.linalg.norm(state) ** 2 == pytest.approx(1 / 1024)


def test_a_correction_of_bare_gamma_modes_fails():
    def on_gammas(instruction):
        if instruction.name != "APPLY_IF":
            return [instruction]
        flips = (
            Product(tuple(2 * (m // 2) for m in group.modes if m ^ 1 not in group.modes))
            for group in instruction.products
        )
        return [dataclasses.replace(instruction, products=tuple(flips))]

    found = verdicts(distillation_circuit(phase="I").rewritten(on_gammas), 4000)
    assert_rate((~found[:, :14].any(axis=1)).sum(), 4000, 1 / 16)


def test_the_example_is_the_protocol():
    path = Path(__file__).parents[2] / "circuits" / "distill.maj"
    assert Circuit.from_file(path) == distillation_circuit(0.01)


def test_the_floor_on_bare_sites_is_linear_in_p():
    """Its slope is the sum of the faults that flip the output and no check."""
    noise = noise_model("uniform", 1e-4)
    result = distill(0.01, 500_000, noise=noise, seed=1)
    silent = [
        symptoms(to_stim(noise.apply(distillation_circuit(phase=phase)), "jw"))[
            frozenset(), frozenset([0])
        ]
        for phase in "IS"
    ]
    assert_rate(result.floor.errors, result.floor.accepted, np.mean(silent))
    assert result.floor.output_error > 10 * result.exact.output_error


@pytest.mark.parametrize("phase", "IS")
def test_the_encoded_protocol_has_the_right_signs(phase):
    assert not raw_parities(encoded_distillation(code_from_spec("color:1"), phase))[1].any()


def test_no_single_fault_defeats_the_encoded_protocol():
    model = error_model(encoded_distillation(code_from_spec("color:3"), "S"))
    flips_of = {"": ""}
    for line in str(model.flattened()).splitlines():
        if line.startswith("error"):
            detectors, _, flips = line.partition(")")[2].partition(" L")
            assert flips_of.setdefault(detectors, flips) == flips
    assert len(flips_of) > 10_000


def test_costs_count_the_rejected_runs():
    one, two = distillation_costs(0.01, 2, block_sites=7)
    assert one.raw_states == pytest.approx(15 / 0.860090)
    assert two.raw_states == pytest.approx(one.raw_states * 15 / (1 - 15 * 3.6088e-5), rel=1e-5)
    assert two.output_error == pytest.approx(35 * 3.6088e-5**3, rel=1e-3, abs=0)
    assert (one.sites, one.tetron_sites) == (16 * 7, 30 * 7)
    assert (two.sites, two.sites_reused, two.tetron_sites_reused) == (226 * 7, 30 * 7, 58 * 7)


def run(arguments):
    return CliRunner().invoke(main, ["distill", *arguments.split()])


def test_the_command_prints_plain_numbers_with_their_counts():
    arguments = "--input-error 0.1 --shots 1e4 --seed 3"
    report = json.loads(run(f"{arguments} --json").stdout)
    assert report["acceptance"] == report["accepted"] / 10_000
    assert report["output_error"] == report["errors"] / report["accepted"]
    low, high = report["output_error_interval"]
    assert low < report["output_error"] < high
    assert report["exact"]["acceptance"] == pytest.approx((1 + 15 * 0.8**8) / 16)
    assert f"{report['errors']} of {report['accepted']:,}" in run(arguments).stdout


def test_the_command_decodes_an_outer_code():
    arguments = "--input-error 0.05 --shots 400 --noise dephasing --p 1e-7 --code color:1"
    report = json.loads(run(f"{arguments} --seed 1 --json").stdout)
    assert report["floor"]["accepted"] == 400
    assert_rate(report["accepted"], 400, report["exact"]["acceptance"])
    assert any("injection" in note for note in report["idealisations"])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--input-error 1.5", "in [0, 1]"),
        ("--input-error nan", "in [0, 1]"),
        ("--input-error 0.1 --shots 0", "whole number"),
        ("--input-error 0.1 --levels 0", "from 1 to 10"),
        ("--input-error 0.1 --p 0.1", "needs a noise model"),
        ("--input-error 0.1 --noise uniform", "needs a value of p"),
        ("--input-error 0.1 --code tetron", "not transversal"),
        ("--input-error 0.1 --code color:11", "at most 64 sites"),
        ("--input-error 0.1 --noise uniform --p 0.1 --code color:3 --decoder x", "decoder"),
    ],
)
def test_the_command_refuses_with_the_reason(arguments, cause):
    done = run(arguments)
    assert done.exit_code
    assert cause in done.stderr
