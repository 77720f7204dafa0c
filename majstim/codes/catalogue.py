"""Codes by name."""

from majstim.codes.code import MajoranaCode
from majstim.codes.color import color_code
from majstim.errors import MajstimError, quoted, unknown


def code_from_spec(spec: str) -> MajoranaCode:
    """The code that a spec such as `color:5` names."""
    family, _, size = spec.strip().lower().partition(":")
    if family != "color":
        raise MajstimError(unknown("code", family, ["color"]))
    if not (size.isascii() and size.isdigit() and len(size) < 10):
        raise MajstimError(f"write the code as color:D with an odd D, but got {quoted(spec)}.")
    return color_code(int(size))
