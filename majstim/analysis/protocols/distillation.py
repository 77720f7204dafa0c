"""Acceptance, output error and cost of 15-to-1 distillation."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

from majstim.analysis.protocols.distillation_result import (
    Distillation,
    DistillationCost,
    DistillationCounts,
    DistillationRates,
)
from majstim.backends import to_stim
from majstim.circuit.coordinates import is_postselected
from majstim.codes import MajoranaCode
from majstim.errors import MajstimError, unknown
from majstim.gadgets.compilers.distillation import (
    INPUTS,
    Phase,
    check_input_error,
    distillation_circuit,
)
from majstim.gadgets.compilers.distillation_encoded import check_outer_code, encoded_distillation
from majstim.noise import NoiseModel

MAX_LEVELS = 10

# A row for each shot: whether the output is wrong, and then the 14 checks.
Flips = NDArray[np.bool_]
Sampler = Callable[[int], Flips]

_BARE_BATCH, _ENCODED_BATCH = 2**17, 2**8

_TWIRL = (
    "A faulty raw state is twirled to dephasing. Half the shots have I in the place of T and half "
    "have S, which is exact while the Clifford gates are ideal."
)
_TEST = "The T gates carry only the input error, and the test of the output is noiseless."
_BARE = (
    "Each occupation check is one eight-mode measurement, and the correction is one layer with the "
    "noise of idle sites.",
    "I and S stand for T exactly to first order in p if the noise treats γ and γ̄ of a site alike, "
    "as uniform does. Under other noise, such as standard, they approximate it.",
)
_ENCODED = (
    "Raw states arrive encoded, with the input error as their logical error: injection is not "
    "simulated. Ancillas are ideal, and the correction is one idle layer.",
    "The decoder sees the whole run, though the correction would need the checks decoded first.",
    "I and S only approximate what T does to a logical fault that flips an occupation.",
)
_COSTS = (
    "Costs follow from the formula, with ideal Clifford gates. They leave out the ancillas of "
    "error correction."
)


def distillation_rates(input_error: float) -> DistillationRates:
    """The exact rates with ideal Clifford gates.

    Examples:
        >>> print("%.5f %.4e" % distillation_rates(0.01))
        0.86009 3.6088e-05
    """
    check_input_error(input_error)
    # In floating point the terms cancel to nothing for an input error below about 1e-5.
    x = 1 - 2 * Fraction(float(input_error))
    passed = 1 + 15 * x**8
    return DistillationRates(float(passed / 16), float((passed - 15 * x**7 - x**15) / (2 * passed)))


def distillation_costs(
    input_error: float, levels: int, *, block_sites: int = 1
) -> list[DistillationCost]:
    """The cost of 1 to `levels` levels, with each state in a block of so many sites."""
    if not (isinstance(levels, Integral) and 1 <= levels <= MAX_LEVELS):
        raise MajstimError(f"levels must be from 1 to {MAX_LEVELS}, but got {levels!r}.")
    costs, raw_states, error = [], 1.0, input_error
    for level in range(1, levels + 1):
        acceptance, error = distillation_rates(error)
        raw_states *= INPUTS / acceptance
        at_once, in_turn = INPUTS**level, (INPUTS - 1) * level + 1
        cost = DistillationCost(
            levels=level,
            acceptance=acceptance,
            output_error=error,
            raw_states=raw_states,
            sites=(at_once + 1) * block_sites,
            sites_reused=(in_turn + 1) * block_sites,
            tetron_sites=2 * at_once * block_sites,
            tetron_sites_reused=2 * in_turn * block_sites,
        )
        costs.append(cost)
    return costs


def distill(
    input_error: float,
    shots: int,
    *,
    noise: NoiseModel | None = None,
    code: MajoranaCode | None = None,
    levels: int = 1,
    decoder: str = "majstim",
    seed: int | None = None,
    on_shots: Callable[[int], object] = lambda shots: None,
) -> Distillation:
    """Samples one level of 15-to-1 distillation with Stim.

    Args:
        input_error: The chance that each raw T state is dephased.
        noise: Faults for the Clifford part.
        code: The outer code of each input and of the reference, such as `color:3`.
        levels: How many levels the costs cover.
        decoder: The decoder of the outer code.
        on_shots: Called with the number of shots done since the last call.

    Examples:
        >>> distill(0, 1000).sampled
        DistillationCounts(shots=1000, accepted=1000, errors=0)
    """
    if not (isinstance(shots, Integral) and shots >= 1):
        raise MajstimError(f"shots must be a whole number, at least 1, but got {shots!r}.")
    if seed is not None and not (isinstance(seed, Integral) and seed >= 0):
        raise MajstimError(f"a seed is a whole number, at least 0, but got {seed!r}.")
    if code:
        check_outer_code(code)
    costs = distillation_costs(input_error, levels, block_sites=code.sites if code else 1)
    rng = np.random.default_rng(seed)
    sampled = floor = DistillationCounts()
    batch = _ENCODED_BATCH if noise and code else _BARE_BATCH
    # X flips the test of an I run, Y that of an S run, and Z both. So the mean of the two is the
    # infidelity of a T state under those faults.
    halves: dict[Phase, int] = {"I": shots - shots // 2, "S": shots // 2}
    for phase, total in halves.items():
        if not total:
            continue
        # Flips add up, so the input errors can be drawn apart from the circuit's faults.
        inputs, faults = _bare_sampler(phase, input_error, None, rng), None
        if noise and code:
            faults = _encoded_sampler(phase, code, noise, decoder, rng, lambda: on_shots(0))
        elif noise:
            faults = _bare_sampler(phase, 0, noise, rng)
        for start in range(0, total, batch):
            flips = inputs(min(batch, total - start))
            if faults:
                own = faults(len(flips))
                floor, flips = _plus(floor, own), flips ^ own
            sampled = _plus(sampled, flips)
            on_shots(len(flips))
    about_noise = (_TEST, *(_ENCODED if code else _BARE)) if noise else ()
    return Distillation(
        input_error=input_error,
        noise=noise.name if noise else None,
        p=noise.p if noise else None,
        code=code.name if code else None,
        sampled=sampled,
        floor=floor if noise else None,
        exact=distillation_rates(input_error),
        costs=tuple(costs),
        idealisations=(_TWIRL, *about_noise, _COSTS),
    )


def _plus(counts: DistillationCounts, flips: Flips) -> DistillationCounts:
    wrong = flips[~flips[:, 1:].any(axis=1), 0]
    return DistillationCounts(
        counts.shots + len(flips), counts.accepted + len(wrong), counts.errors + int(wrong.sum())
    )


def _bare_sampler(
    phase: Phase, input_error: float, noise: NoiseModel | None, rng: np.random.Generator
) -> Sampler:
    circuit = distillation_circuit(input_error, phase=phase)
    compiled = to_stim(noise.apply(circuit) if noise else circuit)
    sampler = compiled.compile_detector_sampler(seed=int(rng.integers(2**63)))
    # A noise model may add detectors of its own, for heralds.
    places = compiled.get_detector_coordinates()
    checks = [i for i, place in places.items() if is_postselected(place)]

    def sample(shots: int) -> Flips:
        events, wrong = sampler.sample(shots, separate_observables=True)
        return np.hstack([wrong, events[:, checks]])

    return sample


def _encoded_sampler(
    phase: Phase,
    code: MajoranaCode,
    noise: NoiseModel,
    decoder_name: str,
    rng: np.random.Generator,
    on_round: Callable[[], object],
) -> Sampler:
    from majstim.decoders import DECODER_NAMES, compile_decoder

    if decoder_name not in DECODER_NAMES:
        raise MajstimError(unknown("decoder", decoder_name, DECODER_NAMES))
    compiled = to_stim(noise.apply(encoded_distillation(code, phase, on_round)))
    try:
        model = compiled.detector_error_model(approximate_disjoint_errors=True)
    except ValueError as error:
        cause = str(error).partition("\n")[0]
        raise MajstimError(f"this noise has no error model to decode with: {cause}") from None
    decoder = compile_decoder(decoder_name, model)
    sampler = compiled.compile_detector_sampler(seed=int(rng.integers(2**63)))

    def sample(shots: int) -> Flips:
        events, flips = sampler.sample(shots, separate_observables=True)
        return np.asarray(flips ^ decoder.decode(events))

    return sample
