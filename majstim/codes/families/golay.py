"""The Golay code on both halves of 23 sites."""

from majstim.codes.code import MajoranaCode
from majstim.codes.constructions import checks_from_rows
from majstim.codes.family import CodeFamily

_SITES = 23
# (1 + x)(1 + x² + x⁴ + x⁵ + x⁶ + x¹⁰ + x¹¹), whose shifts span the even words of the Golay code.
_GENERATOR = 0b1_0100_1001_1111


def golay_code() -> MajoranaCode:
    """[[23,1,7]], with eleven checks of weight 8 on γ and the same on γ̄."""
    checks, sites = checks_from_rows([_GENERATOR << shift for shift in range(11)], _SITES, "sites")
    return MajoranaCode(checks, sites=sites, family="golay", name="golay", known_distances=(7, 7))


GOLAY = CodeFamily(
    name="golay",
    summary="the Golay code on both halves, [[23,1,7]]",
    rank=75,
    build=golay_code,
    examples=("golay",),
)
