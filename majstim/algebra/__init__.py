"""Signed Majorana strings, and packed linear algebra over GF(2)."""

from majstim.algebra.strings import MajoranaString

__all__ = ["MajoranaString"]
