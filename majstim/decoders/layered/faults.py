"""An error model as the layered decoder sees it: syndromes, heralds, and faults in kept shots."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from majstim.algebra.gf2 import pack
from majstim.circuit.coordinates import Coordinate
from majstim.decoders.model import ErrorModel
from majstim.decoders.postselection import in_kept_shots, postselected_detectors
from majstim.errors import MajstimError

Coordinates = Mapping[int, Sequence[float]]
# The detectors that a fault flips, in rising order, and its observables, packed.
Effect = tuple[tuple[int, ...], int]

_MAX_HERALDED = 16


@dataclass(frozen=True)
class Faults:
    """Independent faults, none of which fires a herald or a post-selected detector.

    Attributes:
        syndromes: The detectors of each, in order of time and then of their checks. A detector
            without a syndrome's coordinates is a syndrome of its own, after all the others.
        whole_syndromes: How many syndromes come from coordinates.
        heralded: For each herald, the faults that have probability 1/2 once it fires.
    """

    probabilities: dict[Effect, float]
    syndromes: list[list[int]]
    whole_syndromes: int
    heralded: dict[int, list[Effect]]

    @classmethod
    def from_model(cls, model: ErrorModel, coordinates: Coordinates) -> "Faults":
        syndrome_of = syndrome_numbers(coordinates)
        if not syndrome_of:
            raise MajstimError(
                "no detector has the coordinates of a syndrome, which majstim's gadgets write. "
                "Use the decoder majstim."
            )
        model = in_kept_shots(model, postselected_detectors(coordinates))
        effects = ((detectors, pack(flips)) for detectors, flips in model.symptoms)
        probabilities = dict(zip(effects, model.probabilities.tolist(), strict=True))
        heralded = _take_heralds(probabilities, frozenset(syndrome_of))

        touched = {detector for detectors, _ in probabilities for detector in detectors}
        members = defaultdict(list)
        for detector in sorted(
            touched & syndrome_of.keys(), key=lambda d: (coordinates[d][Coordinate.CHECK], d)
        ):
            members[syndrome_of[detector]].append(detector)
        syndromes = [members[syndrome] for syndrome in sorted(members)]
        syndromes += [[detector] for detector in sorted(touched - syndrome_of.keys())]
        return cls(probabilities, syndromes, len(members), heralded)


def syndrome_numbers(coordinates: Coordinates) -> dict[int, float]:
    """The syndrome of each detector that has one, and is not post-selected."""
    return {
        detector: place[Coordinate.SYNDROME]
        for detector, place in coordinates.items()
        if len(place) > Coordinate.LANE and not place[Coordinate.POSTSELECT]
    }


def _take_heralds(
    probabilities: dict[Effect, float], layered: frozenset[int]
) -> dict[int, list[Effect]]:
    """Removes the heralds from the faults.

    A herald's faults are equally likely and, without it, form a group. One of them at random is
    then the same as each of them with probability 1/2.
    """
    alone = [found[0] for found, flips in probabilities if len(found) == 1 and not flips]
    faults_of: dict[int, list[Effect]] = {d: [] for d in alone if d not in layered}
    if faults_of:
        for effect in probabilities:
            for detector in faults_of.keys() & effect[0]:
                faults_of[detector].append(effect)
    heralded = {}
    for herald, faults in faults_of.items():
        if len(faults) > _MAX_HERALDED or not all(f in probabilities for f in faults):
            continue
        rates = [probabilities[fault] for fault in faults]
        rest = {(frozenset(detectors) - {herald}, flips) for detectors, flips in faults}
        closed = all((a[0] ^ b[0], a[1] ^ b[1]) in rest for a, b in combinations(rest, 2))
        if closed and max(rates) <= 1.001 * min(rates):
            heralded[herald] = sorted((tuple(sorted(d)), flips) for d, flips in rest if d)
            for fault in faults:
                del probabilities[fault]
    for effects in heralded.values():
        for effect in effects:
            probabilities.setdefault(effect, 0.0)
    return heralded
