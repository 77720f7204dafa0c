"""Chooses a factory's encoders so that faults in different copies cannot hide each other."""

import functools
import itertools
import random
from collections import defaultdict
from collections.abc import Iterable, Sequence

from majstim.algebra import gf2
from majstim.algebra.strings import product
from majstim.circuit import Circuit
from majstim.circuit.propagation import Frame
from majstim.codes.encoders.encoding import fault_effects, state_encoder
from majstim.gadgets.ancillas.factory import (
    ANY_STATE,
    BIT_FLIPS,
    BIT_FLIPS_AND_DEPHASING,
    Comparison,
    Factory,
    Target,
    positive,
)

_MAX_SITES_TO_SEARCH = 25
_SEEDS = 24
_STEPS = 200
_LOGICALS_PER_SITE = 8


@functools.lru_cache(maxsize=32)
def small_factory(target: Target, faults: int) -> Factory:
    """The smallest factory found in which up to `faults` faults, at most two, do not spread.

    For two, the search also wants no four faults to flip a logical parity unseen. A large state
    gets no search, and neither is then assured.
    """
    if not target.is_lane_pair:
        return seeded_factory(target, ANY_STATE, range(ANY_STATE.copies))
    if faults < 2:
        small = seeded_factory(target, BIT_FLIPS, range(BIT_FLIPS.copies))
        if not count_spreading(small, faults):
            return small
    seeds = list(range(BIT_FLIPS_AND_DEPHASING.copies))
    if target.sites > _MAX_SITES_TO_SEARCH:
        return seeded_factory(target, BIT_FLIPS_AND_DEPHASING, seeds, diffuse=faults > 1)

    @functools.cache
    def hidden(*three: int) -> int:
        return count_hidden(seeded_factory(target, BIT_FLIPS, three, diffuse=True))

    def scored(seeds: Sequence[int]) -> tuple[Factory, int]:
        factory = seeded_factory(target, BIT_FLIPS_AND_DEPHASING, seeds, diffuse=faults > 1)
        # The bit flips of each three copies are compared on their own.
        unseen = hidden(*seeds[:3]) + hidden(*seeds[3:]) if faults > 1 else 0
        return factory, count_spreading(factory, faults) + unseen

    (best, fewest), rng = scored(seeds), random.Random(0)
    for _ in range(_STEPS):
        if not fewest:
            break
        trial = seeds.copy()
        trial[rng.randrange(len(seeds))] = rng.choice([s for s in range(_SEEDS) if s not in seeds])
        factory, count = scored(trial)
        if count <= fewest:
            best, fewest, seeds = factory, count, trial
    return best


def seeded_factory(
    target: Target, comparison: Comparison, seeds: Iterable[int], *, diffuse: bool = False
) -> Factory:
    """With `diffuse`, the encoders of a lane pair start with no logical parity on one site."""
    return Factory(target, comparison, [_encoder(target, seed, diffuse) for seed in seeds])


def count_spreading(factory: Factory, faults: int) -> int:
    """How many sets of s ≤ `faults` ≤ 2 faults pass, and leave an error on more than s sites.

    Faults with the same effect count once. Errors are weighed up to the state's stabilizers.
    """
    sites = factory.target.sites
    syndromes = gf2.transpose(factory.target.generators, 2 * sites)
    on_one_site = {
        e for site in range(sites) for e in fault_effects(syndromes[2 * site : 2 * site + 2])
    }
    residuals: dict[int, list[int]] = defaultdict(list)
    for effect in _fault_effects(factory):
        residuals[effect >> sites].append(effect & (1 << sites) - 1)
    count = sum(error not in on_one_site for error in residuals[0]) if faults else 0
    if faults >= 2:
        on_two_sites = {a ^ b for a, b in itertools.combinations(on_one_site, 2)}
        # Two faults pass together exactly if they fire the same detectors.
        for alike in residuals.values():
            count += sum(a ^ b not in on_two_sites for a, b in itertools.combinations(alike, 2))
    return count


def count_hidden(factory: Factory) -> int:
    """In how many ways up to four faults pass, and flip a lane pair's logicals but no check.

    Only the parities of whole sites are looked at, so dephasing plays no part.
    """
    sites = factory.target.sites
    checks = sites - len(factory.target.words)
    logicals = sites - 2 * checks
    effects = {0}
    for effect in _fault_effects(factory):
        on_sites = (effect ^ effect >> checks) % (1 << checks)
        seen = effect >> sites << checks | on_sites
        effects.add(seen << logicals | (effect >> 2 * checks) % (1 << logicals))
    pairs = {a ^ b for a, b in itertools.combinations(effects, 2)} | {0}
    return len(pairs) - len({pair >> logicals for pair in pairs})


def _fault_effects(factory: Factory) -> set[int]:
    """What each fault flips: the delivered generators in the low bits, then the detectors.

    A fault is any product of the modes of one gate, one readout or one live site.
    """
    delivered = zip(factory.target.generators, factory.readings, strict=True)
    watched = [generator ^ reading for generator, reading in delivered]
    watched += [parity for layer in factory.checking for parity in layer.parities]
    frame = Frame.from_masks(watched)
    live, effects = set(range(factory.modes // 2)), set[int]()
    for layer in reversed(factory.layers):
        for modes in [*layer.braids, *layer.reads, *((2 * site, 2 * site + 1) for site in live)]:
            effects.update(fault_effects([frame.modes[mode] for mode in modes]))
        frame.rotate(layer.braids)
        live -= {pair[0] // 2 for pair in layer.resets}
    return effects


@functools.lru_cache(maxsize=4 * _SEEDS)
def _encoder(target: Target, seed: int, diffuse: bool) -> Circuit:
    generators = positive(target.generators)
    # Given each logical once, the encoder starts it on one site, where one fault flips it unseen.
    first = _light_logicals(target, random.Random(seed)) if diffuse else []
    rows = [product(generators[index] for index in gf2.bits(chosen)) for chosen in first]
    return state_encoder([*rows, *generators], range(target.sites), seed=seed)


def _light_logicals(target: Target, rng: random.Random) -> list[int]:
    """Selections of a lane pair's generators whose products are logicals on few sites."""
    count = target.sites - len(target.words)
    weights = {}
    for _ in range(_LOGICALS_PER_SITE * target.sites if count < len(target.words) else 0):
        chosen = rng.getrandbits(count) | 1 << rng.randrange(count, len(target.words))
        word = gf2.combine(target.words, chosen)
        for index in rng.sample(range(count), count) * 3:
            if (word ^ target.words[index]).bit_count() <= word.bit_count():
                word, chosen = word ^ target.words[index], chosen ^ 1 << index
        # A check on whole sites is the product of one on each lane.
        weights[chosen << count | chosen % (1 << count)] = word.bit_count()
    return sorted(weights, key=weights.__getitem__)[: 2 * target.sites]
