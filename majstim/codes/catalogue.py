"""Codes by name."""

import os
import re
from collections.abc import Callable, Mapping
from types import MappingProxyType

from majstim.codes.code import MajoranaCode
from majstim.codes.constructions import Columns
from majstim.codes.families import algebraic, color, small, surface, triorthogonal
from majstim.errors import MajstimError, quoted, unknown

_CATALOGUE: dict[str, tuple[Callable[..., MajoranaCode], str]] = {
    "kitaev:N": (small.kitaev_chain, "Kitaev chain, [[N,1,1]]"),
    "tetron": (small.tetron, "four modes of even parity, [[2,1,2]]"),
    "hexon": (small.hexon, "six modes of even parity, [[3,2,2]]"),
    "coupled-tetron": (small.coupled_tetron, "two tetrons with shared logicals, [[4,2,2]]"),
    "vijay-fu": (small.vijay_fu, "Vijay-Fu code, [[6,1,3]]"),
    "color:D": (color.color_code, "6.6.6 colour code of odd distance D; color:3 is [[7,1,3]]"),
    "color488:D": (color.color488_code, "4.8.8 colour code of odd distance D"),
    "rm:R:M": (
        lambda order, variables: algebraic.reed_muller_code(order=order, variables=variables),
        "Reed-Muller code on 2^M modes, M > 2R; rm:1:4 is [[8,3,4]]",
    ),
    "cayley:N": (algebraic.repetition_cayley_code, "LDPC code on 2^N sites, for odd N from 3"),
    "triorthogonal15": (
        triorthogonal.triorthogonal15,
        "transversal T; [[15,1,6]], distance 3 in sites",
    ),
    "tetron-surface:D": (surface.tetron_surface_code, "rotated surface code on D x D tetrons"),
    "honeycomb:L": (surface.honeycomb_code, "Majorana surface code on a torus, [[3L^2,2,2L]]"),
}
_FORMS = {form.partition(":")[0]: form for form in _CATALOGUE}

CODE_SPECS: Mapping[str, str] = MappingProxyType(
    {form: description for form, (_, description) in _CATALOGUE.items()}
)


def code_from_spec(spec: str | os.PathLike[str], *, columns: Columns | None = None) -> MajoranaCode:
    """The code that a spec such as `color:5` names, or the code in a file.

    A spec wins over a file of the same name: write `./tetron` for the file. `columns` says what
    the columns of a matrix file are, and has no effect on a spec. `triorthogonal:FILE` is the code
    of the triorthogonal matrix in that file.

    Examples:
        >>> code_from_spec("rm:1:4")
        <MajoranaCode rm:1:4: 8 sites, k = 3>
    """
    text = os.fspath(spec)
    family, *sizes = text.strip().lower().split(":")
    if isinstance(spec, str) and family == "triorthogonal" and any(sizes):
        return triorthogonal.read_triorthogonal(text.strip().partition(":")[2])
    form = _FORMS.get(family) if isinstance(spec, str) else None
    numeric = all(re.fullmatch(r"[0-9]{1,18}", size) for size in sizes)
    if form and numeric and len(sizes) == form.count(":"):
        return _CATALOGUE[form][0](*map(int, sizes))
    looks_like_path = not form and any(mark in family for mark in "./\\")
    if looks_like_path or not isinstance(spec, str) or os.path.exists(text):
        from majstim.codes.files.io import read_code

        return read_code(text, columns=columns)
    if form:
        detail = ", with whole numbers" if ":" in form else ""
        raise MajstimError(f"write the code as {form}{detail}, but got {quoted(text)}.")
    raise MajstimError(f"{unknown('code', family, _FORMS)} Or give the path of a matrix file.")
