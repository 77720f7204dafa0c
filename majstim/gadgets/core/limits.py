"""The largest codes that gadgets are built on, judged from the code before any work is done."""

from typing import NamedTuple

from majstim.codes import MajoranaCode
from majstim.errors import MajstimError

_SITES_OF_SEVERAL_BLOCKS = 4096


class Limits(NamedTuple):
    """The largest code to accept. The time to build grows at least as the square of each figure.

    Attributes:
        weight: The sum of the stabilizers' weights, which sets the size of an encoder.

    Examples:
        >>> from majstim.codes import color_code
        >>> Limits(sites=100).verify(color_code(3), "my gadget")
    """

    sites: int = 4096
    logicals: int = 600
    weight: int = 150_000

    def verify(self, code: MajoranaCode, subject: str, blocks: int = 1) -> None:
        """Refuses so many blocks of a code if their gadget would take many minutes to build."""
        sites = self.sites
        if blocks > 1:
            subject += f" on {blocks} blocks"
            sites = min(sites, int(_SITES_OF_SEVERAL_BLOCKS / blocks**0.5))
        weight = sum(stabilizer.weight for stabilizer in code.stabilizers)
        for what, size, limit in (
            ("sites", code.sites, sites),
            ("logical fermions and qubits", code.k, self.logicals),
            ("factors in its stabilizers", weight, self.weight),
        ):
            if size > limit:
                raise MajstimError(
                    f"{code.name} has {size:,} {what}, and the limit for {subject} is {limit:,}. "
                    "Use a smaller code."
                )
