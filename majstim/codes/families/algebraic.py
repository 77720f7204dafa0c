"""Reed–Muller codes, and codes from Cayley graphs (arXiv:2508.09928, sections 5 and 10)."""

import functools
import itertools
import operator
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

from majstim.algebra import MajoranaString, gf2
from majstim.codes.code import MAX_SITES, MajoranaCode, RowError, check_size
from majstim.codes.constructions import Columns, checks_from_rows
from majstim.codes.family import CodeFamily
from majstim.errors import MajstimError, quoted

Element = TypeVar("Element", bound=Hashable)

# X and Z of each qubit of RM(1,4) in arXiv:2508.09928, which counts modes from 1.
_RM_1_4_LOGICALS = (
    ((5, 7, 11, 12, 14, 15), (11, 12, 13, 14)),
    ((3, 5, 11, 14, 15, 16), (13, 14, 15, 16)),
    ((5, 6, 9, 11, 14, 15), (2, 3, 5, 7, 10, 11, 13, 15)),
)
# A larger exponent is past the size limit anyway, and its power could fill the memory.
_MAX_EXPONENT = 64


def reed_muller_code(*, order: int, variables: int) -> MajoranaCode:
    """RM(r, m) on 2^m modes, with generators of the least weight, 2^(m−r)."""
    name = f"rm:{order}:{variables}"
    if order < 0 or variables < 2 * order + 1:
        raise MajstimError(f"{name} is not self-orthogonal. rm:R:M needs R ≥ 0 and M ≥ 2R + 1.")
    check_size(2 ** min(variables - 1, _MAX_EXPONENT), name)
    bits = [1 << bit for bit in reversed(range(variables))]
    every = (1 << 2**variables) - 1
    # The modes whose numbers have each bit: runs of that many zeros and ones in turn.
    where_set = {bit: every // ((1 << bit) + 1) << bit for bit in bits}
    checks = []
    for degree in range(order + 1):
        for ones in itertools.combinations(bits, degree):
            # Complemented variables bring each monomial up to the top degree, which has the least
            # weight. The monomial stays the lowest term, so the rows stay independent.
            zeros = [bit for bit in bits if bit not in ones][: order - degree]
            factors = [*(where_set[bit] for bit in ones), *(~where_set[bit] for bit in zeros)]
            checks.append(MajoranaString.from_mask(functools.reduce(operator.and_, factors, every)))
    logicals = [[MajoranaString(m - 1 for m in modes) for modes in p] for p in _RM_1_4_LOGICALS]
    return MajoranaCode(
        checks,
        sites=2 ** (variables - 1),
        logicals=logicals if (order, variables) == (1, 4) else None,
        family="rm",
        name=name,
        # The lightest words of the dual code are flats of dimension r + 1, which can fill sites.
        known_distances=(2 ** (order + 1), 2**order) if variables > 2 * order + 1 else None,
    )


def cayley_code(
    elements: Iterable[Element],
    generators: Iterable[Element],
    multiply: Callable[[Element, Element], Element],
    *,
    columns: Columns = "sites",
) -> MajoranaCode:
    """The code whose check matrix is the adjacency matrix of a Cayley graph.

    The check of the element g is on the columns of s·g, for each generator s.

    Examples:
        >>> cayley_code(range(8), [1, 3, 5, 7], lambda a, b: (a + b) % 8).k
        4
    """
    group = list(itertools.islice(elements, 2 * MAX_SITES + 1))
    check_size((len(group) + 1) // 2, "the Cayley graph")
    steps = list(generators)
    column = {element: index for index, element in enumerate(group)}
    if len(column) < len(group) or len(set(steps)) < len(steps):
        raise MajstimError("list each element of the group once, and each generator once.")
    if len(steps) % 2:
        raise MajstimError(f"a Cayley code needs an even number of generators, not {len(steps)}.")
    rows = []
    for element in group:
        neighbours = [multiply(step, element) for step in steps]
        if strays := [neighbour for neighbour in neighbours if neighbour not in column]:
            raise MajstimError(f"the product {quoted(str(strays[0]))} is not among the elements.")
        rows.append(gf2.pack(column[neighbour] for neighbour in neighbours))
    try:
        checks, sites = checks_from_rows(rows, len(group), columns)
    except RowError as error:
        names = " and ".join(quoted(str(group[row])) for row in error.rows)
        raise RowError(error.rows, f"(the elements {names}) {error.cause}") from None
    return MajoranaCode(checks, sites=sites, family="cayley")


def repetition_cayley_code(dimension: int) -> MajoranaCode:
    """[[2^n, 2^((n+1)/2), 2^((n−1)/2)]]: the group F₂ⁿ, with the unit vectors and their sum."""
    name = f"cayley:{dimension}"
    if dimension < 3 or dimension % 2 == 0:
        raise MajstimError(
            f"cayley:N needs an odd N of at least 3, but got {dimension}."
            " For an even N the checks have odd weight."
        )
    check_size(2 ** min(dimension, _MAX_EXPONENT), name)
    generators = [*(1 << bit for bit in range(dimension)), 2**dimension - 1]
    code = cayley_code(range(2**dimension), generators, operator.xor)
    distance = 2 ** (dimension // 2)
    code.name, code.known_distances = name, (distance, distance)
    return code


REED_MULLER = CodeFamily(
    name="rm",
    summary="Reed-Muller code on 2^M modes, M > 2R; rm:1:4 is [[8,3,4]]",
    rank=80,
    build=lambda order, variables: reed_muller_code(order=order, variables=variables),
    sizes="R:M",
    examples=("rm:1:4", "rm:1:5"),
)
CAYLEY = CodeFamily(
    name="cayley",
    summary="LDPC code on 2^N sites, for odd N from 3",
    rank=90,
    build=repetition_cayley_code,
    sizes="N",
    examples=("cayley:3", "cayley:5"),
)
