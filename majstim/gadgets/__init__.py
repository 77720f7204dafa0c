"""Gadgets, their flows, and the experiments that wrap them."""

from majstim.gadgets.catalogue import (
    ANCILLA_NAMES,
    GADGET_NAMES,
    Experiment,
    experiment,
    gadget,
    idealisations,
)
from majstim.gadgets.flows import Flow, Gadget

__all__ = [
    "ANCILLA_NAMES",
    "GADGET_NAMES",
    "Experiment",
    "Flow",
    "Gadget",
    "experiment",
    "gadget",
    "idealisations",
]
