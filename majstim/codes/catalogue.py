"""Codes by name."""

import os
from collections.abc import Mapping
from types import MappingProxyType

from majstim.codes.code import MajoranaCode
from majstim.codes.constructions import Columns
from majstim.codes.family import CodeFamily
from majstim.codes.files.io import read_code
from majstim.errors import MajstimError, unknown
from majstim.parts import Catalogue


class _Codes(Catalogue[CodeFamily]):
    def lookup(self, spec: object) -> tuple[CodeFamily, str] | None:
        """None for a file, and for a code that is already built."""
        if isinstance(spec, CodeFamily):
            return super().lookup(spec)
        if not isinstance(spec, str):
            return None
        name, _, option = spec.strip().partition(":")
        family = self.records.get(name.lower())
        if not (family and family.accepts(option)) and os.path.exists(spec):
            return None
        return (family, option) if family else super().lookup(spec)


CODES = _Codes(
    "code",
    CodeFamily,
    "majstim.codes.families",
    lambda name, function: CodeFamily(name=name, build=function),
)

CODE_SPECS: Mapping[str, str] = MappingProxyType(
    {family.form: family.summary for family in CODES.records.values() if family.build}
)


def code_from_spec(
    spec: str | os.PathLike[str] | CodeFamily, *, columns: Columns | None = None
) -> MajoranaCode:
    """The code that a spec such as `color:5` names, or the code in a file.

    A built-in spec wins over a file of the same name: write `./tetron` for the file. `columns`
    says what the columns of a matrix file are, and has no effect on a spec. `module:function:6`
    calls a function of your own with the number 6.

    Examples:
        >>> code_from_spec("rm:1:4")
        <MajoranaCode rm:1:4: 8 sites, k = 3>
    """
    if found := CODES.lookup(spec):
        family, option = found
        if isinstance(spec, str) and (not family.accepts(option) or spec.rstrip()[-1] == ":"):
            raise family.miswritten(spec)
        return family.code(option)
    if not isinstance(spec, str | os.PathLike):
        raise MajstimError(f"a code is a spec, a path or a CodeFamily, not {type(spec).__name__}.")
    name = os.fspath(spec).strip().lower().partition(":")[0]
    if not isinstance(spec, str) or any(mark in name for mark in "./\\") or os.path.exists(spec):
        return read_code(os.fspath(spec), columns=columns)
    raise MajstimError(
        f"{unknown('code', name, CODES.records)} Or give the path of a matrix file, or name your "
        "own as module:function."
    )
