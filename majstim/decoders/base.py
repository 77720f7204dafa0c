"""What every decoder offers once it has been given its error model."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from majstim.errors import MajstimError
from majstim.parts import Part

Bits = NDArray[np.bool_]
# Rows of bits, eight to a byte with the lowest first, as Stim and sinter pack them.
Packed = NDArray[np.uint8]
Indices = NDArray[np.int64]
Floats = NDArray[np.float64]


def pack_rows(rows: NDArray[Any]) -> Packed:
    """Packs the last axis."""
    return np.ascontiguousarray(np.packbits(rows, axis=-1, bitorder="little"))


def unpack_rows(rows: Packed, width: int) -> Bits:
    """Unpacks the last axis into `width` bits."""
    return np.unpackbits(rows, axis=-1, count=width, bitorder="little").view(np.bool_)


def packed_width(bits: int) -> int:
    """The bytes that hold so many bits."""
    return (bits + 7) // 8


def distinct_rows(rows: Packed) -> tuple[Packed, Indices]:
    """The different rows, and for each given row its index among them."""
    keys = np.ascontiguousarray(rows).view(f"V{rows.shape[1]}").ravel()
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return rows[first], inverse


class CompiledDecoder(ABC):
    """A decoder for one error model. `compile_decoder` makes them.

    Attributes:
        gave_up: How many of the shots so far got the best answer of a search that was cut short.
    """

    gave_up: int = 0

    def __init__(self, *, num_detectors: int, num_observables: int) -> None:
        self.num_detectors = num_detectors
        self.num_observables = num_observables

    def decode(self, detection_events: ArrayLike) -> Bits:
        """The predicted flips [shots, observables] for detection events [shots, detectors]."""
        events = np.asarray(detection_events)
        if events.ndim != 2 or events.shape[1] != self.num_detectors:
            raise MajstimError(
                f"detection events have shape {events.shape}, but this error model needs "
                f"(shots, {self.num_detectors})."
            )
        if events.dtype != np.bool_ and not np.isin(events, (0, 1)).all():
            raise MajstimError("detection events must be booleans, or 0 and 1.")
        packed = pack_rows(events.astype(np.bool_, copy=False))
        flips = self.decode_shots_bit_packed(bit_packed_detection_event_data=packed)
        return unpack_rows(flips, self.num_observables)

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Packed) -> Packed:
        """The same as `decode` on bit-packed rows, as sinter calls it."""
        events = np.ascontiguousarray(bit_packed_detection_event_data)
        width = packed_width(self.num_detectors)
        if events.dtype != np.uint8 or events.ndim != 2 or events.shape[1] != width:
            raise MajstimError(
                f"packed detection events are {events.dtype} of shape {events.shape}, but this "
                f"error model needs uint8 of shape (shots, {width})."
            )
        if len(events) == 0 or self.num_observables == 0:
            return self._no_flips(len(events))
        return self._predict(events)

    def _no_flips(self, shots: int) -> Packed:
        return np.zeros((shots, packed_width(self.num_observables)), dtype=np.uint8)

    @abstractmethod
    def _predict(self, events: Packed) -> Packed:
        """The flips for at least one shot and at least one observable."""


@dataclass(frozen=True, kw_only=True)
class DecoderKind(Part):
    """A built-in decoder. One from outside is a `sinter.Decoder`.

    Attributes:
        build: Takes a Stim error model, and raises `MajstimError` if it cannot serve it.
        revision: Rises with any change that can alter a prediction, so that counts from before and
            after are not merged. It is None for a decoder that is not majstim's.
        wants_edges: Whether it gains from a model whose errors are split into edges.
        needs_edges: Whether it would silently ignore errors that are not.
        serves_all: Whether `build` refuses no model, so that a sweep need not try it beforehand.
    """

    build: Callable[[Any], CompiledDecoder]
    revision: int | None = 1
    wants_edges: bool = False
    needs_edges: bool = False
    serves_all: bool = False
