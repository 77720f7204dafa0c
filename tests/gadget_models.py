"""Error models of the gadgets, and seeded shots of them."""

from majstim.backends import to_stim
from majstim.codes import code_from_spec
from majstim.decoders import compile_decoder
from majstim.gadgets import experiment
from majstim.hardware import lower
from majstim.noise import noise_model


def gadget_model(gadget, code, rounds, noise, p, *, ancilla=None, hardware=None):
    circuit = experiment(gadget, code_from_spec(code), rounds=rounds, ancilla=ancilla).circuit
    if hardware:
        circuit = lower(circuit, to=hardware, keep_noiseless=True)
    noisy = to_stim(noise_model(noise, p).apply(circuit), "css")
    return noisy.detector_error_model(approximate_disjoint_errors=True)


def sampled(dem, shots):
    return dem.compile_sampler(seed=1).sample(shots)[:2]


def failures(name, dem, shots):
    events, flips = sampled(dem, shots)
    return int((compile_decoder(name, dem).decode(events) != flips).any(axis=1).sum())
