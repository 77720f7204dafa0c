"""The decoders that a run is asked for: built-in ones by name, and anyone's `sinter.Decoder`."""

from __future__ import annotations

import contextlib
import copy
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from majstim.decoders.base import Bits, Packed, packed_width
from majstim.decoders.catalogue import DECODERS, compile_decoder
from majstim.errors import MajstimError, quoted, unknown
from majstim.parts import blamed, load
from majstim.progress import note
from majstim.sweeps.run.shipping import shipped, state_digest

if TYPE_CHECKING:
    import stim

# `sinter.Decoder`s by name, or the `module:function` that returns them.
CustomDecoders = Mapping[str, Any] | str | None


@dataclass(frozen=True)
class Decoder:
    """A decoder as it travels to a worker.

    Attributes:
        revision: As in its record. For one from outside, a digest of its code and settings.
        outside: The user's `sinter.Decoder`, if it is not built in.
    """

    name: str
    revision: int | str | None
    wants_edges: bool = True
    needs_edges: bool = False
    outside: Any = None

    def compiled(self, dem: stim.DetectorErrorModel) -> Judge:
        if self.outside is not None:
            return Judge(self.name, _compiled_outside(self.name, self.outside, dem))
        if (installed := DECODERS.records[self.name].revision) != self.revision:
            raise MajstimError(
                f"a worker has revision {installed} of the decoder {self.name}, but the sweep "
                f"began with revision {self.revision}. Use one version of majstim throughout."
            )
        decoder = compile_decoder(self.name, dem)
        return Judge(
            self.name,
            lambda events: decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events),
            gave_up=lambda: decoder.gave_up,
        )

    def check_model(self, point_name: str, graphlike: bool) -> None:
        if self.needs_edges and not graphlike:
            raise MajstimError(
                f"{self.name} cannot decode {point_name}: it would ignore the errors that do not "
                "split into pairs of detectors. Use the decoder majstim."
            )


@dataclass
class Judge:
    """Holds a compiled decoder's predictions against the true flips.

    Attributes:
        discards: Whether a prediction has had the extra byte by which sinter's decoders discard.
        gave_up: Counts the shots so far on which the decoder cut its search short.
    """

    name: str
    predict: Callable[[Packed], Any]
    discards: bool = False
    gave_up: Callable[[], int] = lambda: 0

    def __call__(self, events: Packed, flips: Packed) -> tuple[Bits, Bits]:
        """For each shot, whether it is kept, and whether it is kept and predicted wrongly."""
        shots, width = flips.shape
        kept = np.ones(shots, dtype=np.bool_)
        if not shots:  # Some decoders fail on an empty batch.
            return kept, kept
        predicted = self.predict(np.ascontiguousarray(events))
        is_array = isinstance(predicted, np.ndarray)
        shapes = ((shots, width), (shots, width + 1))
        if not (is_array and predicted.dtype == np.uint8 and predicted.shape in shapes):
            found = f"{predicted.dtype} of shape {predicted.shape}" if is_array else None
            raise MajstimError(
                f"the decoder {self.name} returned {found or type(predicted).__name__}, but must "
                f"return a uint8 array of shape {shapes[0]}: a row of bit-packed flips for each "
                "shot. One more byte in each row may mark discards."
            )
        if predicted.shape[1] > width:
            self.discards, kept = True, predicted[:, width] == 0
        return kept, kept & (predicted[:, :width] != flips).any(axis=1)


def chosen_decoders(names: Sequence[str], custom: CustomDecoders = None) -> list[Decoder]:
    """Each named decoder once. Letter case matters only in the user's names."""
    offered = offered_decoders(custom)
    names = [names] if isinstance(names, str) else names
    if not names:
        raise MajstimError("a sweep needs at least one decoder, such as majstim.")
    chosen = {d.name: d for d in (find_decoder(name, offered) for name in names)}
    if offered and not offered.keys() & chosen.keys():
        note(f"no custom decoder is used. Name one as the decoder: {', '.join(offered)}.")
    return list(chosen.values())


def offered_decoders(custom: CustomDecoders) -> Mapping[str, Any]:
    found: Any = {} if custom is None else custom
    if isinstance(custom, str) and callable(found := load(custom)):
        with blamed(custom):
            found = found()
    if not isinstance(found, Mapping) or not all(isinstance(name, str) for name in found):
        what = f"{custom} must give" if isinstance(custom, str) else "custom_decoders must be"
        raise MajstimError(
            f'{what} a dict from names to decoders, such as {{"mine": MyDecoder()}}, and not this '
            f"{type(found).__name__}."
        )
    return found


def find_decoder(name: str, offered: Mapping[str, Any]) -> Decoder:
    from majstim.decoders.sinter_plugin import SinterDecoder

    if not isinstance(name, str):
        raise MajstimError(
            'a decoder goes by a name, as in decoders=["mine"], custom_decoders={"mine": decoder}.'
        )
    item = offered.get(name)
    if name in offered and not (type(item) is SinterDecoder and item.name == name):
        return _outside(name, item)
    if (kind := DECODERS.records.get(name.lower())) is None:
        advice = "" if offered else " Your own comes from custom_decoders or --custom-decoders."
        raise MajstimError(unknown("decoder", name, [*offered, *DECODERS.records]) + advice)
    return Decoder(kind.name, kind.revision, kind.wants_edges, kind.needs_edges)


def _outside(name: str, item: Any) -> Decoder:
    if name.lower() in DECODERS.records:
        raise MajstimError(
            f"{quoted(name)} is the name of a built-in decoder, whose results yours would pass "
            "for. Choose another name."
        )
    if not name or name != name.strip() or not name.isprintable():
        raise MajstimError(f"a decoder's name must be one line with no space around it: {name!r}.")
    if isinstance(item, type):
        raise MajstimError(f"the decoder {name} is a class. Give an instance: {item.__name__}().")
    if not (hasattr(item, "compile_decoder_for_dem") or hasattr(item, "decode_via_files")):
        raise MajstimError(
            f"the decoder {name} is a {type(item).__name__}, but must be a sinter.Decoder, with "
            "the method compile_decoder_for_dem or decode_via_files."
        )
    try:
        shipped(copy.deepcopy(item))
    except Exception as error:
        raise MajstimError(
            f"the decoder {name} cannot be pickled, so it cannot reach a worker: {error}. Keep "
            "only settings in it, and build the rest in compile_decoder_for_dem."
        ) from None
    return Decoder(name, state_digest(item), outside=item)


def _compiled_outside(
    name: str, decoder: Any, dem: stim.DetectorErrorModel
) -> Callable[[Packed], Any]:
    # A decoder that writes to itself must not change the user's object, and with that its digest.
    decoder, compiled = copy.deepcopy(decoder), None
    with _blaming(name):
        try:
            if hasattr(decoder, "compile_decoder_for_dem"):
                compiled = decoder.compile_decoder_for_dem(dem=dem.copy())
                if not hasattr(compiled, "decode_shots_bit_packed"):
                    raise MajstimError(
                        f"its compile_decoder_for_dem returned a {type(compiled).__name__}, which "
                        "has no method decode_shots_bit_packed."
                    )
        except NotImplementedError:
            if not hasattr(decoder, "decode_via_files"):
                raise

    def predict(events: Packed) -> Any:
        with _blaming(name):
            if compiled is None:
                return _via_files(decoder, dem, events)
            return compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)

    return predict


def _via_files(decoder: Any, dem: stim.DetectorErrorModel, events: Packed) -> Packed:
    width = packed_width(dem.num_observables)
    with tempfile.TemporaryDirectory() as folder:
        model, given, predicted, scratch = (Path(folder, n) for n in ("dem", "in", "out", "tmp"))
        dem.to_file(model)
        events.tofile(given)
        scratch.mkdir()
        try:
            decoder.decode_via_files(
                num_shots=len(events),
                num_dets=dem.num_detectors,
                num_obs=dem.num_observables,
                dem_path=model,
                dets_b8_in_path=given,
                obs_predictions_b8_out_path=predicted,
                tmp_dir=scratch,
            )
        except NotImplementedError:
            raise MajstimError(
                "it implements neither compile_decoder_for_dem nor decode_via_files."
            ) from None
        flips = np.fromfile(predicted, np.uint8) if predicted.exists() else np.zeros(0, np.uint8)
    if len(flips) != len(events) * width:
        raise MajstimError(f"it wrote {len(flips)} bytes for {len(events)} shots of {width} each.")
    return flips.reshape(len(events), width)


@contextlib.contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        with blamed(name):
            yield
    except MajstimError as error:
        raise MajstimError(f"the decoder {name} failed: {error}") from error
    except (KeyboardInterrupt, MemoryError, GeneratorExit):
        raise
    except BaseException as error:  # A Rust panic, or sys.exit.
        raise MajstimError(f"the decoder {name} failed: {error!r}.") from error
