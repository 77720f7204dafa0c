"""Exports circuits with `TPP` to clifft, whose cost grows with the T gates and not the sites."""

import dataclasses
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from majstim.backends.jw import JordanWignerWriter
from majstim.circuit import Circuit, Instruction, Repeat
from majstim.circuit.table import Kind
from majstim.errors import MajstimError

INSTALL_HINT = "Install clifft, which needs Python 3.12 or later: pip install 'majstim[clifft]'."
# clifft unrolls loops, and holds 2^width amplitudes.
MAX_STEPS = 10**7
MAX_ACTIVE_WIDTH = 26


class _ClifftWriter(JordanWignerWriter):
    takes_t_gates = True


def is_installed() -> bool:
    return find_spec("clifft") is not None


def to_clifft_text(circuit: Circuit) -> str:
    """The Jordan–Wigner image of any circuit in clifft's syntax. Records keep their order.

    Examples:
        >>> print(to_clifft_text(Circuit("TPP 1*2\\nMPP[last] 0*1")), end="")
        TPP X0*X1
        MPP Z0
    """
    circuit.verify_records()
    return _ClifftWriter().translate(_without_tags(circuit))


class Sampler:
    """A compiled circuit."""

    def __init__(self, circuit: Circuit, rng: np.random.Generator) -> None:
        if not is_installed():
            raise MajstimError(f"clifft is not installed. {INSTALL_HINT}")
        import clifft

        if circuit.num_steps > MAX_STEPS:
            raise MajstimError(
                f"clifft is given at most {MAX_STEPS} steps, but this circuit unrolls to "
                f"{circuit.num_steps}. Lower its REPEAT counts."
            )
        text = to_clifft_text(circuit.rewritten(lambda i: [] if _is_declaration(i) else [i]))
        try:
            self._program: Any = clifft.compile(text)
        except (clifft.ParseError, ValueError, RuntimeError, OverflowError) as error:
            raise MajstimError(f"clifft cannot run this circuit: {error}") from None
        if self._program.peak_active_width > MAX_ACTIVE_WIDTH:
            raise MajstimError(
                f"this circuit's T gates need 2^{self._program.peak_active_width} amplitudes at "
                f"once, and the limit is 2^{MAX_ACTIVE_WIDTH}. Measure their modes sooner."
            )
        self._rng = rng

    def sample(self, shots: int) -> NDArray[np.bool_]:
        import clifft

        result = clifft.sample(self._program, shots, seed=int(self._rng.integers(2**63)))
        return np.asarray(result.measurements, dtype=np.bool_)


def _is_declaration(instruction: Instruction) -> bool:
    return instruction.gate.kind is Kind.ANNOTATION and not instruction.gate.writes_records


def _without_tags(circuit: Circuit) -> Circuit:
    return Circuit.from_items(
        dataclasses.replace(item, tag="", body=_without_tags(item.body))
        if isinstance(item, Repeat)
        else dataclasses.replace(item, tag="")
        for item in circuit
    )
