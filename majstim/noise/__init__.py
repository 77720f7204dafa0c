"""Noise, as a pass over a noiseless circuit."""

from majstim.noise.atoms import AtomNoise
from majstim.noise.insertion import NoiseModel
from majstim.noise.models import NOISE_NAMES, noise_model
from majstim.noise.nanowire import NanowireNoise
from majstim.noise.rates import RateNoise

__all__ = ["NOISE_NAMES", "AtomNoise", "NanowireNoise", "NoiseModel", "RateNoise", "noise_model"]
