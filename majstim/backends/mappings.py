"""From a Majorana circuit to a Stim circuit."""

import stim

from majstim.backends.css import CssWriter
from majstim.backends.determinism import verify_deterministic
from majstim.backends.jw import JordanWignerWriter
from majstim.backends.stim_text import StimWriter
from majstim.circuit import Circuit
from majstim.errors import MajstimError, unknown

_WRITERS: dict[str, type[StimWriter]] = {"jw": JordanWignerWriter, "css": CssWriter}


def to_stim_text(circuit: Circuit, mapping: str = "css") -> str:
    """The text of `to_stim`'s circuit. Stim's own `str` would round probabilities to 6 digits.

    Examples:
        >>> print(to_stim_text(Circuit("MPP(0.123456789) 0*1"), "jw"), end="")
        MPP(0.123456789) Z0
    """
    writer = _WRITERS.get(mapping.lower())
    if writer is None:
        raise MajstimError(unknown("mapping", mapping, _WRITERS))
    circuit.verify_records()
    text = writer().translate(circuit)
    verify_deterministic(circuit)
    return text


def to_stim(circuit: Circuit, mapping: str = "css") -> stim.Circuit:
    """Compiles a Clifford circuit.

    Args:
        circuit: Its detectors and observables must be deterministic without noise.
        mapping: `jw` is exact for every record. `css` is smaller and faster, and exact for the
            flips of detectors and observables, but its records mean nothing.

    Examples:
        >>> print(to_stim(Circuit("BRAID2 1 2\\nMPP !0*1"), "jw"))
        SPP X0*X1
        MPP !Z0
    """
    return stim.Circuit(to_stim_text(circuit, mapping))
