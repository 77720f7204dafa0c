"""Metadata as a file name, and from one, in the form that sinter reads: `c=chain,d=5,r=5`."""

import contextlib
import math
import numbers
import os
import re
from collections.abc import Mapping
from pathlib import Path

from majstim.analysis.fit.families import UNKNOWN
from majstim.circuit.digest import digest
from majstim.errors import MajstimError, quoted

Metadata = Mapping[str, int | float | str]

# Three such values and the other keys stay within the 255 bytes of a file name.
_MAX_TEXT_BYTES = 40
_MAX_NAME_BYTES = 250
# What separates sinter's terms, and what some system bars from file names.
_UNSAFE = re.compile(r'[,=/\\<>:"|?*]')


def metadata_text(text: str, *, colon: str = ":") -> str:
    """A user's text in a form that is safe in a file name, and that sinter reads back as text.

    Text that has to change gains a hash of the original, so that different texts stay different.

    Args:
        colon: What the first colon may become without a hash.

    Examples:
        >>> metadata_text("reference-x:bare", colon="_")
        'reference-x_bare'
        >>> [metadata_text(text) for text in ("device-2.1", "a,b", "007")]
        ['device-2.1', 'a_b-h1eb7c54d', '007-h629f4cf9']
    """
    safe = re.sub(r"[^\w.+-]", "_", text).encode()[:_MAX_TEXT_BYTES].decode(errors="ignore")
    if text and safe == text.replace(":", colon, 1) and isinstance(_value(safe), str):
        return safe
    return f"{safe}-{digest(text)}"


def metadata_name(metadata: Metadata) -> str:
    """One file name without a suffix. Long texts are cut only where the whole would not fit."""
    terms = [(_key_text(str(key)), _value_text(value)) for key, value in metadata.items()]
    name = ",".join(map("=".join, terms))
    if len(name.encode()) <= _MAX_NAME_BYTES:
        return name
    return ",".join("=".join(map(_shortened, term)) for term in terms)


def file_name(metadata: Metadata, suffix: str) -> str:
    """The name with its suffix. One that no file system would take is refused."""
    name = metadata_name(metadata)
    if len(name.encode()) > _MAX_NAME_BYTES:
        raise MajstimError(
            f"the metadata {quoted(name)} takes {len(name.encode())} bytes, and a file name holds "
            f"{_MAX_NAME_BYTES}. Give fewer keys, or shorter ones."
        )
    return f"{name}.{suffix}"


def named_metadata(path: str | os.PathLike[str]) -> Metadata:
    """What a file's name says. A name that is not all `key=value` terms says nothing.

    Examples:
        >>> named_metadata("runs/c=chain,d=5,p=0.01.maj"), named_metadata("chain_5.maj")
        ({'c': 'chain', 'd': 5, 'p': 0.01}, {})
    """
    # The digits after the point of a last value are no suffix.
    stem = re.sub(r"\.[A-Za-z]\w*$", "", Path(path).name)
    terms = [term.split("=") for term in stem.split(",")]
    if not all(len(term) == 2 and term[0].strip() for term in terms):
        return {}
    metadata: dict[str, int | float | str] = {}
    for key, text in ((key.strip(), text.strip()) for key, text in terms):
        if key in metadata:
            raise MajstimError(f"the file's name gives {quoted(key)} twice.")
        value = _value(text)
        # JSON has no form for the numbers that `inf` and `nan` would be.
        metadata[key] = text if isinstance(value, float) and not math.isfinite(value) else value
    return metadata


def plain_metadata(given: object) -> Metadata:
    """A user's metadata in plain types. What a fit could not use as d, r or p is refused."""
    if not isinstance(given, Mapping):
        raise MajstimError(f"metadata must be a mapping such as {{'d': 5}}, not {_shown(given)}.")
    metadata: dict[str, int | float | str] = {}
    for key, value in given.items():
        if not (isinstance(key, str) and key):
            raise MajstimError(f"a metadata key must be text, not {_shown(key)}.")
        metadata[key] = value = _plain_value(key, value)
        number = math.nan if isinstance(value, str) else value
        if key in ("d", "r") and not number > 0 and (key, value) != ("d", UNKNOWN):
            raise MajstimError(f"{key} must be a positive number, but is {_shown(value)}.")
        if key == "p" and not 0 <= number <= 1 and value != "none":
            raise MajstimError(f"p must be a number from 0 to 1, but is {_shown(value)}.")
    return metadata


def _plain_value(key: str, value: object) -> int | float | str:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, numbers.Integral):
        return value if isinstance(value, bool) else int(value)
    if isinstance(value, numbers.Real) and math.isfinite(value):
        return float(value)
    raise MajstimError(
        f"the metadata {quoted(key)} must be text or a finite number, but is {_shown(value)}."
    )


def _shown(value: object) -> str:
    return quoted(str(value))


def _key_text(key: str) -> str:
    # With a dot, a first key could hide its file, or name a device on Windows, as `con.x` does.
    if key and "." not in key and _is_safe(key):
        return key
    return f"{re.sub('[^A-Za-z0-9]', '_', key)[:_MAX_TEXT_BYTES]}-{digest(key)}"


def _value_text(value: object) -> str:
    text = str(value)
    misread = isinstance(value, str) and not isinstance(_value(text), str)
    return text if _is_safe(text) and not misread else metadata_text(text)


def _is_safe(text: str) -> bool:
    return text.isprintable() and not _UNSAFE.search(text)


def _shortened(text: str) -> str:
    return text if len(text.encode()) <= _MAX_TEXT_BYTES + 10 else metadata_text(text)


def _value(text: str) -> int | float | str:
    """The text as sinter reads it."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    return text
