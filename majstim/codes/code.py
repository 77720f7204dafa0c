"""The code type."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from majstim.algebra import MajoranaString, gf2
from majstim.algebra.strings import product
from majstim.errors import MajstimError

MAX_SITES = 8192

LogicalPair = tuple[MajoranaString, MajoranaString]


@dataclass(frozen=True)
class Layout:
    """Where a code's sites lie in the plane, and for a colour code each stabilizer's colour."""

    sites: tuple[tuple[float, float], ...]
    colors: tuple[int, ...] = ()


class MajoranaCode:
    """A Majorana stabilizer code [[n, k, d]] on n sites, with signed stabilizers.

    Attributes:
        stabilizers: Independent generators, each +1 on the code space.
        logicals: k pairs, each Γ and Γ̄ of a fermion or X and Z of a qubit.
        family: What a sweep's metadata calls the code, such as `color`.
    """

    def __init__(
        self,
        stabilizers: Iterable[MajoranaString],
        *,
        sites: int,
        logicals: Sequence[LogicalPair],
        distance: int,
        site_distance: int,
        family: str = "custom",
        name: str | None = None,
        layout: Layout | None = None,
    ) -> None:
        self.stabilizers = tuple(stabilizers)
        self.sites = sites
        self.logicals = tuple(logicals)
        self.distance = distance
        self.site_distance = site_distance
        self.family = family
        self.name = name or family
        self.layout = layout

    @property
    def k(self) -> int:
        return self.sites - len(self.stabilizers)

    @property
    def logical_operators(self) -> tuple[MajoranaString, ...]:
        """The 2k operators of `logicals` in one list."""
        return tuple(operator for pair in self.logicals for operator in pair)

    def stabilizer_on(self, mask: int) -> MajoranaString | None:
        """The member of the stabilizer group on exactly these modes, with its sign, if any."""
        selection = self._span.solve(mask)
        if selection is None:
            return None
        return product(self.stabilizers[index] for index in gf2.bits(selection))

    @cached_property
    def _span(self) -> gf2.Span:
        return gf2.Span(stabilizer.mask for stabilizer in self.stabilizers)

    def __repr__(self) -> str:
        return f"<MajoranaCode {self.name}: {self.sites} sites, k = {self.k}>"


def occupation_parity(sites: Iterable[int]) -> MajoranaString:
    """The parity of the number of fermions on these sites: +1 on the vacuum."""
    return MajoranaString.from_mask(sum(3 << 2 * site for site in sites))


def site_partner(string: MajoranaString) -> MajoranaString:
    """The same product on the other mode of each site.

    Its sign makes the two multiply to the sites' occupation parity (for an odd string, with the
    usual −i), so that codewords are sums over the classical code.
    """
    partner = string * occupation_parity(mode // 2 for mode in string.modes)
    return partner if string.is_even else partner.times_i()


def check_size(sites: int, name: str) -> None:
    if sites > MAX_SITES:
        raise MajstimError(f"{name} has more sites than the limit of {MAX_SITES}.")
