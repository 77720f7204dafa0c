"""Majorana circuits and their text form, the `.maj` format."""

from majstim.circuit.circuit import Circuit, Repeat
from majstim.circuit.instruction import Instruction, Pauli, Product
from majstim.circuit.timeline import Timeline

__all__ = ["Circuit", "Instruction", "Pauli", "Product", "Repeat", "Timeline"]
