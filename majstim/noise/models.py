"""Noise models by name or file."""

import os

from majstim.errors import MajstimError, quoted, unknown
from majstim.noise.files import NoiseFile
from majstim.noise.insertion import NoiseModel, check_probability
from majstim.noise.kind import NoiseKind
from majstim.noise.library.rates import RATE_FILE
from majstim.parts import Catalogue


class _Noises(Catalogue[NoiseKind]):
    def lookup(self, spec: object) -> tuple[NoiseKind, str] | None:
        """None for a file, and for a model or a function that is given as it is."""
        if isinstance(spec, NoiseKind):
            return super().lookup(spec)
        if not isinstance(spec, str | os.PathLike):
            return None
        text = os.fspath(spec)
        if text.lower() in self.records:
            return self.records[text.lower()], ""
        return None if _is_file(text) or not isinstance(spec, str) else super().lookup(text)


NOISES = _Noises(
    "noise model",
    NoiseKind,
    "majstim.noise.library",
    lambda name, function: NoiseKind(name=name, build=function),
)

NOISE_NAMES = tuple(NOISES.records)


def noise_model(spec: str | os.PathLike[str] | NoiseKind, p: float | None = None) -> NoiseModel:
    """A named noise model, the one in a TOML file, or that of `module:function`, at strength p.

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
    if found := NOISES.lookup(spec):
        kind, option = found
        if option:
            raise MajstimError(
                f"{kind.name} noise takes no option, but got {quoted(option)}. Give its strength "
                "as p (--p)."
            )
        return kind.model(p)
    if not isinstance(spec, str | os.PathLike):
        raise MajstimError(f"noise is a name, a path or a NoiseKind, not {type(spec).__name__}.")
    if not _is_file(os.fspath(spec)):
        raise MajstimError(
            unknown("noise model", os.fspath(spec).lower(), NOISE_NAMES)
            + " Or give a TOML file, or name your own as module:function."
        )
    return _from_file(NoiseFile(spec, p))


def _is_file(text: str) -> bool:
    return text.lower().endswith(".toml") or os.path.exists(text)


def _from_file(file: NoiseFile) -> NoiseModel:
    forms = {kind.file.model: kind.file for kind in NOISES.records.values() if kind.file}
    given = file.take("model")
    model = RATE_FILE.model if given is None else str(given).strip().lower()
    if model not in forms:
        raise file.error("model", unknown("model", model, forms))
    for key in file.remaining() if forms[model] is RATE_FILE else ():
        owners = [f'model = "{form.model}"' for form in forms.values() if key in form.keys]
        if owners and key not in RATE_FILE.keys:
            raise file.error(key, f"{key} is a platform's key. Add the line {' or '.join(owners)}.")
    # A file must not pass for a named model in the results.
    name = f"{file.stem}-file" if file.stem.lower() in NOISE_NAMES else file.stem
    return forms[model].read(file, name)
