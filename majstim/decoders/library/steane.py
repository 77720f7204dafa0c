"""The round-by-round rules for the Steane gadget of arXiv:2508.09928.

They use no probabilities. All that they know of the circuit is in the detectors' coordinates.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from majstim.algebra.gf2 import Span, pack
from majstim.backends.error_model import check_size
from majstim.circuit.coordinates import Coordinate, Role
from majstim.decoders.base import Bits, CompiledDecoder, DecoderKind, Packed, unpack_rows
from majstim.decoders.minimum_weight import MinimumWeight, minimum_weight_decoder
from majstim.decoders.model import packed_sets
from majstim.errors import MajstimError

if TYPE_CHECKING:
    import stim

# From the syndromes of blocks 2, 3 and 4 to an estimate of the data's.
Rule = Callable[[Bits, Bits, Bits], Bits]
# The detector of each check, under each (round, role).
_Syndromes = dict[tuple[float, Role], dict[float, int]]

_BLOCKS = (Role.BLOCK2, Role.BLOCK3, Role.BLOCK4)
_ADVICE = "This rule is for the steane gadget's memory; for other circuits use the decoder majstim."


def linear_rule(s2: Bits, s3: Bits, s4: Bits) -> Bits:
    """Block 3's syndrome alone."""
    return s3


def boolean_rule(s2: Bits, s3: Bits, s4: Bits) -> Bits:
    """The paper's rule. A bit is set where exactly two of the three blocks have it."""
    return (s2 & s3) ^ (s2 & s4) ^ (s3 & s4) ^ (s2 & s3 & s4)


@dataclass(frozen=True)
class _Lane:
    """The detectors of one lane, for an independent set of its checks."""

    rounds: list[list[list[int]]]  # by round, block and check
    closing: list[int]
    decode: MinimumWeight


class SteaneDecoder(CompiledDecoder):
    """Follows in a frame the recovery that the paper applies after each round."""

    def __init__(self, dem: "stim.DetectorErrorModel", *, rule: Rule) -> None:
        check_size(dem)
        super().__init__(num_detectors=dem.num_detectors, num_observables=dem.num_observables)
        self._rule = rule
        coordinates = dem.get_detector_coordinates()
        self._lanes = [
            _read_lane(lane, syndromes, coordinates, dem.num_observables)
            for lane, syndromes in _syndromes_by_lane(coordinates).items()
        ]

    def _predict(self, events: Packed) -> Packed:
        fired = unpack_rows(events, self.num_detectors)
        flips = self._no_flips(len(events))
        for lane in self._lanes:
            # The last s3, plus the syndrome of every correction so far.
            carried = np.zeros((len(events), len(lane.closing)), dtype=np.bool_)
            for block2, block3, block4 in lane.rounds:
                s3 = carried ^ fired[:, block3]
                estimate = self._rule(fired[:, block2], s3, s3 ^ fired[:, block4])
                flips ^= lane.decode(estimate)
                carried = s3 ^ estimate
            flips ^= lane.decode(carried ^ fired[:, lane.closing])
        return flips


def _syndromes_by_lane(coordinates: dict[int, list[float]]) -> dict[float, _Syndromes]:
    """Each lane's syndromes, in order of time."""
    marked = [
        (place[Coordinate.SYNDROME], detector)
        for detector, place in coordinates.items()
        if len(place) > Coordinate.LANE
        and place[Coordinate.ROLE] != Role.NONE
        and not place[Coordinate.POSTSELECT]
    ]
    lanes: dict[float, _Syndromes] = defaultdict(lambda: defaultdict(dict))
    for _, detector in sorted(marked):
        place = coordinates[detector]
        role = place[Coordinate.ROLE]
        if role not in list(Role):
            raise MajstimError(f"detector D{detector} has the unknown role {role:g}. {_ADVICE}")
        syndrome = lanes[place[Coordinate.LANE]][place[Coordinate.ROUND], Role(int(role))]
        twin = syndrome.setdefault(place[Coordinate.CHECK], detector)
        if twin != detector:
            raise MajstimError(
                f"detectors D{twin} and D{detector} have the same lane, round, role and check. "
                + _ADVICE
            )
    if not any(role in _BLOCKS for syndromes in lanes.values() for _, role in syndromes):
        raise MajstimError(
            f"no detector's coordinates give it the role of a Steane ancilla block. {_ADVICE}"
        )
    return lanes


def _read_lane(
    lane: float, syndromes: _Syndromes, coordinates: dict[int, list[float]], num_observables: int
) -> _Lane:
    closings = [syndrome for (_, role), syndrome in syndromes.items() if role == Role.CLOSING]
    if len(closings) != 1:
        raise MajstimError(
            f"lane {lane:g} has {len(closings)} closing syndromes, not one. {_ADVICE}"
        )
    positions: dict[float, int] = {}
    flips: dict[int, list[int]] = {}
    supports: dict[float, int] = {}
    span = Span()
    for check, detector in sorted(closings[0].items()):
        support: list[int] = []
        for value in coordinates[detector][Coordinate.SUPPORT :]:
            if value >= 0:
                support.append(positions.setdefault(value, len(positions)))
                flips[support[-1]] = []
            elif support and -1 - value in range(num_observables):
                flips[support[-1]].append(int(-1 - value))
            else:
                raise MajstimError(
                    f"the coordinate {value:g} of detector D{detector} names no observable of a "
                    f"position. {_ADVICE}"
                )
        if not support:
            raise MajstimError(f"the closing detector D{detector} lists no positions. {_ADVICE}")
        # The rules act bit by bit, and on independent checks every estimate is a syndrome.
        if span.add(pack(support)):
            supports[check] = pack(support)

    def detectors(time: float, role: Role) -> list[int]:
        syndrome = syndromes.get((time, role), {})
        if missing := supports.keys() - syndrome.keys():
            raise MajstimError(
                f"round {time:g} of lane {lane:g} has no {role.name} detector for check "
                f"{min(missing):g}. {_ADVICE}"
            )
        return [syndrome[check] for check in supports]

    times = dict.fromkeys(time for time, role in syndromes if role in _BLOCKS)
    return _Lane(
        rounds=[[detectors(time, role) for role in _BLOCKS] for time in times],
        closing=[closings[0][check] for check in supports],
        decode=minimum_weight_decoder(
            list(supports.values()), packed_sets(list(flips.values()), num_observables)
        ),
    )


LINEAR = DecoderKind(
    name="steane-linear",
    summary="block 3's syndrome, round by round",
    rank=6,
    build=lambda dem: SteaneDecoder(dem, rule=linear_rule),
)
MAJORITY = DecoderKind(
    name="steane-majority",
    summary="the Boolean rule of arXiv:2508.09928, round by round",
    rank=7,
    build=lambda dem: SteaneDecoder(dem, rule=boolean_rule),
)
