"""Codes with a transversal T gate, from triorthogonal matrices (arXiv:2508.09928, section 8)."""

import itertools
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from majstim.algebra import MajoranaString, gf2
from majstim.circuit import Circuit, Instruction, Product
from majstim.codes.code import MajoranaCode, RowError, check_size, occupation_parity, site_partner
from majstim.codes.constructions import packed_rows
from majstim.codes.family import CodeFamily, TextForm
from majstim.codes.files.io import text_matrix
from majstim.codes.files.npy import NPY_MAGIC, read_npy
from majstim.errors import MajstimError, SourceError
from majstim.textfile import decode_text, read_bytes

# Every triple of rows is checked.
MAX_ROWS = 256

# The paper's H2: the even subcode of the punctured Reed–Muller code.
_CHECKS_15 = [gf2.pack(s for s in range(15) if not s >> bit & 1) for bit in (3, 2, 1, 0)]


def triorthogonal_code(
    matrix: Any, *, family: str = "triorthogonal", name: str | None = None
) -> MajoranaCode:
    """The code of a binary matrix in which any two rows, and any three, overlap evenly.

    Columns are sites. An even row is a check on the γ modes, and an odd row the Γ of a logical
    fermion. The other checks are the occupation parities of all that is orthogonal to every row.

    Raises:
        RowError: Names two or three rows with an odd overlap.

    Examples:
        >>> triorthogonal_code([[1, 1, 1, 0, 0], [0, 0, 0, 1, 1]]).k
        1
        >>> triorthogonal_code([[1, 1, 0], [0, 1, 1]])
        Traceback (most recent call last):
        majstim.codes.code.RowError: rows 1 and 2 share 1 column, an odd number, so the matrix \
is not triorthogonal.
    """
    return code_from_rows(*packed_rows(matrix), family=family, name=name)


def triorthogonal15() -> MajoranaCode:
    """[[15, 1, 3]] in sites: four γ checks and ten γγ̄ checks, with a transversal T gate.

    In this order of the sites, each codeword is a sum over the classical code with no signs.
    """
    return code_from_rows([*_CHECKS_15, 2**15 - 1], 15, family="triorthogonal15")


def read_triorthogonal(path: str) -> MajoranaCode:
    """The code of a triorthogonal matrix in a file, in any form that `read_code` takes."""
    data = read_bytes(path)
    is_npy = data.startswith(NPY_MAGIC)
    matrix = read_npy(path, data) if is_npy else text_matrix(path, decode_text(data, path))
    try:
        if matrix.columns == "modes":
            raise MajstimError("the columns of a triorthogonal matrix are sites, not modes.")
        family = Path(path).stem
        return code_from_rows(matrix.rows, matrix.width, family=family, name=path)
    except MajstimError as error:
        line = matrix.lines[error.rows[-1]] if isinstance(error, RowError) and matrix.lines else 0
        raise SourceError(path, line, str(error)) from None


def code_from_rows(
    rows: Sequence[int], sites: int, *, family: str, name: str | None = None
) -> MajoranaCode:
    """`triorthogonal_code` for rows that are packed into integers."""
    check_size(sites, "the matrix")
    _check_overlaps(rows)
    checks = gf2.independent(row for row in rows if row.bit_count() % 2 == 0)
    logicals = [on_gammas(row) for row in rows if row.bit_count() % 2]
    # Overlaps of two checks are orthogonal to every row, and lighter than most such vectors.
    faces = [a & b for a, b in itertools.combinations(checks, 2)]
    faces += [row & ~checks[index - 1] for index, row in enumerate(checks)]
    faces = gf2.independent(sorted([*faces, *gf2.null_space(rows, sites)], key=int.bit_count))
    return MajoranaCode(
        [*map(on_gammas, checks), *(occupation_parity(gf2.bits(face)) for face in faces)],
        sites=sites,
        logicals=[(gamma, site_partner(gamma)) for gamma in logicals],
        family=family,
        name=name,
    )


def transversal_t(code: MajoranaCode) -> Circuit:
    """T on every site, and then the Clifford gates that make this T† on each logical fermion.

    `triorthogonal15` needs none. They are diagonal, and are not fault tolerant.

    Examples:
        >>> [instruction.name for instruction in transversal_t(triorthogonal15())]
        ['TPP']
    """
    rows, checks = _matrix_of(code)
    # On a codeword, the occupation parity of `duals[a]` tells whether row a is in its sum.
    duals = [
        gf2.solve(rows, (int(b == a) for b in range(len(rows)))) or 0 for a in range(len(rows))
    ]
    # Its weight is Σ|a| − 2Σ|a∩b| mod 8 over those rows, and 2·x_a·x_b = x_a + x_b − (x_a ⊕ x_b).
    # Each fermion gives a phase of an eighth turn. A logical one should give minus that.
    eighths = {
        dual: row.bit_count() + (index >= checks)
        for index, (row, dual) in enumerate(zip(rows, duals, strict=True))
    }
    for (a, dual_a), (b, dual_b) in itertools.combinations(zip(rows, duals, strict=True), 2):
        if (a & b).bit_count() % 4:
            eighths[dual_a] -= 2
            eighths[dual_b] -= 2
            eighths[dual_a ^ dual_b] = 2
    layer = [Instruction("TPP", tuple(Product((2 * s, 2 * s + 1)) for s in range(code.sites)))]
    for name, excess in (("SPP_DAG", 2), ("APPLY", 4), ("SPP", 6)):
        sets = (gf2.bits(dual) for dual, total in eighths.items() if total % 8 == excess)
        if products := tuple(Product.from_string(occupation_parity(sites)) for sites in sets):
            layer.append(Instruction(name, products))
    return Circuit.from_items(layer)


def on_gammas(sites: int) -> MajoranaString:
    """The product of the γ modes of a packed set of sites."""
    return MajoranaString(2 * site for site in gf2.bits(sites))


def sites_of(string: MajoranaString) -> int:
    """The packed set of the sites that a product touches."""
    return gf2.pack({mode // 2 for mode in string.modes})


def _matrix_of(code: MajoranaCode) -> tuple[list[int], int]:
    """The triorthogonal matrix behind a code, with its checks first, and their number."""

    def rows_of(strings: Iterable[MajoranaString]) -> list[int]:
        return [sites_of(s) for s in strings if not any(mode % 2 for mode in s.modes)]

    checks = rows_of(code.stabilizers)
    rows = checks + rows_of(gamma for gamma, _ in code.logicals)
    try:
        rebuilt = code_from_rows(rows, code.sites, family=code.family)
    except RowError:
        rebuilt = None
    if (
        not rebuilt
        or rebuilt.logicals != code.logicals
        or not all(code.stabilizer_on(check.mask) == check for check in rebuilt.stabilizers)
    ):
        raise MajstimError(f"{code.name} is not the code of a triorthogonal matrix.")
    return rows, len(checks)


def _check_overlaps(rows: Sequence[int]) -> None:
    if len(rows) > MAX_ROWS:
        raise MajstimError(f"the matrix has {len(rows)} rows, and the limit is {MAX_ROWS}.")

    def refuse(indices: Sequence[int], shared: int) -> RowError:
        columns = f"{shared.bit_count()} column{'s' * (shared.bit_count() > 1)}"
        return RowError(
            indices, f"share {columns}, an odd number, so the matrix is not triorthogonal."
        )

    pairs = list(itertools.combinations(range(len(rows)), 2))
    for a, b in pairs:
        if gf2.dot(rows[a], rows[b]):
            raise refuse([a, b], rows[a] & rows[b])
    for a, b in pairs:
        shared = rows[a] & rows[b]
        for c in range(b + 1, len(rows)) if shared else ():
            if gf2.dot(shared, rows[c]):
                raise refuse([a, b, c], shared & rows[c])


TRIORTHOGONAL15 = CodeFamily(
    name="triorthogonal15",
    summary="transversal T; [[15,1,6]], distance 3 in sites",
    rank=100,
    build=triorthogonal15,
    examples=("triorthogonal15",),
)
TRIORTHOGONAL = CodeFamily(
    name="triorthogonal",
    rank=2000,
    text=TextForm("FILE", "the code of a triorthogonal matrix", read_triorthogonal),
)
