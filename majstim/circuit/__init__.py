"""Majorana circuits and their text form, the `.maj` format."""

from majstim.circuit.circuit import Circuit, Repeat
from majstim.circuit.instruction import Instruction, Product

__all__ = ["Circuit", "Instruction", "Product", "Repeat"]
