"""The two mappings to Stim, and the dense simulator that checks them."""

from majstim.backends.mappings import to_stim, to_stim_text

__all__ = ["to_stim", "to_stim_text"]
