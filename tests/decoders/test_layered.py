"""The layered decoder, against brute force and on the gadgets that it serves."""

import itertools

import numpy as np
import pytest
import stim
from gadget_models import failures, gadget_model, sampled

from majstim.decoders import compile_decoder
from majstim.decoders.layered import graph
from majstim.decoders.layered.decoder import LayeredSolver
from majstim.decoders.layered.schedule import Schedule
from majstim.decoders.model import ErrorModel
from majstim.errors import MajstimError


def model_of(checks, flips, probabilities, layers):
    lines = [f"detector(0, 0, 0, -1, 0, {layer}, {d}, 0, 0) D{d}" for d, layer in enumerate(layers)]
    for p, fired, flipped in zip(probabilities, checks, flips, strict=True):
        targets = [f"D{d}" for d in np.flatnonzero(fired)]
        targets += [f"L{k}" for k in np.flatnonzero(flipped)]
        lines.append(f"error({p}) {' '.join(targets)}")
    return stim.DetectorErrorModel("\n".join(lines))


def every_set(checks, probabilities):
    sets = np.array(list(itertools.product([0, 1], repeat=len(checks))))
    return sets, sets @ checks % 2, np.where(sets, probabilities, 1 - probabilities).prod(axis=1)


def random_checks(rng, count, width):
    masks = rng.choice(np.arange(1, 1 << width), size=count, replace=False)
    return masks[:, None] >> np.arange(width) & 1


@pytest.mark.parametrize("seed", range(4))
def test_the_kernel_gives_the_exact_marginals_on_a_tree(seed):
    """Three layers in a chain, each joined to the next by one fault."""
    rng = np.random.default_rng(seed)
    checks = np.zeros((14, 9), dtype=int)
    for layer in range(3):
        checks[4 * layer : 4 * layer + 4, 3 * layer : 3 * layer + 3] = random_checks(rng, 4, 3)
    for link in range(2):
        checks[12 + link, 3 * link : 3 * link + 6] = random_checks(rng, 2, 3).ravel()
    probabilities = rng.uniform(0.02, 0.4, size=14)
    dem = model_of(checks, np.eye(14), probabilities, np.repeat(range(3), 3))
    solver = LayeredSolver(ErrorModel.from_dem(dem), dem.get_detector_coordinates())
    solver.schedule = Schedule(max_sweeps=4, pull=0.0, share=1.0, sure=0.0)
    sets, syndromes, chances = every_set(checks, probabilities)
    events = syndromes[rng.choice(len(sets), size=16)]
    solver.solve(np.packbits(events, axis=1, bitorder="little"))

    odds = (solver._space.priors * solver._space.messages.reshape(2, 2, 16).prod(axis=1)).T
    for lane, shot in enumerate(events):
        given = chances * (syndromes == shot).all(axis=1)
        exact = (given @ sets / given.sum())[12:]
        assert odds[lane] / (1 + odds[lane]) == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize("name", ["majstim", "majstim-layered"])
@pytest.mark.parametrize("seed", range(4))
def test_one_layer_gives_the_likeliest_class(name, seed):
    rng = np.random.default_rng(seed)
    checks, flips = random_checks(rng, 14, 6), rng.integers(2, size=(14, 3))
    probabilities = rng.uniform(0.02, 0.2, size=14)
    sets, syndromes, chances = every_set(checks, probabilities)
    events, shot_of = np.unique(syndromes, axis=0, return_inverse=True)
    by_class = np.zeros((len(events), 8))
    np.add.at(by_class, (shot_of.ravel(), sets @ flips % 2 @ [1, 2, 4]), chances)
    decoder = compile_decoder(name, model_of(checks, flips, probabilities, [0] * 6))
    found = by_class[np.arange(len(events)), decoder.decode(events) @ [1, 2, 4]]
    assert found == pytest.approx(by_class.max(axis=1), rel=1e-4)


def test_the_steane_code_fails_at_its_exact_rate():
    """The Hamming code's decoder fails on these numbers of errors, by weight, in each lane."""
    p, failing = 0.1, [0, 0, 21, 7, 28, 0, 7, 1]
    lane = sum(count * p**w * (1 - p) ** (7 - w) for w, count in enumerate(failing))
    rate, shots = 1 - (1 - lane) ** 2, 100_000
    found = failures("majstim", gadget_model("direct", "color:3", 1, "capacity", p), shots)
    assert abs(found - shots * rate) < 5 * (shots * rate) ** 0.5


@pytest.mark.parametrize("family", ["color", "color488"])
def test_capacity_curves_cross_near_the_published_threshold(family):
    def gain(p):
        small, large = (gadget_model("direct", f"{family}:{d}", 1, "capacity", p) for d in (5, 11))
        return failures("majstim", small, 20_000) - failures("majstim", large, 20_000)

    assert gain(0.098) > 0 > gain(0.12)


def test_faults_at_uncertain_times_are_decided_together():
    dem = gadget_model("direct", "color488:7", 7, "phenomenological", 0.025)
    # Deciding each layer's class alone fails on 16% of the shots, and a search on 8%.
    assert failures("majstim-layered", dem, 2000) < 0.115 * 2000


@pytest.mark.parametrize(
    ("gadget", "noise", "p", "options"),
    [
        ("steane", "uniform", 0.008, {}),
        ("steane", "uniform", 0.004, {"ancilla": "measured", "code": "color:3"}),
        ("knill", "uniform", 0.015, {}),
        ("steane", "nanowire", 0.0005, {"hardware": "nanowire"}),
        ("knill", "atoms", 0.003, {"hardware": "atoms"}),
    ],
)
def test_layers_are_as_good_as_bp_osd(gadget, noise, p, options):
    dem = gadget_model(gadget, rounds=2, noise=noise, p=p, **{"code": "color:5", **options})
    flipped = sampled(dem, 200)[1].any(axis=1).sum()
    found = failures("majstim-layered", dem, 200)
    assert found <= failures("majstim-bposd", dem, 200) + 3
    assert found < flipped / 3


def test_a_herald_makes_its_faults_cheap():
    text = """
        detector(0, 0, 0, -1, 0, 0, 0, 0, 0) D0
        error(0.05) D0
        error(0.001) D1
        error(0.001) D0 D1 L0
    """
    decoder = compile_decoder("majstim-layered", stim.DetectorErrorModel(text))
    assert decoder.decode([[1, 0], [1, 1], [0, 1]]).tolist() == [[False], [True], [False]]


def test_a_shot_does_not_depend_on_its_neighbours():
    dem = gadget_model("steane", "color:5", 2, "uniform", 0.02)
    events = sampled(dem, 100)[0]
    for name in ("majstim", "majstim-layered"):
        decoder = compile_decoder(name, dem)
        alone = [decoder.decode(shot[None])[0] for shot in events]
        assert np.array_equal(decoder.decode(events), alone)


def test_models_without_layers_or_too_wide_are_refused(monkeypatch):
    with pytest.raises(MajstimError, match=r"majstim-layered.*coordinates"):
        compile_decoder("majstim-layered", stim.DetectorErrorModel("error(0.1) D0 L0"))
    monkeypatch.setattr(graph, "MAX_STATES", 16)
    dem = gadget_model("direct", "color:5", 1, "capacity", 0.01)
    with pytest.raises(MajstimError, match="states wide"):
        compile_decoder("majstim-layered", dem)
    assert failures("majstim", dem, 2000) < 10


@pytest.mark.parametrize("errors", ["", "error(0.1) L0", "error(0.1) D0"])
def test_empty_layers(errors):
    text = f"detector(0, 0, 0, -1, 0, 0, 0, 0, 0) D0\nlogical_observable L0\n{errors}"
    assert not compile_decoder("majstim-layered", stim.DetectorErrorModel(text)).decode([[1]]).any()
