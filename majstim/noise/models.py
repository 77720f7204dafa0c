"""Noise models by name or file."""

import os

from majstim.errors import MajstimError, unknown
from majstim.noise.files import NoiseFile
from majstim.noise.insertion import NoiseModel
from majstim.noise.rates import RATE_KEYS, RateNoise, check_probability

_RATES_AT_P = {
    "capacity": ("data_poisoning",),
    "dephasing": ("data_dephasing",),
    "phenomenological": ("data_poisoning", "readout"),
    "uniform": ("correlated", "preparation", "idling", "readout"),
}

NOISE_NAMES = tuple(_RATES_AT_P)


def noise_model(spec: str | os.PathLike[str], p: float | None = None) -> NoiseModel:
    """A named noise model, or the one in a TOML file, at strength p.

    Examples:
        >>> from majstim.circuit import Circuit
        >>> print(noise_model("uniform", 0.01).apply(Circuit("BRAID2 1 2")))
        BRAID2 1 2
        DEPOLARIZE(0.01) 1*2
    """
    if p is not None:
        check_probability("p", p)
    name = os.fspath(spec).lower()
    if name in _RATES_AT_P:
        if p is None:
            raise MajstimError(f"{name} noise needs a value of p (--p).")
        return RateNoise(name=name, uses_p=True, **dict.fromkeys(_RATES_AT_P[name], p))
    if not (name.endswith(".toml") or os.path.exists(spec)):
        raise MajstimError(unknown("noise model", name, NOISE_NAMES) + " Or give a TOML file.")
    file = NoiseFile(spec, p)
    rates = file.rates(RATE_KEYS)
    # A file must not pass for a named model in the results.
    stem = f"{file.stem}-file" if file.stem.lower() in NOISE_NAMES else file.stem
    return RateNoise(name=stem, uses_p=file.uses_p, **rates)
