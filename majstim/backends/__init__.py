"""The two mappings to Stim, and the dense simulator that checks them."""

from majstim.backends.mappings import to_stim, to_stim_text
from majstim.backends.near_clifford import to_clifft_text
from majstim.backends.sampling import detector_batches, record_batches, sample, sample_detectors

__all__ = [
    "detector_batches",
    "record_batches",
    "sample",
    "sample_detectors",
    "to_clifft_text",
    "to_stim",
    "to_stim_text",
]
