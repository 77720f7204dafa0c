"""A fault-tolerance simulator for Majorana codes.

The names below, and those that a subpackage lists in its `__all__`, are the public interface.
They load on first use, so that importing majstim is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from majstim.algebra import MajoranaString as MajoranaString
    from majstim.backends import sample as sample
    from majstim.backends import sample_detectors as sample_detectors
    from majstim.backends import to_stim as to_stim
    from majstim.circuit import Circuit as Circuit
    from majstim.codes import MajoranaCode as MajoranaCode
    from majstim.codes import code_from_spec as code_from_spec
    from majstim.decoders import compile_decoder as compile_decoder
    from majstim.decoders import sinter_decoders as sinter_decoders
    from majstim.errors import MajstimError as MajstimError
    from majstim.gadgets import experiment as experiment
    from majstim.gadgets import gadget as gadget
    from majstim.noise import noise_model as noise_model
    from majstim.sweeps import run_sweep as run_sweep
    from majstim.sweeps import sweep_points as sweep_points

__version__ = "0.1.0"

_NAMES_BY_PACKAGE = {
    "algebra": ["MajoranaString"],
    "backends": ["sample", "sample_detectors", "to_stim"],
    "circuit": ["Circuit"],
    "codes": ["MajoranaCode", "code_from_spec"],
    "decoders": ["compile_decoder", "sinter_decoders"],
    "errors": ["MajstimError"],
    "gadgets": ["experiment", "gadget"],
    "noise": ["noise_model"],
    "sweeps": ["run_sweep", "sweep_points"],
}
_PACKAGE_OF = {name: package for package, names in _NAMES_BY_PACKAGE.items() for name in names}

__all__ = list(_PACKAGE_OF)


def __getattr__(name: str) -> Any:
    if name not in _PACKAGE_OF:
        raise AttributeError(f"module 'majstim' has no attribute {name!r}")
    return getattr(import_module(f"majstim.{_PACKAGE_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *__all__])
