"""Noise, as a pass over a noiseless circuit."""

from majstim.noise.insertion import NoiseModel
from majstim.noise.library.atoms import AtomNoise
from majstim.noise.library.nanowire import NanowireNoise
from majstim.noise.library.rates import RateNoise
from majstim.noise.models import NOISE_NAMES, noise_model

__all__ = ["NOISE_NAMES", "AtomNoise", "NanowireNoise", "NoiseModel", "RateNoise", "noise_model"]
