import dataclasses
import random

import numpy as np
import pytest

from majstim import MajstimError, code_from_spec, compile_decoder, experiment, noise_model, to_stim
from majstim.analysis.protocols.recovery import run_active_recovery
from majstim.circuit import Instruction, Product


def with_fixed_faults(noisy, seed):
    """One draw of a circuit's noise, written as faults that always happen."""
    rng = random.Random(seed)

    def draw(instruction):
        if instruction.name == "DEPOLARIZE":
            hit = [g.modes for g in instruction.products if rng.random() < instruction.probability]
            faults = [rng.sample(modes, rng.randint(1, len(modes))) for modes in hit]
            return [Instruction("E", (Product(tuple(f)),), args=(1,)) for f in faults]
        if instruction.name == "MPP" and instruction.args:
            flips = [float(rng.random() < instruction.probability) for _ in instruction.products]
            return [
                dataclasses.replace(instruction, products=(group,), args=(flip,))
                for group, flip in zip(instruction.products, flips, strict=True)
            ]
        return [instruction]

    return noisy.rewritten(draw)


@pytest.mark.parametrize("spec", ["color:3", "vijay-fu"])
def test_active_recovery_gives_the_logical_result_of_tracking_in_software(spec):
    code = code_from_spec(spec)
    noisy = noise_model("uniform", 0.02).apply(experiment("steane", code, rounds=2).circuit)
    decoder = compile_decoder("steane-linear", to_stim(noisy).detector_error_model())
    runs = []
    for seed in range(25):
        circuit = with_fixed_faults(noisy, seed)
        sampler = to_stim(circuit).compile_detector_sampler()
        detectors, flips = sampler.sample(1, separate_observables=True)
        runs.append(run_active_recovery(circuit, code, shots=1, register_poisoning=0.05, seed=seed))
        assert np.array_equal(runs[-1].logical_errors, flips ^ decoder.decode(detectors))
    assert 3 <= sum(run.logical_errors.any() for run in runs) <= 22
    assert sum(run.odd_corrections[0] for run in runs) > 10
    assert sum(run.register_resets[0] for run in runs) > 3


def test_the_stored_parity_follows_a_register_that_is_never_poisoned():
    code = code_from_spec("color:3")
    noisy = noise_model("capacity", 0.1).apply(experiment("steane", code, rounds=3).circuit)
    run = run_active_recovery(noisy, code, shots=20, seed=1)
    assert run.odd_corrections.sum() > 20
    assert not run.register_resets.any()


def test_other_circuits_are_refused():
    code = code_from_spec("color:3")
    with pytest.raises(MajstimError, match="steane memory"):
        run_active_recovery(experiment("direct", code, rounds=2).circuit, code, shots=1)
