"""The noise models of a sweep, one for each value of p."""

import os
from collections.abc import Callable, Iterable

from majstim.errors import MajstimError
from majstim.noise import NOISE_NAMES, NoiseKind, NoiseModel, noise_model
from majstim.noise.insertion import check_probability
from majstim.noise.kind import labelled

MAX_POINTS = 10_000

Noise = str | os.PathLike[str] | NoiseKind | NoiseModel | Callable[[float], NoiseModel]


def noise_models(
    noise: Noise, ps: Iterable[float], num_circuits: int
) -> dict[float | str, NoiseModel]:
    """The models for a sweep of so many circuits, by their value of `p` in the metadata."""
    strengths = list(dict.fromkeys(map(_plain, ps)))
    if num_circuits * len(strengths) > MAX_POINTS:
        raise MajstimError(
            f"{num_circuits} circuits at {len(strengths)} values of p are over the limit of "
            f"{MAX_POINTS} points. Split the sweep."
        )
    if isinstance(noise, str | os.PathLike | NoiseKind):
        models = [noise_model(noise, p) for p in strengths] or [noise_model(noise)]
        return {_label(model.p): model for model in models}
    if isinstance(noise, NoiseModel):
        if strengths not in ([], [noise.p]):
            raise MajstimError(
                "a NoiseModel has fixed rates, so it cannot follow ps. Give a function from p to "
                "a model, such as lambda p: RateNoise(poisoning=p)."
            )
        return {_label(noise.p): _own(noise, noise.p)}
    if not callable(noise):
        raise MajstimError(
            f"noise must be a name, a file, a NoiseModel or a function, not {type(noise).__name__}."
        )
    if not strengths:
        raise MajstimError("noise that is a function of p needs values of p, such as ps=[0.001].")
    for p in strengths:
        check_probability("p", p)
    return {p: _own(noise(p), p) for p in strengths}


def _plain(p: float) -> float:
    # Adding 0.0 turns −0.0 into 0.0, and float() NumPy's numbers into plain ones.
    return float(p) + 0.0


def _label(p: float | None) -> float | str:
    return "none" if p is None else _plain(p)


def _own(model: object, p: float | None) -> NoiseModel:
    """A user's model, which must not pass for a named one at this p unless it is that model."""
    if not isinstance(model, NoiseModel):
        raise MajstimError(f"the noise function gave {type(model).__name__}, not a NoiseModel.")
    if model.name.lower() in NOISE_NAMES and (p is None or model != noise_model(model.name, p)):
        return labelled(model, f"{model.name}-custom", model.p)
    return model
