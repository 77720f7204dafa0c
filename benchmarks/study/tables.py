"""The tables of the manual, each named as in the comment that marks its place."""

import itertools
from collections.abc import Callable, Iterable, Sequence

from counts import EQUAL_SIZES, by_code, by_share, distances, fit, rate, rate_per_logical, results
from plan import ANCILLA_SWEEPS, CIRCUIT_NOISES, DESIGNS, NOISES, POISONING_SHARES, SWEEPS

from majstim.analysis import Estimate, Result, ThresholdFit
from majstim.analysis.fit.costs import Mean, cost_cells
from majstim.analysis.fit.curve_points import distance_points, families_in
from majstim.analysis.fit.rates import RateUnit
from majstim.analysis.fit.suppression import pseudo_threshold
from majstim.analysis.fit.threshold_report import interval_text
from majstim.analysis.fit.thresholds import POOR_FIT
from majstim.sweeps import factory_cost, sweep_points

_CROSSING_COLUMNS = ["All distances, %", "Failures / shots", "Counts"]
_PER_ROUND = RateUnit(per_round=True)
# Four copies over their published acceptance, for [[19,1,5]] and [[37,1,7]] in mqt.qecc.
_QUBIT_COPIES = {5: f"{4 / 0.76:.1f}", 7: f"{4 / 0.55:.1f}"}


def _markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def percent(estimate: Estimate) -> str:
    return interval_text(Estimate(*(100 * end for end in estimate)))


def _scientific(estimate: Estimate) -> str:
    digits = 2 if estimate.high < 1.2 * estimate.low else 1
    value, low, high = (f"{end:.{digits}e}".replace("e-0", "e-") for end in estimate)
    return f"{value} [{low}, {high}]" if estimate.value else f"below {high}"


def _totals(counted: Sequence[Result]) -> str:
    return f"{sum(r.errors for r in counted):,} / {sum(r.kept for r in counted):,}"


def _link(name: str) -> str:
    return f"[{name}](../{SWEEPS[name].counts})"


def _crossing(found: ThresholdFit, convert: Callable[[float], float] = float) -> str:
    if found.estimate is None:
        return "larger is worse" if found.side == "above" else "not resolved"
    rejected = found.p_value is not None and found.p_value < POOR_FIT
    return percent(Estimate(*map(convert, found.estimate))) + " †" * rejected


def _crossing_cells(
    name: str, largest: int = 2, convert: Callable[[float], float] = float
) -> list[str]:
    """The sizes, the crossing of the largest codes, and the cells under _CROSSING_COLUMNS."""
    # A tetron code's distance in modes is twice that of its qubit code.
    unit = 2 if results(name)[0].metadata["code"] == "tetron-surface" else 1
    sizes = [d // unit for d in distances(name)]
    return [
        f"{sizes[0]}–{sizes[-1]}",
        _crossing(fit(name, largest), convert),
        _crossing(fit(name), convert) if len(sizes) > 2 else "",
        _totals(results(name)),
        _link(name),
    ]


def _crossings(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Each row is its labels, and then the name of its sweep."""
    return _markdown(
        [*header, "d", "Largest two, %", *_CROSSING_COLUMNS],
        ([*labels, *_crossing_cells(name)] for *labels, name in rows),
    )


def per_round() -> str:
    rows = []
    for name in ("per-round-steane", "per-round-knill"):
        about, sizes = results(name)[0].metadata, ", ".join(map(str, distances(name)))
        labels = [f"`{about['gadget']}`", about["ancilla"], f"`{about['noise']}`", sizes]
        rows.append([*labels, _crossing(fit(name, per_round=True)), _totals(results(name))])
    header = ["Gadget", "Ancillas", "Noise", "d", "Rates per round cross at, %", "Failures / shots"]
    return _markdown(header, rows)


def per_shot() -> str:
    rows = []
    for gadget, ancilla in itertools.product(("steane", "knill"), ("ideal", "verified")):
        name = f"{gadget}-uniform-{ancilla}"
        large = _crossing(fit(name, 2)) if 9 in distances(name) else "not run"
        small = _crossing(fit(name, up_to=5))
        rows.append([f"`{gadget}`", ancilla, small, large, _totals(results(name))])
    crossings = ["d = 3 and 5 cross at, %", "d = 7 and 9 cross at, %"]
    return _markdown(["Gadget", "Ancillas", *crossings, "Failures / shots"], rows)


def published() -> str:
    def as_phase_flips(p: float) -> float:
        return 2 * p * (1 - p)

    rows = [
        ("Surface code, matching", "10.31", "surface-flips", as_phase_flips),
        ("The same, noisy records", "2.93", "surface-readout", as_phase_flips),
        ("6.6.6 colour code", "10.9", "color-poisoning", float),
        ("4.8.8 colour code", "10.56", "color488-poisoning", float),
        ("The same, noisy records", "3.05", "color488-readout", float),
    ]
    return _markdown(
        ["Experiment", "Published, %", "d", "Largest three, %", *_CROSSING_COLUMNS],
        (
            [label, value, *_crossing_cells(name, 3, convert)]
            for label, value, name, convert in rows
        ),
    )


def ancillas() -> str:
    rows = []
    for (gadget, ancilla), name in ANCILLA_SWEEPS.items():
        (family,), _ = families_in(results(name), _PER_ROUND)
        (points,) = distance_points(family, _PER_ROUND).values()
        for point in points:
            found, d = point.estimate, point.d
            per_round = _scientific(found if point.measured else found._replace(value=0))
            counts = "; ".join(_totals([result]) for result in point.results)
            costs = [_cost(gadget, ancilla, d, p) for p in (point.p, 0.001)]
            qubits = _QUBIT_COPIES.get(d, "") if ancilla == "verified" else ""
            cells = [per_round, counts, *costs[0], costs[1][0], qubits]
            rows.append([f"`{gadget}`", f"`{ancilla}`", str(d), *cells])
    header = ["Gadget", "Ancillas", "d", "Rate per round", "Failures / shots, in 1 and 3 rounds"]
    costs = ["Copies", "Mode-layers", "Copies at p = 0.001", "With qubits"]
    return _markdown([*header, *costs], rows)


def _cost(gadget: str, ancilla: str, d: int, p: float) -> tuple[str, str]:
    """The copies, with their interval if they are sampled, and the mode-layers of one ancilla."""
    (point,) = sweep_points(
        gadget, [f"color:{d}"], noise="standard", ps=[p], ancilla=ancilla, rounds=1
    )
    cost = factory_cost(point.circuit)
    copies = " ".join(cost_cells(Mean(cost.copies_per_ancilla, cost.copies_interval)))
    layers = f"{float(f'{cost.mode_layers_per_ancilla:.3g}'):,.0f}"
    return copies if cost.shots else f"{cost.copies_per_ancilla:g}", layers


def rules() -> str:
    return _crossings(["Noise"], ((noise, f"majority-{noise}") for noise in NOISES))


def rounds() -> str:
    fixed = [(name.rpartition("-")[2], name) for name in SWEEPS if "steane-rounds-" in name]
    return _crossings(["Rounds"], [*fixed, ("d", "steane-uniform-ideal")])


def single_codes() -> str:
    rows = []
    for name in (name for name in SWEEPS if name.startswith("single-")):
        words = SWEEPS[name].options.split()
        (curve,) = fit(name).family.curves
        pseudo = pseudo_threshold(curve, RateUnit())
        (lowest,) = (result for result in curve.results if result.metadata["p"] == 1e-4)
        crossing = percent(pseudo) if pseudo else "none"
        cells = [crossing, _scientific(rate(lowest)), _totals([lowest]), _link(name)]
        rows.append([f"`{words[1]}`", f"`{words[3]}`", *cells])
    header = ["Gadget", "Code", "Pseudo-threshold, %", "Rate at p = 1e-4", "Failures / shots"]
    return _markdown([*header, "Counts"], rows)


def designs() -> str:
    rows = []
    for gadget, ancilla in DESIGNS.items():
        found = (r for noise in CIRCUIT_NOISES for r in results(f"low-{gadget}-{noise}"))
        cells = (f"{_scientific(rate(r))}; {_totals([r])}" for r in found)
        rows.append([f"`{gadget}`", ancilla, *cells])
    return _markdown(["Gadget", "Ancillas", *(f"`{noise}`" for noise in CIRCUIT_NOISES)], rows)


def poisoning() -> str:
    columns = by_share(EQUAL_SIZES["98 and 100 modes"])
    return _markdown(
        ["Share of poisoning", *(label.capitalize() for label in columns)],
        (
            [f"{share:g}", *(f"{_scientific(rate(r))}; {_totals([r])}" for r in row)]
            for share, *row in zip(POISONING_SHARES, *columns.values(), strict=True)
        ),
    )


def high_rate() -> str:
    curves = [by_code(f"high-rate-{gadget}") for gadget in ("steane", "knill")]
    rows = []
    for code, (first, *_) in sorted((curves[0] | curves[1]).items()):
        cells = [
            "".join(
                f"{_scientific(rate_per_logical(result))}; {_totals([result])}"
                for result in curve.get(code, ())
                if result.metadata["p"] == 0.002
            )
            for curve in curves
        ]
        rows.append([code, f"{first.metadata['n'] / first.metadata['k']:.3g}", *cells])
    return _markdown(["Code", "Sites per logical", "`steane`", "`knill`"], rows)
