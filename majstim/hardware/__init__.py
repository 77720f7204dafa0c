"""Passes that rewrite a circuit in the operations of one platform, and what it then costs."""

from majstim.hardware.catalogue import HARDWARE_NAMES
from majstim.hardware.lowering import lower
from majstim.hardware.platform import Platform
from majstim.hardware.recipes import RecipeRequest, RecipeWriter
from majstim.hardware.resources import Resources, count_resources, resources_table

__all__ = [
    "HARDWARE_NAMES",
    "Platform",
    "RecipeRequest",
    "RecipeWriter",
    "Resources",
    "count_resources",
    "lower",
    "resources_table",
]
