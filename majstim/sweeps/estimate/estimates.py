"""Logical error rates too small to sample, from shots with fixed numbers of faults."""

import dataclasses
import functools
import secrets
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import stim

from majstim.analysis.rare.fault_counts import Tally
from majstim.analysis.rare.faults import exact_mechanisms
from majstim.analysis.rare.reweighting import (
    MAX_MEAN_FAULTS,
    Batch,
    Reweighter,
    can_share_samples,
    mean_faults,
)
from majstim.analysis.verify.error_model import Mechanisms
from majstim.backends import to_stim
from majstim.backends.error_model import build_error_model, exact_error_model
from majstim.decoders.base import packed_width
from majstim.errors import MajstimError
from majstim.progress import progress_bar
from majstim.sweeps.points.gadget_points import Metadata, Point
from majstim.sweeps.points.tasks import check_point_size
from majstim.sweeps.run.decoding import CustomDecoders, Decoder, chosen_decoders
from majstim.sweeps.run.engines import Engine, open_engine
from majstim.sweeps.run.seeds import checked_seed

RISK = 0.05
MIN_SHOTS = 1000
# These shares of the shots only find out where the rest should go. Counting them too would let
# the outcomes decide the size of their own sample, which voids the intervals.
_PILOT_SHARES = (0.002, 0.018, 0.08)


class FaultCount(NamedTuple):
    """The sets of so many faults that were decoded: a sample, or all that could be kept.

    Examples:
        >>> from majstim.sweeps import sweep_points
        >>> points = sweep_points("direct", ["color:3"], noise="capacity", ps=[1e-6], rounds=1)
        >>> estimate_rates(points, max_shots=1000)[0].counts[1]
        FaultCount(faults=1, exhaustive=True, shots=14, discards=0, errors=0)
    """

    faults: int
    exhaustive: bool
    shots: int
    discards: int
    errors: int


@dataclass(frozen=True, kw_only=True)
class RateEstimate:
    """The errors per kept shot at one point.

    Attributes:
        rate: The sum over the numbers of faults that were tried. It is 0 if none failed.
        low, high: With at least 95% confidence, all intervals of one curve hold together.
        decoder_p: The noise strength whose error model the decoder was given.
        counts: What the rate rests on. Points with one `decoder_p` share these.
        marks: Those of the point.
        decoder_revision: A number, or for your own decoder a digest of its code and settings.
        gave_up: On how many of the shots in `counts` the decoder cut its search short.

    Examples:
        >>> from majstim.sweeps import sweep_points
        >>> points = sweep_points("direct", ["color:3"], noise="capacity", ps=[1e-6], rounds=1)
        >>> [estimate] = estimate_rates(points, max_shots=1000, seed=1)
        >>> estimate.low <= estimate.rate <= estimate.high < 1e-10
        True
    """

    metadata: Metadata
    decoder: str
    decoder_p: int | float | str
    rate: float
    low: float
    high: float
    seed: int
    counts: tuple[FaultCount, ...]
    marks: tuple[str, ...] = ()
    decoder_revision: int | str | None = None
    gave_up: int = 0


class _Member(NamedTuple):
    point: Point
    dem: stim.DetectorErrorModel
    model: Mechanisms


def estimate_rates(
    points: Sequence[Point],
    *,
    decoder: str = "majstim",
    max_shots: int = 10_000_000,
    seed: int | None = None,
    workers: int = 1,
    progress: bool = False,
    scheduler: str | None = None,
    custom_decoders: CustomDecoders = None,
) -> list[RateEstimate]:
    """The rate at each point, curve by curve in order of p. A curve's points differ only in p.

    Args:
        max_shots: The sets of faults to try for each group of points that share samples.
        seed: Repeats a run, with any number of workers.
        workers: Processes to decode in.
        progress: Whether to show progress on standard error.
        scheduler, custom_decoders: As for `run_sweep`.

    Examples:
        >>> from majstim.sweeps import sweep_points
        >>> points = sweep_points("direct", ["color:3"], noise="capacity", ps=[1e-9], rounds=1)
        >>> [estimate] = estimate_rates(points, max_shots=1000, seed=1)
        >>> f"{estimate.low:.3g} {estimate.high:.3g}"
        '4.2e-17 4.2e-17'
    """
    [chosen] = chosen_decoders([decoder], custom_decoders)
    if max_shots < MIN_SHOTS:
        raise MajstimError(f"an estimate needs at least {MIN_SHOTS} shots, but got {max_shots}.")
    if (seed := checked_seed(seed)) is None:
        seed = secrets.randbits(32)
    with open_engine(
        None if scheduler is not None and workers == 1 else workers, scheduler
    ) as engine:
        return _estimates(points, chosen, engine, max_shots, seed, progress)


def _estimates(
    points: Sequence[Point],
    decoder: Decoder,
    engine: Engine,
    max_shots: int,
    seed: int,
    progress: bool,
) -> list[RateEstimate]:
    curves: dict[str, list[Point]] = {}
    for point in points:
        curves.setdefault(str({**point.metadata, "p": None}), []).append(point)
    with progress_bar("Error models", show=progress, total=len(points), unit="point") as bar:
        grouped = [_groups(curve, decoder, bar.update) for curve in curves.values()]
    jobs = [(group, RISK / len(groups)) for groups in grouped for group in groups]

    estimates = []
    total = len(jobs) * max_shots
    with progress_bar("Decoding", show=progress, total=total, unit="shot", unit_scale=True) as bar:
        for index, (group, risk) in enumerate(jobs):
            reference = (len(group) - 1) // 2
            models, dem = [member.model for member in group], group[reference].dem
            reweighter = Reweighter(
                models,
                reference,
                build_judge=functools.partial(decoder.compiled, dem),
                discards=_discards(decoder, dem),
                max_shots=max_shots,
            )
            name = group[reference].point.name
            tallies = _measure(reweighter, engine, name, max_shots, (seed, index), bar.update)
            bar.update((index + 1) * max_shots - bar.n)
            counts = tuple(
                FaultCount(w, w < reweighter.chances.listed, t.shots, t.shots - t.kept, t.errors)
                for w, t in enumerate(tallies)
                if t.shots
            )
            rates = reweighter.chances.rates(tallies, risk).T.tolist()
            estimates += [
                RateEstimate(
                    metadata=member.point.metadata,
                    decoder=decoder.name,
                    decoder_revision=decoder.revision,
                    decoder_p=group[reference].point.metadata.get("p", "none"),
                    rate=rate,
                    low=low,
                    high=high,
                    seed=seed,
                    counts=counts,
                    marks=member.point.marks,
                    gave_up=sum(tally.gave_up for tally in tallies),
                )
                for member, (rate, low, high) in zip(group, rates, strict=True)
            ]
    return estimates


def _discards(decoder: Decoder, dem: stim.DetectorErrorModel) -> bool:
    """Whether it discards shots, which one shot without faults shows."""
    if decoder.outside is None:
        return False
    judge = decoder.compiled(dem)
    judge(
        *(
            np.zeros((1, packed_width(n)), np.uint8)
            for n in (dem.num_detectors, dem.num_observables)
        )
    )
    return judge.discards


def _groups(
    curve: list[Point], decoder: Decoder, advance: Callable[[], object]
) -> list[list[_Member]]:
    """The curve, cut wherever reweighting would widen the intervals much."""
    groups: list[list[_Member]] = []
    for point in sorted(curve, key=_strength):
        check_point_size(point)
        circuit = to_stim(point.circuit, "css")
        dem, graphlike = build_error_model(circuit, split=decoder.wants_edges)
        decoder.check_model(point.name, graphlike)
        model = exact_mechanisms(exact_error_model(circuit, dem))
        if (mean := mean_faults(model)) > MAX_MEAN_FAULTS:
            raise MajstimError(
                f"a shot of {point.name} has {mean:.0f} faults on average, and the limit is "
                f"{MAX_MEAN_FAULTS}. Use a lower p or fewer rounds, or majstim sweep."
            )
        if groups and can_share_samples(groups[-1][0].model, model):
            # One list of targets serves the group, which saves most of the memory.
            model = dataclasses.replace(model, targets=groups[-1][0].model.targets)
        else:
            groups.append([])
        groups[-1].append(_Member(point, dem, model))
        advance()
    return groups


def _strength(point: Point) -> float:
    p = point.metadata.get("p", 0)
    return 0 if isinstance(p, str) else p


def _measure(
    reweighter: Reweighter,
    engine: Engine,
    name: str,
    max_shots: int,
    seed: tuple[int, ...],
    advance: Callable[[int], object],
) -> list[Tally]:
    """Enumerates, runs the pilots, and then draws the sample that counts."""
    chances = reweighter.chances

    def added(tallies: list[Tally], shots: Sequence[int], stage: int | None) -> list[Tally]:
        tallies = list(tallies)
        batches = list(_batches(shots, None if stage is None else (*seed, stage)))
        for batch, tally in zip(batches, engine.map(reweighter.run, batches, name), strict=True):
            tallies[batch.faults] += tally
            advance(batch.shots)
        return tallies

    exact = pilot = added([Tally()] * chances.masses.shape[1], reweighter.listed_counts, None)
    budget = max_shots - sum(reweighter.listed_counts)
    for stage, share in enumerate(_PILOT_SHARES, start=1):
        pilot = added(pilot, chances.plan(pilot, int(share * budget)).tolist(), stage)
    budget -= sum(tally.shots for tally in pilot[chances.listed :])
    return added(exact, chances.plan(pilot, budget).tolist(), 0)


def _batches(shots: Sequence[int], seed: tuple[int, ...] | None) -> Iterator[Batch]:
    for faults, total in enumerate(shots):
        # Many faults are slow to decode, and small batches keep the progress moving.
        size = max(64, 2**16 // max(faults, 1) ** 2)
        for start in range(0, total, size):
            stream = None if seed is None else (*seed, faults, start)
            yield Batch(faults, min(size, total - start), start, stream)
