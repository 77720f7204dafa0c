"""Majorana codes."""

from majstim.codes.catalogue import code_from_spec
from majstim.codes.code import MajoranaCode
from majstim.codes.color import color_code

__all__ = ["MajoranaCode", "code_from_spec", "color_code"]
