"""Counts drawn from curves with a known threshold."""

import math

import numpy as np

from majstim.analysis import Result

THRESHOLD = 0.0103
NEAR = np.linspace(0.008, 0.013, 8)
WIDE = np.geomspace(0.001, 0.1, 21)


def quadratic(p, d):
    x = (p - THRESHOLD) * d ** (1 / 1.5)
    return 0.15 + 10 * x + 150 * x**2


def power_law(p, d):
    return min(0.03 * (p / THRESHOLD) ** ((d + 1) / 2), 0.5)


def saturating(p, d):
    """Two observables that become coin tosses."""
    flips = 0.1 * (p / THRESHOLD) ** (d**0.8)
    return 1 - ((1 + math.exp(-2 * flips)) / 2) ** 2


def majority(p, d):
    """A repetition code, which crosses where each bit flips with probability 1/2."""
    q = p / (p + THRESHOLD)
    return sum(math.comb(d, k) * q**k * (1 - q) ** (d - k) for k in range(d // 2 + 1, d + 1))


def corrected(p, d):
    """Small codes cross below the threshold."""
    return quadratic(p, d) + 0.06 / d


def draw(shape, *, ps=NEAR, ds=(3, 5, 7, 9), shots=20_000, seed=0, decoder="planted", **metadata):
    rng = np.random.default_rng(seed)
    return [
        Result(
            metadata={"d": d, "r": d, "p": float(p), **metadata},
            decoder=decoder,
            strong_id=f"{decoder} {d} {p} {metadata}",
            shots=shots,
            errors=int(rng.binomial(shots, shape(p, d))),
        )
        for d in ds
        for p in ps
    ]
