"""The committed counts of each sweep, and their fits."""

from functools import cache

from plan import POISONING_SHARES, ROOT, SWEEPS

from majstim.analysis import Estimate, Result, ThresholdFit, fit_thresholds, read_results

# Tetrons by sites, and colour codes of about as many.
EQUAL_SIZES = {"38 and 36 modes": (19, 18), "98 and 100 modes": (49, 50)}


@cache
def results(name: str) -> list[Result]:
    return read_results(ROOT / SWEEPS[name].counts)


@cache
def fit(name: str, largest: int = 0, *, up_to: int = 99, per_round: bool = False) -> ThresholdFit:
    """The fit to all distances up to a limit, or to so many of the largest of them."""
    kept = [d for d in distances(name) if d <= up_to][-largest:]
    chosen = [result for result in results(name) if result.metadata["d"] in kept]
    (found,) = fit_thresholds(chosen, per_round=per_round)
    return found


def distances(name: str) -> list[int]:
    return sorted({result.metadata["d"] for result in results(name)})


def rate(result: Result, per: float = 1) -> Estimate:
    return Estimate(*(value / per for value in (result.rate, *result.interval)))


def by_share(sizes: tuple[int, int]) -> dict[str, list[Result]]:
    """For each of three designs of about one size, its result at each share of poisoning."""
    native, tetrons = sizes
    designs = {
        "colour code": ("direct", native),
        "tetrons, parities measured": ("direct", tetrons),
        "tetrons, parities ignored": ("direct-no-parity", tetrons),
    }
    return {
        label: [
            result
            for share in POISONING_SHARES
            for result in results(f"share-{share}-{gadget}")
            if result.metadata["n"] == sites
        ]
        for label, (gadget, sites) in designs.items()
    }


def by_code(name: str) -> dict[str, list[Result]]:
    """A sweep's results under names such as `rm [[8,3,4]]`, by rising p."""
    curves: dict[tuple[str, int, int, int], list[Result]] = {}
    for result in sorted(results(name), key=lambda result: result.metadata["p"]):
        code, n, k, d = (result.metadata[key] for key in ("code", "n", "k", "d"))
        curves.setdefault((code, n, k, d), []).append(result)
    return {"{} [[{},{},{}]]".format(*key): curves[key] for key in sorted(curves)}


def rate_per_logical(result: Result) -> Estimate:
    """Failed shots, shared out over the rounds and the logical fermions or qubits."""
    return rate(result, per=result.metadata["k"] * result.metadata["r"])
