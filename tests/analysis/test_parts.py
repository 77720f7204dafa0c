"""The proof by parts, against the search of whole circuits and against brute force."""

import itertools
import json
import random

import pytest

from majstim import code_from_spec, experiment, noise_model
from majstim.analysis.verify.distance import Bounds, circuit_distance, site_bound
from majstim.analysis.verify.faults import FaultTable
from majstim.analysis.verify.parts import bound_by_parts
from majstim.codes.encoders.encoding import fault_effects
from majstim.codes.encoders.triples import keeps_distance
from majstim.gadgets.ancillas import verified
from majstim.gadgets.ancillas.factory import BIT_FLIPS_AND_DEPHASING
from majstim.gadgets.ancillas.factory_search import seeded_factory
from majstim.gadgets.ancillas.proven_factory import STORE, factory_of


def knill_faults(spec, noise="standard", rounds=1):
    circuit = experiment("knill", code_from_spec(spec), rounds=rounds, ancilla="verified").circuit
    return FaultTable(circuit, noise_model(noise, 1e-3))


def by_parts(table):
    return max(bound_by_parts(table, site_bound, 1), default=1)


def by_whole_search(table):
    bounds = Bounds(table.symptoms, table.num_observables)
    for _ in bounds.tighten():
        pass
    return bounds.low


@pytest.mark.parametrize(("distance", "rounds"), [(3, 1), (3, 2), (5, 1)])
def test_it_agrees_with_the_whole_search(distance, rounds):
    table = knill_faults(f"color:{distance}", rounds=rounds)
    assert by_parts(table) == by_whole_search(table) == distance


@pytest.mark.parametrize(
    "seeds", [[0] * 6, [1] * 6, [0, 0, 1, 2, 2, 3], [0, 1, 2, 3, 3, 3], [4, 5, 6, 7, 8, 9]]
)
def test_it_never_passes_the_distance_of_a_bad_factory(monkeypatch, seeds):
    def bad(target, _distance):
        return seeded_factory(target, BIT_FLIPS_AND_DEPHASING, seeds)

    monkeypatch.setattr(verified, "best_factory", bad)
    table = knill_faults("color:5")
    assert 3 <= by_parts(table) <= by_whole_search(table) < 5


def test_one_good_encoder_in_every_copy_loses_distance(monkeypatch):
    encoder = json.loads((STORE / "golay.json").read_text())["encoders"][0]
    monkeypatch.setattr(verified, "best_factory", lambda t, _: factory_of(t, [encoder] * 6))
    assert by_parts(knill_faults("golay")) < 7


def test_noise_that_joins_two_sites_is_counted():
    circuit = experiment("knill", code_from_spec("color:5"), rounds=1, ancilla="verified").circuit
    logical = code_from_spec("color:5").distance_bounds("modes").witness.modes
    text = str(circuit).replace(
        "TICK[round", f"DEPOLARIZE(0.1) {logical[0]}*{logical[1]}\nTICK[round"
    )
    table = FaultTable(type(circuit)(text), noise_model("uniform", 1e-3))
    assert by_parts(table) == by_whole_search(table) == 4


@pytest.mark.parametrize("seed", range(40))
def test_the_bound_on_triples_holds_against_an_exact_search(seed):
    rng, size = random.Random(seed), 11
    sites, target = tuple(1 << site for site in range(size)), (1 << size) - 1
    # Each triple can pass about half of the target, so that some failures need both.
    half = sum(rng.sample(sites, rng.randrange(5, 9)))

    def near(centre):
        return frozenset(centre ^ sum(rng.sample(sites, rng.randrange(3))) for _ in range(2))

    triples = [[near(centre) for _ in range(3)] for centre in (half, half ^ target)]
    # One further fault adds the target, so that a failure is a silent set with that fault.
    symptoms = {target << 1 | 1}
    for index, triple in enumerate(triples):
        second, third = (1 << size * (1 + 2 * index + which) for which in (0, 1))
        reach = [1 + second + third, second, third]
        symptoms |= {e * r << 1 for copy, r in zip(triple, reach, strict=True) for e in copy}
        symptoms |= {
            s * r << 1 for s, r in itertools.product(sites, [1, *fault_effects(reach)[1:]])
        }
    bounds = Bounds(sorted(symptoms), 1)
    for _ in bounds.tighten():
        if bounds.low > 9:
            break
    fewest = bounds.low - 1
    assert fewest > 8 or not keeps_distance(triples, sites, [target], fewest)
    assert keeps_distance(triples, sites, [target], min(fewest - 1, 8))


@pytest.mark.parametrize(("spec", "distance"), [("golay", 7), ("color:7", 7)])
def test_stored_factories_keep_the_distance(spec, distance):
    circuit = experiment("knill", code_from_spec(spec), rounds=1, ancilla="verified").circuit
    found = circuit_distance(circuit, noise_model("standard", 1e-3), time_limit=300)
    assert (found.low, found.high, found.by_parts) == (distance,) * 3
