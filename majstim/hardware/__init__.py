"""Passes that rewrite a circuit in the operations of one platform, and what it then costs."""

from majstim.hardware.lowering import HARDWARE_NAMES, lower
from majstim.hardware.resources import Resources, count_resources, resources_table

__all__ = ["HARDWARE_NAMES", "Resources", "count_resources", "lower", "resources_table"]
