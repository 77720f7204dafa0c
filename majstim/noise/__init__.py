"""Noise, as a pass over a noiseless circuit."""

from majstim.noise.insertion import NoiseModel, channel, whole_sites, with_record_flips
from majstim.noise.kind import NoiseKind
from majstim.noise.library.atoms import AtomNoise
from majstim.noise.library.nanowire import NanowireNoise
from majstim.noise.library.rates import RateNoise
from majstim.noise.models import NOISE_NAMES, noise_model

__all__ = [
    "NOISE_NAMES",
    "AtomNoise",
    "NanowireNoise",
    "NoiseKind",
    "NoiseModel",
    "RateNoise",
    "channel",
    "noise_model",
    "whole_sites",
    "with_record_flips",
]
