"""The default decoder against references that share no code with it."""

import functools
import itertools
import operator
import random
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
import stim
from error_models import symptoms

from majstim import code_from_spec, compile_decoder, experiment, noise_model, to_stim

ROOT = Path(__file__).parents[2]
POISONING = ROOT / "benchmarks" / "study" / "noise" / "poisoning-0.99.toml"
RELEASED = (
    "majstim",
    "majstim-layered",
    "majstim-matching",
    "majstim-bposd",
    "majstim-bplsd",
    "majstim-tesseract",
    "steane-linear",
    "steane-majority",
)


def memory(gadget, code, rounds, p=0.001, noise="uniform"):
    circuit = experiment(gadget, code_from_spec(code), rounds=rounds).circuit
    return to_stim(noise_model(noise, p).apply(circuit))


def generated(task, distance, rounds, p=0.001):
    return stim.Circuit.generated(
        task,
        distance=distance,
        rounds=rounds,
        after_clifford_depolarization=p,
        before_round_data_depolarization=p,
        before_measure_flip_probability=p,
        after_reset_flip_probability=p,
    )


def surface(distance, rounds, p=0.001):
    return generated("surface_code:rotated_memory_x", distance, rounds, p)


def masks_of(circuit):
    """Each error's probability, by an integer of its detectors and, above them, its observables."""
    first = circuit.num_detectors
    return {
        sum(1 << d for d in detectors) + sum(1 << first + k for k in flips): p
        for (detectors, flips), p in symptoms(circuit).items()
    }


def bits_of(masks, width):
    size = (width + 7) // 8
    rows = np.frombuffer(b"".join(int(m).to_bytes(size, "little") for m in masks), np.uint8)
    return np.unpackbits(rows.reshape(-1, size), axis=1, count=width, bitorder="little") > 0


def ones_of(mask):
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


def model_of(circuit, chances, places=None):
    first = circuit.num_detectors
    lines = [f"logical_observable L{circuit.num_observables - 1}"]
    for mask, p in chances.items():
        targets = (f"D{bit}" if bit < first else f"L{bit - first}" for bit in ones_of(mask))
        lines.append(f"error({p!r}) {' '.join(targets)}")
    for index, place in enumerate(places or circuit.get_detector_coordinates().values()):
        arguments = f"({', '.join(map(str, place))})" if place else ""
        lines.append(f"detector{arguments} D{index}")
    return stim.DetectorErrorModel("\n".join(lines))


def walsh_hadamard(values):
    for bit in range(len(values).bit_length() - 1):
        low, high = values.reshape(-1, 2, 1 << bit).transpose(1, 0, 2)
        low[:], high[:] = low + high, low - high
    return values


def joint_distribution(chances, detectors, observables):
    """The exact probability of each outcome, as [flips, detection events].

    A parity u of the outcome has the mean Π(1 − 2p), over the errors that u sees an odd number of
    times. The logarithm of that is itself a transform.
    """
    logs = np.zeros(1 << detectors + observables)
    logs[list(chances)] = np.log1p(-2 * np.array(list(chances.values())))
    means = np.exp((logs.sum() - walsh_hadamard(logs)) / 2)
    return walsh_hadamard(means).reshape(1 << observables, -1) / len(means)


def test_the_exact_distribution_is_the_sum_over_sets_of_errors():
    chances = {0b001: 0.1, 0b011: 0.2, 0b110: 0.3, 0b100: 0.05, 0b111: 0.4}
    expected = np.zeros(8)
    for happened in itertools.product((0, 1), repeat=len(chances)):
        outcome = xor(itertools.compress(chances, happened))
        odds = zip(chances.values(), happened, strict=True)
        expected[outcome] += np.prod([p if bit else 1 - p for p, bit in odds])
    assert joint_distribution(chances, 2, 1).ravel() == pytest.approx(expected)


SMALL = {
    "direct": lambda: memory("direct", "color:3", 2, 0.004),
    "poisoned": lambda: memory("direct", "color:3", 2, 0.01, POISONING),
    "capacity": lambda: memory("direct", "color488:5", 1, 0.03, "capacity"),
    "knill": lambda: memory("knill", "color:3", 1, 0.004),
    "surface": lambda: surface(3, 2, 0.003),
    "stim-color": lambda: generated("color_code:memory_xyz", 3, 4, 0.002),
    "repetition": lambda: generated("repetition_code:memory", 5, 3, 0.01),
}


def exact_failures(circuit, dem):
    """The chances that the decoder and the best one fail, on the 8,192 likeliest syndromes."""
    chances, observables = masks_of(circuit), circuit.num_observables
    rows = bits_of(chances, circuit.num_detectors + observables)
    touched = rows[:, :-observables].any(axis=0)
    rows, detectors = rows[:, np.r_[touched, [True] * observables]], int(touched.sum())
    assert detectors + observables <= 22
    masks = (rows @ (1 << np.arange(rows.shape[1]))).tolist()
    chances = dict(zip(masks, chances.values(), strict=True))
    joint = joint_distribution(chances, detectors, observables)
    totals = joint.sum(axis=0)
    likely = np.argsort(-totals, kind="stable")[:8192]
    likely = likely[totals[likely] > 1e-12]
    mass = totals[likely].sum()
    best = mass - joint[:, likely].max(axis=0).sum()
    # The other syndromes would not give most of the failures.
    assert best > 0.5 * (1 - joint.max(axis=0).sum())
    events = np.zeros((len(likely), len(touched)), dtype=bool)
    events[:, touched] = bits_of(likely, detectors)
    predicted = compile_decoder("majstim", dem).decode(events)
    return mass - joint[predicted @ (1 << np.arange(observables)), likely].sum(), best


@pytest.mark.parametrize("name", SMALL)
def test_failures_are_near_those_of_the_likeliest_class(name):
    circuit = SMALL[name]()
    ours, best = exact_failures(circuit, circuit.detector_error_model())
    assert best * (1 - 1e-9) <= ours <= 1.15 * best


def xor(masks):
    return functools.reduce(operator.xor, masks, 0)


def equal_model(circuit):
    """With all errors equally likely, the likeliest explanation has the fewest faults."""
    errors = sorted(masks_of(circuit))
    return errors, model_of(circuit, dict.fromkeys(errors, 0.001))


def wrong_shots(dem, events, flips):
    return (compile_decoder("majstim", dem).decode(events) != flips).any(axis=1)


def uncorrected(dem, outcomes):
    bits = bits_of(sorted(outcomes), dem.num_detectors + dem.num_observables)
    return wrong_shots(dem, *np.hsplit(bits, [dem.num_detectors])).sum()


@pytest.mark.parametrize(
    ("build", "distance"),
    [
        pytest.param(lambda: memory("steane", "color:3", 3), 3, id="steane-3"),
        pytest.param(lambda: surface(3, 3), 3, id="surface-3"),
        pytest.param(lambda: memory("steane", "color:5", 1), 5, id="steane-5"),
        pytest.param(lambda: memory("knill", "color:5", 2), 5, id="knill-5"),
        pytest.param(lambda: memory("direct", "color:5", 3, noise=POISONING), 5, id="direct-5"),
        pytest.param(lambda: surface(5, 2), 5, id="surface-5"),
        pytest.param(lambda: memory("direct", "color488:7", 1, noise="capacity"), 7, id="488-7"),
    ],
)
def test_every_set_of_fewer_than_half_the_distance_is_corrected(build, distance):
    errors, dem = equal_model(build())
    sets = (itertools.combinations(errors, size) for size in range((distance + 1) // 2))
    assert uncorrected(dem, set(map(xor, itertools.chain(*sets)))) == 0


def hard_sets(errors, dem, distance, rng):
    """The outcomes of (d − 1)/2 faults on lightest logicals, some with one fault moved aside."""
    touching, known = defaultdict(list), set(errors)
    for error in errors:
        for bit in ones_of(error):
            touching[bit].append(error)

    def first_touching(mask):
        return touching[next(ones_of(mask), None)]

    def mask_of(error):
        targets = error.targets_copy()
        return sum(1 << t.val + dem.num_detectors * t.is_logical_observable_id() for t in targets)

    logical = list(map(mask_of, dem.shortest_graphlike_error(ignore_ungraphlike_errors=True)))
    outcomes = set()
    for _ in range(400):
        # Three faults give way to three with the same effect, so the logical wanders.
        rng.shuffle(logical)
        total = xor(logical[:3])
        triples = [
            (a, b, total ^ a ^ b)
            for a in first_touching(total)
            for b in first_touching(total ^ a)
            if total ^ a ^ b in known
        ]
        logical[:3] = rng.choice(triples)
        assert len(set(logical)) == distance
        assert xor(logical) % (1 << dem.num_detectors) == 0 != xor(logical)
        for _ in range(8):
            first, *rest = rng.sample(logical, distance // 2)
            beside = rng.choice(touching[rng.choice(list(ones_of(first)))])
            outcomes |= {xor([first, *rest]), xor([beside, *rest])}
    return outcomes


@pytest.mark.parametrize("distance", [7, 9])
@pytest.mark.parametrize(
    "build",
    [
        pytest.param(lambda d: memory("steane", f"color:{d}", 2), id="steane"),
        pytest.param(lambda d: memory("direct", f"color488:{d}", 4, noise=POISONING), id="488"),
        pytest.param(lambda d: surface(d, 3), id="surface"),
    ],
)
def test_faults_along_the_lightest_logicals_are_corrected(build, distance):
    errors, dem = equal_model(build(distance))
    outcomes = hard_sets(errors, dem, distance, random.Random(1))
    assert len(outcomes) > 2000
    assert uncorrected(dem, outcomes) == 0


NOISY = {
    "steane": lambda: memory("steane", "color:5", 2, 0.01),
    "tetrons": lambda: memory("direct", "tetron-surface:3", 4, 0.01, POISONING),
    "surface": lambda: surface(5, 3, 0.008),
}


@pytest.mark.parametrize("name", NOISY)
def test_missing_or_scrambled_coordinates_cost_no_accuracy(name):
    circuit = NOISY[name]()
    chances, places = masks_of(circuit), list(circuit.get_detector_coordinates().values())
    dem = model_of(circuit, chances)
    events, flips, _ = dem.compile_sampler(seed=1).sample(2500)
    usual = wrong_shots(dem, events, flips)
    assert usual.sum() >= 25
    # No detector here is post-selected, so the fifth coordinate stays 0.
    for others in ([[]] * len(places), random.Random(1).sample(places, len(places))):
        wrong = wrong_shots(model_of(circuit, chances, others), events, flips)
        lost, won = (wrong & ~usual).sum(), (usual & ~wrong).sum()
        assert lost - won <= 3 * np.sqrt(lost + won)


@pytest.mark.parametrize("name", NOISY)
def test_a_prediction_does_not_depend_on_the_batch(name):
    dem = NOISY[name]().detector_error_model()
    events = dem.compile_sampler(seed=1).sample(600)[0]
    together = compile_decoder("majstim", dem).decode(events)
    assert together.any()
    decoder, order = compile_decoder("majstim", dem), np.random.default_rng(1).permutation(600)
    for batch in np.split(order, [*range(1, 40), 47, 110, 175]):
        assert (decoder.decode(events[batch]) == together[batch]).all()


@pytest.mark.parametrize("name", RELEASED)
def test_released_decoders_read_the_coordinates_of_release_1(name):
    if name == "majstim-tesseract":
        pytest.importorskip("tesseract_decoder")
    dem = stim.DetectorErrorModel.from_file(Path(__file__).with_name("release_1.dem"))
    events, flips, _ = dem.compile_sampler(seed=1).sample(3000)
    wrong = (compile_decoder(name, dem).decode(events) != flips).any(axis=1)
    # These two are weak on colour codes, whatever the coordinates.
    share = 2 / 3 if name in ("majstim-matching", "majstim-bplsd") else 1 / 3
    assert wrong.sum() < share * flips.any(axis=1).sum()
