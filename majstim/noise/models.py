"""Noise models by name or file."""

import os

from majstim.errors import MajstimError, unknown
from majstim.noise.files import NoiseFile
from majstim.noise.insertion import NoiseModel
from majstim.noise.library.atoms import ATOM_KEYS, atoms_from_file, named_atoms
from majstim.noise.library.nanowire import NANOWIRE_KEYS, named_nanowire, nanowire_from_file
from majstim.noise.library.rates import RATE_KEYS, RateNoise, check_probability
from majstim.noise.library.standard import StandardNoise

_CIRCUIT_RATES = ("correlated", "preparation", "idling", "readout")
_RATES_AT_P = {
    "capacity": ("data_poisoning",),
    "dephasing": ("data_dephasing",),
    "phenomenological": ("data_poisoning", "readout"),
    "uniform": _CIRCUIT_RATES,
    "standard": _CIRCUIT_RATES,
}

_PLATFORMS_AT_P = {"nanowire": named_nanowire, "atoms": named_atoms}
_PLATFORM_KEYS = {"nanowire": NANOWIRE_KEYS, "atoms": ATOM_KEYS}

NOISE_NAMES = (*_RATES_AT_P, *_PLATFORMS_AT_P)


def noise_model(spec: str | os.PathLike[str], p: float | None = None) -> NoiseModel:
    """A named noise model, or the one in a TOML file, at strength p.

    Examples:
        >>> from majstim.circuit import Circuit
        >>> print(noise_model("standard", 0.03).apply(Circuit("BRAID2 1 2\\nTICK")))
        BRAID2 1 2
        DEPOLARIZE(0.03) 1*2
        POISON(0.02) 0 3
        TICK
    """
    if p is not None:
        check_probability("p", p)
    name = os.fspath(spec).lower()
    if name in NOISE_NAMES:
        if p is None:
            raise MajstimError(f"{name} noise needs a value of p (--p).")
        if name in _PLATFORMS_AT_P:
            return _PLATFORMS_AT_P[name](p)
        rates = StandardNoise if name == "standard" else RateNoise
        return rates(name=name, p=p, **dict.fromkeys(_RATES_AT_P[name], p))
    if not (name.endswith(".toml") or os.path.exists(spec)):
        raise MajstimError(unknown("noise model", name, NOISE_NAMES) + " Or give a TOML file.")
    file = NoiseFile(spec, p)
    # A file must not pass for a named model in the results.
    stem = f"{file.stem}-file" if file.stem.lower() in NOISE_NAMES else file.stem
    given = file.take("model")
    kind = "rates" if given is None else str(given).strip().lower()
    if kind not in _READERS:
        raise file.error("model", unknown("model", kind, _READERS))
    return _READERS[kind](file, stem)


def _rates_from_file(file: NoiseFile, name: str) -> RateNoise:
    for key in file.remaining():
        owners = [f'model = "{kind}"' for kind, keys in _PLATFORM_KEYS.items() if key in keys]
        if owners and key not in RATE_KEYS:
            raise file.error(key, f"{key} is a platform's key. Add the line {' or '.join(owners)}.")
    rates = file.rates((*RATE_KEYS, "model"))
    return RateNoise(name=name, p=file.used_p, **rates)


_READERS = {"rates": _rates_from_file, "nanowire": nanowire_from_file, "atoms": atoms_from_file}
