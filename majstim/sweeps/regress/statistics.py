"""Fisher's exact test, as the range of counts that it accepts."""

import bisect
import math

import numpy as np


def accepted_hits(hits: int, trials: int, new_trials: int, risk: float) -> range:
    """The hits in `new_trials` that agree with `hits` in `trials`, by a two-sided test.

    If both samples have one rate, whatever it is, the chance of any other count is at most `risk`.

    Examples:
        >>> accepted_hits(0, 10, 10, 0.05)
        range(0, 5)
    """

    def too_few(new_hits: int) -> bool:
        return _tails(hits, trials, new_hits, new_trials)[0] <= risk / 2

    def too_many(new_hits: int) -> bool:
        return _tails(hits, trials, new_hits, new_trials)[1] <= risk / 2

    counts = range(new_trials + 1)
    first = bisect.bisect(counts, False, key=lambda count: not too_few(count))
    return range(first, bisect.bisect(counts, False, key=too_many))


def _tails(hits: int, trials: int, new_hits: int, new_trials: int) -> tuple[float, float]:
    """Given the total of the hits, the chances of at most, and of at least, `new_hits`."""
    total, everything = hits + new_hits, max(trials + new_trials, 1)
    mean = total * new_trials / everything
    # What lies outside this reach is below 1e-25. SciPy's own sums take time linear in the trials.
    reach = 40 + 12 * math.sqrt(mean * (1 - total / everything))
    first = max(0, total - trials, math.floor(mean - reach))
    last = min(total, new_trials, math.ceil(mean + reach))
    if not first <= new_hits <= last:
        return (0.0, 1.0) if new_hits < first else (1.0, 0.0)
    k = np.arange(first, last, dtype=float)
    steps = np.log((total - k) * (new_trials - k) / ((k + 1) * (trials - total + k + 1)))
    logs = np.concatenate([[0.0], steps.cumsum()])
    chances = np.exp(logs - logs.max())
    chances /= chances.sum()
    return float(chances[: new_hits - first + 1].sum()), float(chances[new_hits - first :].sum())
