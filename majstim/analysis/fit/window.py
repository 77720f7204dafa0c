"""Which points near a crossing the scaling form is fitted to."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from majstim.analysis.fit.crossing import MIN_EVENTS, Crossing, Trace
from majstim.analysis.fit.scaling import ScalingModel

# No polynomial is trusted further than this from the log odds at the crossing.
_MAX_LOG_ODDS = 3.0
# Fewer values of p cannot show that the form fits between them.
MIN_VALUES = 4
GOOD_FIT = 0.1


class Window:
    """Some points of each curve, and the scaling form fitted to them."""

    def __init__(self, points: Sequence[tuple[Trace, int]], crossing: Crossing) -> None:
        from scipy.special import chdtrc

        self.points = [trace.points[i] for trace, i in points]
        self.y, t, log_d, sigma = np.array(
            [(trace.y[i], trace.t[i], math.log(trace.d), trace.sigma[i]) for trace, i in points]
        ).T
        # The values of p on the curve that has the second most: one curve alone crosses nothing.
        self.values = sorted(Counter(log_d).values())[-2]
        self.model = ScalingModel(t, log_d, sigma, order=min(max(self.values - 2, 1), 4))
        start = self.model.first_guess(self.y, crossing.guess)
        self.best = self.model.fit(self.y[None], start)[0]
        self.chi_squared, self.freedom = self.model.misfit(self.best, self.y)
        self.p_value = float(chdtrc(self.freedom, self.chi_squared)) if self.freedom else None
        # A fit that runs away to a crossing beyond its own points has found nothing.
        self.holds_crossing = bool(t.min() <= self.best[0] <= t.max())
        self.excess = self.chi_squared / self.freedom if self.freedom else 1.0


def choose_window(traces: Sequence[Trace], crossing: Crossing) -> Window:
    """The widest window in which the form fits, or else the one in which it fits best."""
    tried = []
    for points in _narrowing(traces, crossing):
        window = Window(points, crossing)
        if window.holds_crossing and (window.p_value or 0) > GOOD_FIT:
            return window
        tried.append(window)
    return min(tried, key=lambda window: (not window.holds_crossing, window.excess))


def _narrowing(traces: Sequence[Trace], crossing: Crossing) -> Iterator[list[tuple[Trace, int]]]:
    """Ever narrower sets of points. All hold each curve's nearest points on both sides."""
    level = np.median([np.interp(crossing.guess, trace.t, trace.y) for trace in traces])
    core, outer = [], []
    for trace in traces:
        split = int(np.searchsorted(trace.t, (crossing.before + crossing.after) / 2))
        for i, point in enumerate(trace.points):
            rank = max(split - i, i + 1 - split)
            counted = min(point.events, point.kept - point.errors) >= MIN_EVENTS
            sound = counted and trace.t[i] < crossing.merging
            reaches = trace.t[0] <= crossing.after and crossing.before <= trace.t[-1]
            if (rank == 1 and reaches) or (rank <= MIN_VALUES // 2 and sound):
                core.append((trace, i))
            elif sound and abs(trace.y[i] - level) <= _MAX_LOG_ODDS:
                outer.append((abs(trace.t[i] - crossing.guess), trace, i))
    while outer:
        yield core + [(trace, i) for _, trace, i in outer]
        reach = 0.8 * max(offset for offset, _, _ in outer)
        outer = [point for point in outer if point[0] < reach]
    yield core
