"""The largest codes that gadgets are built on, judged from the code before any work is done."""

from typing import NamedTuple

from majstim.codes import MajoranaCode
from majstim.codes.code import MAX_SITES
from majstim.errors import MajstimError


class _Limits(NamedTuple):
    sites: int
    logicals: int
    # The sum of the stabilizers' weights, which sets the size of an encoder.
    weight: int


# By the kind of ancilla. The time to build grows at least as the square of each.
_LIMITS = {
    "none": _Limits(MAX_SITES, 2000, 1_000_000),
    "ideal": _Limits(4096, 600, 150_000),
    "measured": _Limits(2048, 600, 30_000),
    "verified": _Limits(1280, 600, 3000),
}


def check_gadget_size(code: MajoranaCode, ancilla: str, blocks: int = 1) -> None:
    """Refuses so many blocks of a code if their gadget would take many minutes to build.

    Args:
        ancilla: The kind of ancilla, or `none`.
    """
    limits = _LIMITS[ancilla]
    subject = "a gadget" if ancilla == "none" else f"a gadget with {ancilla} ancillas"
    sites = limits.sites
    if blocks > 1:
        subject += f" on {blocks} blocks"
        sites = min(sites, int(_LIMITS["ideal"].sites / blocks**0.5))
    weight = sum(stabilizer.weight for stabilizer in code.stabilizers)
    for what, size, limit in (
        ("sites", code.sites, sites),
        ("logical fermions and qubits", code.k, limits.logicals),
        ("factors in its stabilizers", weight, limits.weight),
    ):
        if size > limit:
            raise MajstimError(
                f"{code.name} has {size:,} {what}, and the limit for {subject} is {limit:,}. "
                "Use a smaller code."
            )
