"""Gadgets, their flows, and the experiments that wrap them."""

from majstim.gadgets.catalogue import (
    ANCILLA_NAMES,
    GADGET_NAMES,
    Experiment,
    experiment,
    gadget,
)
from majstim.gadgets.distillation import distillation_circuit
from majstim.gadgets.encoding import encode
from majstim.gadgets.flows import Gadget
from majstim.gadgets.logicals import Flow
from majstim.gadgets.switch import switched

__all__ = [
    "ANCILLA_NAMES",
    "GADGET_NAMES",
    "Experiment",
    "Flow",
    "Gadget",
    "distillation_circuit",
    "encode",
    "experiment",
    "gadget",
    "switched",
]
