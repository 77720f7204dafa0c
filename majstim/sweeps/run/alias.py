"""Walker's alias tables, which draw from a discrete distribution in constant time."""

import numpy as np
from scipy.special import gammaln, xlogy

from majstim.decoders.base import Floats, Indices
from majstim.kernels import kernel


def poisson(mean: float) -> Floats:
    """The chance of each count, up to where the rest is below the precision of a float."""
    counts = np.arange(int(mean + 10 * mean**0.5 + 20) if mean else 1)
    return np.asarray(np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1)))


@kernel(_nrt=False)
def alias_tables(weights: Floats, ends: Indices, cuts: Floats, aliases: Indices) -> None:
    """Walker's tables: an entry that is picked stands with the chance `cuts`, or else its alias."""
    for table in range(len(ends) - 1):
        first, end = ends[table], ends[table + 1]
        total = 0.0
        for entry in range(first, end):
            total += weights[entry]
        for entry in range(first, end if total > 0 else first):
            cuts[entry] = weights[entry] * (end - first) / total
        heavy = first
        for light in range(first, end):
            # An entry that has given too much is topped up now if this loop has passed it.
            entry = light
            while entry <= light and cuts[entry] < 1 and aliases[entry] == entry:
                while heavy < end and cuts[heavy] < 1:
                    heavy += 1
                if heavy == end:
                    break
                aliases[entry] = heavy
                cuts[heavy] -= 1 - cuts[entry]
                entry = heavy


@kernel(inline="always")
def pick(cuts: Floats, aliases: Indices, first: int, end: int, rng: np.random.Generator) -> int:
    place = rng.random() * (end - first)
    entry = np.uint64(first + min(int(place), end - first - 1))
    return np.int64(entry) if place - int(place) < cuts[entry] else aliases[entry]  # type: ignore[return-value]
