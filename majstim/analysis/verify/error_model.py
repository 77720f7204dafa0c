"""An error model in one canonical form that leaves nothing out."""

from dataclasses import dataclass

import numpy as np
import stim

from majstim.backends.error_model import Errors
from majstim.circuit.coordinates import is_postselected
from majstim.decoders.base import Floats


@dataclass(frozen=True, eq=False)
class Mechanisms:
    """Independent errors, merged and sorted by what they flip.

    Unlike a decoder's view of the model, it keeps the errors that no detector sees.

    Attributes:
        targets: What each error flips, in rising order. Observable k is `num_detectors + k`.
        postselected: The detectors that discard a shot.

    Examples:
        >>> text = "error(0.25) L0\\nerror(0.125) D0 D1 ^ D1\\nerror(0.25) D0"
        >>> model = Mechanisms.from_dem(stim.DetectorErrorModel(text))
        >>> model.targets, model.probabilities.tolist()
        ([(0,), (2,)], [0.3125, 0.25])
    """

    num_detectors: int
    num_observables: int
    targets: list[tuple[int, ...]]
    probabilities: Floats
    postselected: tuple[int, ...]

    @classmethod
    def from_dem(cls, dem: stim.DetectorErrorModel) -> "Mechanisms":
        merged = Errors.from_dem(dem).merged()
        targets = sorted(key for key, probability in merged.items() if key and probability)
        coordinates = sorted(dem.get_detector_coordinates().items())
        return cls(
            num_detectors=dem.num_detectors,
            num_observables=dem.num_observables,
            targets=targets,
            probabilities=np.array([merged[key] for key in targets], dtype=np.float64),
            postselected=tuple(index for index, at in coordinates if is_postselected(at)),
        )
