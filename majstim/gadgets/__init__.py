"""Gadgets, their flows, and the experiments that wrap them."""

from majstim.gadgets.catalogue import (
    ANCILLA_NAMES,
    GADGET_NAMES,
    AncillaKind,
    Experiment,
    GadgetKind,
    experiment,
    gadget,
)
from majstim.gadgets.compilers.distillation import distillation_circuit
from majstim.gadgets.compilers.transversal import encode
from majstim.gadgets.core.flows import Flow
from majstim.gadgets.core.gadget import Gadget
from majstim.gadgets.library.switch import switched

__all__ = [
    "ANCILLA_NAMES",
    "GADGET_NAMES",
    "AncillaKind",
    "Experiment",
    "Flow",
    "Gadget",
    "GadgetKind",
    "distillation_circuit",
    "encode",
    "experiment",
    "gadget",
    "switched",
]
