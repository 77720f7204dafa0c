"""Signed products of Majorana operators."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence

from majstim.algebra import gf2
from majstim.errors import MajstimError, quoted

MAX_MODES = 2**20

_PREFIXES = {"": 0, "+": 0, "i": 1, "+i": 1, "!": 2, "-": 2, "-i": 3}
_TEXT = re.compile(r"(!|[+-]?i?)\s*(I|\d{1,9}(?:\s*\*\s*\d{1,9})*)", re.ASCII)


class MajoranaString:
    """A power of i times a product of Majorana modes. Immutable.

    `a*b*…` of weight w is the Hermitian operator (−i)^⌊w/2⌋ γ_a γ_b …, in the order written.
    So `0*1` is +1 on an empty site, and `1*0` equals `!0*1`. The empty product is `I`.

    Attributes:
        mask: The modes, one bit each.
        phase: The power of i in front of the Hermitian product of the modes in rising order.

    Examples:
        >>> MajoranaString("1*0")
        MajoranaString('!0*1')
        >>> MajoranaString("0*1") * MajoranaString([2, 3])
        MajoranaString('0*1*2*3')
        >>> MajoranaString("0") * MajoranaString("1")
        MajoranaString('i0*1')
    """

    __slots__ = ("_mask", "_phase")

    def __init__(self, modes: str | Iterable[int] = ()) -> None:
        phase = 0
        if isinstance(modes, str):
            match = _TEXT.fullmatch(modes.strip())
            if not match:
                raise MajstimError(f"{quoted(modes)} is not a product of modes, such as !0*1*4*5.")
            phase = _PREFIXES[match[1]]
            modes = [] if match[2] == "I" else [int(mode) for mode in match[2].split("*")]
        mask = 0
        for mode in map(int, modes):
            if not 0 <= mode < MAX_MODES:
                raise MajstimError(f"mode {mode} is outside the range 0 to {MAX_MODES - 1}.")
            later = mask >> mode
            if later & 1:
                raise MajstimError(f"mode {mode} is repeated in a product.")
            phase += 2 * later.bit_count()
            mask |= 1 << mode
        self._mask, self._phase = mask, phase % 4

    @classmethod
    def from_mask(cls, mask: int, phase: int = 0) -> MajoranaString:
        """i^phase times the Hermitian product of the modes set in `mask`, in rising order."""
        string = object.__new__(cls)
        string._mask, string._phase = mask, phase % 4
        return string

    @property
    def mask(self) -> int:
        return self._mask

    @property
    def phase(self) -> int:
        return self._phase

    @property
    def modes(self) -> tuple[int, ...]:
        """The modes in rising order."""
        return tuple(gf2.bits(self._mask))

    @property
    def weight(self) -> int:
        """The number of modes."""
        return self._mask.bit_count()

    @property
    def is_even(self) -> bool:
        """Whether the string commutes with the total parity."""
        return self.weight % 2 == 0

    @property
    def is_hermitian(self) -> bool:
        """Whether the phase is ±1."""
        return self._phase % 2 == 0

    @property
    def sign(self) -> int:
        """+1 or −1, for a Hermitian string."""
        if not self.is_hermitian:
            raise MajstimError(f"{self} is not Hermitian, so it has no sign.")
        return 1 - self._phase

    def commutes(self, other: MajoranaString) -> bool:
        """Whether the product of the weights, plus the overlap, is even.

        Examples:
            >>> MajoranaString("0*1").commutes(MajoranaString("1*2"))
            False
        """
        return (self.weight * other.weight + gf2.dot(self._mask, other._mask)) % 2 == 0

    def times_i(self, power: int = 1) -> MajoranaString:
        """The string times i^power."""
        return MajoranaString.from_mask(self._mask, self._phase + power)

    def rotated(self, axis: MajoranaString, quarter_turns: int = 1) -> MajoranaString:
        """U·self·U† for U = exp(−i·quarter_turns·π·axis/4).

        One turn is BRAID2, BRAID4 or SPP, minus one their inverses, and two APPLY.

        Examples:
            >>> MajoranaString("1").rotated(MajoranaString("0*1"))
            MajoranaString('!0')
        """
        if not axis.is_hermitian:
            raise MajstimError(f"cannot rotate about {axis}, which is not Hermitian.")
        if self.commutes(axis):
            return self
        turned = axis * self if quarter_turns % 2 else self
        return turned.times_i(-quarter_turns)

    def relabelled(self, new_modes: Sequence[int] | Mapping[int, int]) -> MajoranaString:
        """The string with each γ_m replaced by γ_{new_modes[m]}."""
        return MajoranaString(new_modes[mode] for mode in self.modes).times_i(self._phase)

    def __mul__(self, other: MajoranaString) -> MajoranaString:
        # Bit m of `later` becomes the parity of our modes above m, which γ_m must pass.
        later, shift = self._mask >> 1, 1
        while later >> shift:
            later ^= later >> shift
            shift *= 2
        mask = self._mask ^ other._mask
        normalisation = mask.bit_count() // 2 - self.weight // 2 - other.weight // 2
        swaps = gf2.dot(later, other._mask)
        return MajoranaString.from_mask(
            mask, self._phase + other._phase + normalisation + 2 * swaps
        )

    def __neg__(self) -> MajoranaString:
        return self.times_i(2)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, MajoranaString):
            return NotImplemented
        return self._mask == other._mask and self._phase == other._phase

    def __hash__(self) -> int:
        return hash((self._mask, self._phase))

    def __str__(self) -> str:
        return ("", "i", "!", "-i")[self._phase] + ("*".join(map(str, self.modes)) or "I")

    def __repr__(self) -> str:
        return f"MajoranaString('{self}')"


def product(strings: Iterable[MajoranaString]) -> MajoranaString:
    """The operator product, from left to right."""
    total = MajoranaString()
    for string in strings:
        total *= string
    return total


def hermitian_product(*strings: MajoranaString) -> MajoranaString:
    """The product, times −i if that is needed to make it Hermitian."""
    total = product(strings)
    return total if total.is_hermitian else total.times_i(-1)
