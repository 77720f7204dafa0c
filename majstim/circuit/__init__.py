"""Majorana circuits and their text form, the `.maj` format."""

from majstim.circuit.circuit import Circuit, Repeat
from majstim.circuit.coordinates import Coordinate, detector_coordinates
from majstim.circuit.instruction import Instruction, Pauli, Product
from majstim.circuit.timeline import Timeline

__all__ = [
    "Circuit",
    "Coordinate",
    "Instruction",
    "Pauli",
    "Product",
    "Repeat",
    "Timeline",
    "detector_coordinates",
]
