"""The figures of docs/results.md, each named as its file ends."""

from collections.abc import Sequence

import numpy as np
from counts import EQUAL_SIZES, by_code, by_share, fit, rate, rate_per_logical, results
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from plan import POISONING_SHARES, SWEEPS
from tables import percent

from majstim.analysis import Estimate
from majstim.analysis.plot.panels import set_p_axis

_BOUNDARIES = "The first encoding and the last measurements are noiseless. Bars are 95% intervals."


def _figure(rows: int, columns: int, caption: str, width: float = 4.2) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(width * columns, 3.5 * rows + 0.4), layout="constrained")
    figure.supxlabel(f"{caption}\n{_BOUNDARIES}", fontsize=8, color="0.3")
    panels = list(np.ravel(figure.subplots(rows, columns)))
    for panel in panels:
        panel.grid(alpha=0.3)
    return figure, panels


def _draw(panel: Axes, xs: Sequence[float], ys: Sequence[Estimate], label: str) -> None:
    """A curve with its intervals. A rate of zero is an arrow from its upper limit."""
    x, (value, low, high) = np.array(xs), np.array(ys).T
    seen = value > 0
    errors = [(value - low)[seen], (high - value)[seen]]
    line = panel.errorbar(x[seen], value[seen], errors, fmt="o-", ms=3, capsize=2, label=label)
    limits, colour = high[~seen], line[0].get_color()
    panel.errorbar(x[~seen], limits, 0.4 * limits, fmt="_", uplims=True, color=colour)


def _curves(panel: Axes, name: str, title: str, largest: int = 2) -> None:
    """A sweep's rates, and where so many of its largest codes cross."""
    set_p_axis(panel, [result.metadata["p"] for result in results(name)])
    for curve in fit(name).family.curves:
        ps = [result.metadata["p"] for result in curve.results]
        label = f"d = {curve.metadata['d']}, {curve.metadata['n']} sites"
        _draw(panel, ps, list(map(rate, curve.results)), label)
    if crossing := fit(name, largest).estimate:
        label = f"largest cross at {percent(crossing)}%"
        panel.axvspan(crossing.low, crossing.high, color="0.5", alpha=0.3, lw=0, label=label)
    elif max(r.rate for r in results(name)) > 30 * min(r.interval[1] for r in results(name)):
        panel.set_yscale("log")
    panel.tick_params(axis="x", labelsize=8, labelrotation=35)
    panel.set_title(title, fontsize=10)
    panel.set_ylabel("Failures per shot")
    panel.legend(fontsize=7)


def _grid(titles: dict[str, str], columns: int, caption: str, largest: int = 2) -> Figure:
    caption += f" A band marks where the {largest} largest codes cross. d counts modes."
    figure, panels = _figure(-(-len(titles) // columns), columns, caption)
    for panel, (name, title) in zip(panels, titles.items(), strict=False):
        _curves(panel, name, title, largest)
    for panel in panels[len(titles) :]:
        panel.remove()
    return figure


def published() -> Figure:
    titles = {
        "surface-flips": "Tetron surface code, dephasing",
        "surface-readout": "The same with noisy records",
        "color-poisoning": "6.6.6 colour code, poisoning",
        "color488-poisoning": "4.8.8 colour code, poisoning",
        "color488-readout": "The same with noisy records",
    }
    return _grid(titles, 3, "Gates are noiseless. A tetron's phase flips at 2p(1 − p).", largest=3)


def rules() -> Figure:
    titles = {
        "majority-uniform": "The paper's rule",
        "linear-uniform-rounds-d": "The linear rule",
        "steane-uniform-ideal": "The default decoder",
    }
    caption = "The Steane gadget, uniform noise, ideal ancillas, d rounds."
    return _grid(titles, 3, f"{caption} These crossings are not thresholds.\n")


def rounds() -> Figure:
    caption = "The Steane gadget on colour codes, uniform noise, ideal ancillas."
    figure, (panel,) = _figure(1, 1, caption, width=6.4)
    counts = [int(name.rpartition("-")[2]) for name in SWEEPS if name.startswith("steane-rounds-")]
    found = {r: e for r in counts if (e := fit(f"steane-rounds-{r}", 2).estimate)}
    _draw(panel, list(found), list(found.values()), "a fixed number of rounds")
    if growing := fit("steane-uniform-ideal", 2).estimate:
        panel.axhspan(growing.low, growing.high, color="C1", alpha=0.4, lw=0, label="d rounds")
    panel.set(xscale="log", xlabel="Rounds", ylabel="p at which d = 7 and d = 9 cross", ylim=0)
    panel.set_xticks(list(found), list(map(str, found)))
    panel.minorticks_off()
    panel.legend()
    return figure


def single_codes() -> Figure:
    caption = "One gate between two corrections, uniform noise, ideal ancillas."
    figure, (panel,) = _figure(1, 1, caption, width=7.4)
    for name in (name for name in SWEEPS if name.startswith("single-")):
        ((_, curve),), words = by_code(name).items(), SWEEPS[name].options.split()
        ps = [result.metadata["p"] for result in curve]
        _draw(panel, ps, list(map(rate, curve)), f"{words[1]} on {words[3]}")
    panel.axline((1e-4, 1e-4), (1e-2, 1e-2), color="0.3", ls="--", lw=1, label="rate = p")
    panel.set(xscale="log", yscale="log", xlabel="Physical error rate p")
    panel.set_ylabel("Failures per shot")
    panel.legend(fontsize=7, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def poisoning() -> Figure:
    caption = "Five rounds of direct parity measurements at p = 0.002, each in a single step."
    figure, panels = _figure(1, 2, caption)
    for panel, (title, sizes) in zip(panels, EQUAL_SIZES.items(), strict=True):
        for label, curve in by_share(sizes).items():
            _draw(panel, POISONING_SHARES, list(map(rate, curve)), label)
        panel.set(title=title, xscale="logit", yscale="log", xlabel="Share of poisoning")
        panel.set_xticks(POISONING_SHARES, list(map(str, POISONING_SHARES)))
        panel.set_xticks([], minor=True)
    panels[1].sharey(panels[0])
    panels[1].autoscale()
    panels[0].set_ylabel("Failures per shot")
    panels[0].legend(fontsize=8)
    return figure


def high_rate() -> Figure:
    caption = "Uniform noise, ideal ancillas, as many rounds as the distance in sites."
    figure, panels = _figure(1, 2, caption, width=4.8)
    codes = sorted(by_code("high-rate-steane") | by_code("high-rate-knill"))
    for panel, gadget in zip(panels, ("steane", "knill"), strict=True):
        curves = by_code(f"high-rate-{gadget}")
        set_p_axis(panel, [result.metadata["p"] for result in results(f"high-rate-{gadget}")])
        panel.set_prop_cycle(color=[colormaps["tab10"](codes.index(code)) for code in curves])
        for code, curve in curves.items():
            ps = [result.metadata["p"] for result in curve]
            _draw(panel, ps, list(map(rate_per_logical, curve)), code)
        panel.set(title=gadget, yscale="log", ylabel="Failures per round and logical")
        panel.legend(fontsize=7)
    return figure
