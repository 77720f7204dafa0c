"""The table, the search and BP-OSD, against brute force."""

import sys

import numpy as np
import pytest
import stim

from majstim.decoders import beam, compile_decoder, hypergraph, stages
from majstim.decoders.base import pack_rows, unpack_rows
from majstim.decoders.model import ErrorModel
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

    def run(self, stage, rows=slice(None), **options):
        """The errors found, their reported weights, and which shots were settled."""
        events = pack_rows(self.events[rows])
        weights = np.full(len(events), np.inf)
        flips = pack_rows(np.zeros((len(events), ERRORS), dtype=bool))
        general = stages.GeneralStages(ErrorModel.from_dem(self.dem))
        settled = getattr(general, stage)(events, weights, flips, **options)
        return unpack_rows(flips, ERRORS), weights, settled

    def assert_explained(self, found, weights):
        answered = weights < np.inf
        assert np.array_equal(found[answered] @ self.checks % 2, self.events[answered])
        # An answer that is not the likeliest may count an error twice.
        assert (found[answered] @ self.weights <= weights[answered] + 1e-6).all()


@pytest.mark.parametrize("spread", SPREADS)
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("budget", [30, 300, stages.TABLE_BUDGET])
def test_the_table_settles_only_on_the_likeliest_errors(seed, spread, budget, monkeypatch):
    monkeypatch.setattr(stages, "TABLE_BUDGET", budget)
    model = SmallModel(seed, spread)
    found, weights, settled = model.run("table")
    assert settled.any()
    assert budget > 30 or not settled.all()
    assert np.allclose(weights[settled], model.least[settled])
    model.assert_explained(found, weights)


@pytest.mark.parametrize("spread", SPREADS)
@pytest.mark.parametrize("seed", range(2))
def test_the_search_finds_the_likeliest_errors(seed, spread):
    model = SmallModel(seed, spread)
    found, weights, settled = model.run("search")
    assert settled.all()
    model.assert_explained(found, weights)
    assert np.allclose(weights, model.least)


def test_a_search_without_a_budget_settles_nothing():
    model = SmallModel(0)
    _, _, settled = model.run("search", effort=0)
    assert not settled.any()


def test_belief_propagation_explains_every_shot():
    model = SmallModel(0)
    found, weights, settled = model.run("belief")
    assert settled.all()
    assert np.isfinite(weights).all()
    model.assert_explained(found, weights)


@pytest.mark.parametrize("stage", ["table", "search"])
def test_no_shot_depends_on_the_others(stage):
    model = SmallModel(1)
    forwards, backwards = model.run(stage), model.run(stage, slice(None, None, -1))
    for first, second in zip(forwards, backwards, strict=True):
        assert np.array_equal(first, second[::-1])


@pytest.mark.parametrize("seed", range(3))
def test_the_default_finds_the_likeliest_errors_without_tesseract(seed, monkeypatch):
    monkeypatch.setitem(sys.modules, "tesseract_decoder", None)
    model = SmallModel(seed)
    model.assert_explained(compile_decoder("majstim", model.dem).decode(model.events), model.least)


def test_the_default_still_explains_a_shot_when_the_budgets_run_out(monkeypatch):
    for name in ("TABLE_BUDGET", "MIN_BUDGET", "BUDGET_MULTIPLE"):
        monkeypatch.setattr(stages, name, 0)
    model = SmallModel(0)
    found = compile_decoder("majstim", model.dem).decode(model.events)
    assert np.array_equal(found @ model.checks % 2, model.events)


@pytest.mark.parametrize("count", [31, 32, 33, 34, 35, 85, 86, 300])
def test_shots_on_both_sides_of_the_tables_limits(count):
    lines = [f"error(0.01) D{3 * i} D{3 * i + 1} D{3 * i + 2} L{i}" for i in range(count)]
    decoder = compile_decoder("majstim", stim.DetectorErrorModel("\n".join(lines)))
    assert decoder.decode(np.ones((1, 3 * count), dtype=bool)).all()


@pytest.mark.parametrize("width", [0, 1, 7, 8, 9, 40])
def test_distinct_shots(width):
    rng = np.random.default_rng(width)
    toggle, keep, *pool = rng.integers(256, size=(50, width), dtype=np.uint8)
    events = np.array([toggle, *pool])[rng.integers(49, size=300)]
    distinct, indices = distinct_shots(events, toggle, keep)
    assert np.array_equal(distinct[indices], (events ^ toggle) & keep)
    assert len({row.tobytes() for row in distinct}) == len(distinct)
    assert not distinct[0].any()


def test_a_beam_narrows_to_fit_its_memory(monkeypatch):
    monkeypatch.setattr(beam, "_MAX_BYTES", 2000)
    model = SmallModel(0)
    graph = hypergraph.Hypergraph.from_model(ErrorModel.from_dem(model.dem))
    assert 1 < len(beam.BeamSpace.for_graph(graph, 512).state_costs) < min(stages.BEAM_WIDTHS)
    found, weights, settled = model.run("search")
    assert settled.any()
    model.assert_explained(found, weights)


def test_updated_shares_equal_those_of_their_definition():
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_x", distance=3, rounds=20, after_clifford_depolarization=0.01
    )
    model = ErrorModel.from_dem(circuit.detector_error_model())
    graph, checks = hypergraph.Hypergraph.from_model(model), model.check_matrix.toarray() > 0
    sharing = hypergraph.Sharing.for_graph(graph)
    rng = np.random.default_rng(0)
    events = np.zeros(model.num_detectors, dtype=bool)
    with np.errstate(divide="ignore"):
        for _ in range(100):
            events ^= checks[:, rng.integers(checks.shape[1])]
            offers = model.weights / checks[events].sum(axis=0)
            shares = np.where(checks, offers, np.inf).min(axis=1)
            bound = hypergraph.share_out(graph, sharing, np.flatnonzero(events))
            assert np.array_equal(sharing.shares, np.where(events, shares, 0))
            assert bound == pytest.approx(shares[events].sum())
