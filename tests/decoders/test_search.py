"""The search, against brute force."""

import sys

import numpy as np
import pytest
import stim
from gadget_models import gadget_model, sampled

from majstim.decoders import compile_decoder, routes
from majstim.decoders.base import pack_rows, unpack_rows
from majstim.decoders.model import ErrorModel
from majstim.decoders.search import hypergraph
from majstim.decoders.search.solver import SearchSolver
from majstim.decoders.shots import distinct_shots

ERRORS, DETECTORS = 16, 9
# Ranges of log10(p): weights nearly equal, far apart, and close to zero.
SPREADS = [(-3.3, -3), (-4, -0.5), (-0.6, -0.302)]


class SmallModel:
    """Each error has its own observable, so that a prediction is the explanation itself."""

    def __init__(self, seed, spread=SPREADS[1]):
        rng = np.random.default_rng(seed)
        masks = rng.choice(np.arange(1, 1 << DETECTORS), size=ERRORS, replace=False)
        self.checks = masks[:, None] >> np.arange(DETECTORS) & 1
        probabilities = 10 ** rng.uniform(*spread, size=ERRORS)
        self.weights = np.log((1 - probabilities) / probabilities)
        lines = [
            f"error({p}) {' '.join(f'D{d}' for d in np.flatnonzero(row))} L{index}"
            for index, (p, row) in enumerate(zip(probabilities, self.checks, strict=True))
        ]
        self.dem = stim.DetectorErrorModel("\n".join([*lines, f"detector D{DETECTORS - 1}"]))

        syndromes, totals = np.zeros(1, dtype=int), np.zeros(1)
        for mask, weight in zip(masks, self.weights, strict=True):
            syndromes = np.concatenate([syndromes, syndromes ^ mask])
            totals = np.concatenate([totals, totals + weight])
        least = np.full(1 << DETECTORS, np.inf)
        np.minimum.at(least, syndromes, totals)
        possible = np.flatnonzero(least < np.inf)[1:]
        self.events = possible[:, None] >> np.arange(DETECTORS) & 1
        self.least = least[possible]

    def search(self, budget=10**6, rows=slice(None)):
        answers = SearchSolver(ErrorModel.from_dem(self.dem)).solve(
            pack_rows(self.events[rows]), budget
        )
        return unpack_rows(answers.flips, ERRORS), answers


@pytest.mark.parametrize("spread", SPREADS)
@pytest.mark.parametrize("seed", range(4))
def test_the_search_finds_the_likeliest_errors(seed, spread):
    model = SmallModel(seed, spread)
    found, answers = model.search()
    assert answers.explained.all()
    assert np.array_equal(found @ model.checks % 2, model.events)
    # A beam proves nothing, and every syndrome is here, however unlikely.
    assert np.isclose(found @ model.weights, model.least).mean() > 0.9


def test_a_search_without_a_budget_gives_up_with_an_explanation():
    model = SmallModel(0)
    found, answers = model.search(budget=0)
    assert not answers.settled.all()
    assert answers.explained.mean() > 0.9
    explained = answers.explained
    assert np.array_equal(found[explained] @ model.checks % 2, model.events[explained])


@pytest.mark.parametrize("budget", [20, 10**6])
def test_no_shot_depends_on_the_others_or_on_what_is_remembered(budget):
    dem = gadget_model("direct", "color:5", 4, "standard", 0.004)
    events = pack_rows(sampled(dem, 3000)[0])
    fresh, used = (SearchSolver(ErrorModel.from_dem(dem)) for _ in range(2))
    used.solve(events[::-1], 10**6)
    for first, second in zip(fresh.solve(events, budget), used.solve(events, budget), strict=True):
        assert np.array_equal(first, second)


def test_the_default_explains_and_counts_the_shots_on_which_it_gives_up(monkeypatch):
    monkeypatch.setitem(sys.modules, "tesseract_decoder", None)
    monkeypatch.setattr(routes, "_shortcuts", lambda *_, **__: [])
    monkeypatch.setattr(routes, "_FULL_BUDGET", 0)
    model = SmallModel(0)
    decoder = compile_decoder("majstim", model.dem)
    assert np.array_equal(decoder.decode(model.events) @ model.checks % 2, model.events)
    once = decoder.gave_up
    decoder.decode(np.vstack([model.events] * 2))
    assert decoder.gave_up == 3 * once > 0


@pytest.mark.parametrize("size", [3, 15, 16, 17, 33, 70])
@pytest.mark.parametrize("count", [1, 21, 22, 300])
def test_wide_errors_and_shots_on_both_sides_of_a_word(count, size, monkeypatch):
    monkeypatch.setattr(routes, "_shortcuts", lambda *_, **__: [])
    wide = (" ".join(f"D{size * i + j}" for j in range(size)) for i in range(count))
    lines = [f"error(0.001) {targets} L{i}" for i, targets in enumerate(wide)]
    lines += [f"error(0.001) D{detector}" for detector in range(size * count)]
    decoder = compile_decoder("majstim", stim.DetectorErrorModel("\n".join(lines)))
    assert decoder.decode(np.ones((1, size * count), dtype=bool)).all()


def test_a_model_too_dense_for_its_tables_is_still_decoded(monkeypatch):
    monkeypatch.setattr(hypergraph, "_MAX_MEMBER_WORDS", 0)
    dem = gadget_model("direct", "color:5", 2, "standard", 0.002)
    events, flips = sampled(dem, 2000)
    decoded = compile_decoder("majstim", dem).decode(events)
    assert (decoded != flips).any(axis=1).sum() < flips.any(axis=1).sum() / 10


@pytest.mark.parametrize("width", [0, 1, 7, 8, 9, 40])
def test_distinct_shots(width):
    rng = np.random.default_rng(width)
    toggle, keep, *pool = rng.integers(256, size=(50, width), dtype=np.uint8)
    events = np.array([toggle, *pool])[rng.integers(49, size=300)]
    distinct, indices = distinct_shots(events, toggle, keep)
    assert np.array_equal(distinct[indices], (events ^ toggle) & keep)
    assert len({row.tobytes() for row in distinct}) == len(distinct)
    assert not distinct[0].any()
