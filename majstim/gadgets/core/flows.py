"""Signed logical flows."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from majstim.algebra import MajoranaString
from majstim.algebra.strings import product


class Flow(NamedTuple):
    """The claim that one logical operator before the gadget equals another after it."""

    before: MajoranaString
    after: MajoranaString


def encoded(
    string: MajoranaString, logicals: Sequence[MajoranaString] | Mapping[int, MajoranaString]
) -> MajoranaString:
    """A product of logical modes, with mode m standing for `logicals[m]`."""
    factors = product(logicals[mode] for mode in string.modes)
    return factors.times_i(string.phase - string.weight // 2)
