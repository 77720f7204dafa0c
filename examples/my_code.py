"""A family of codes from outside the package. docs/my-code.md walks through it.

majstim code my_code:iceberg:6
majstim sweep --gadget direct --code my_code:iceberg:6 --noise capacity --p 0.01 --out ice.csv
"""

from majstim import MajoranaCode, MajstimError


def iceberg(sites: int) -> MajoranaCode:
    """[[n, n − 2, 2]]: one check on all the γ modes, and one on all the γ̄ modes."""
    if sites < 4 or sites % 2:
        raise MajstimError(f"an iceberg code has an even number of sites from 4, not {sites}.")
    gammas = "*".join(str(2 * site) for site in range(sites))
    gamma_bars = "*".join(str(2 * site + 1) for site in range(sites))
    return MajoranaCode([gammas, gamma_bars])
