"""Reads noise files, which are TOML."""

import contextlib
import math
import os
import re
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from majstim.errors import MajstimError, SourceError, quoted, unknown
from majstim.noise.insertion import check_probability
from majstim.textfile import read_text

FORMAT_VERSION = 1

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_MULTIPLE = re.compile(rf"(?:({_NUMBER})\*?)?p(?:([*/])({_NUMBER}))?")

_SECONDS = {"ps": 1e-12, "ns": 1e-9, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ms": 1e-3, "s": 1.0}
_TIME = re.compile(rf"({_NUMBER})({'|'.join(_SECONDS)})?")


class Time(NamedTuple):
    value: float
    has_unit: bool


class NoiseFile:
    """The keys of a noise file, in any letter case, with errors that name their lines."""

    def __init__(self, path: str | os.PathLike[str], p: float | None) -> None:
        self.stem = Path(path).stem
        self.used_p: float | None = None
        self._name, self._p = os.fspath(path), p
        self._text = read_text(path)
        self._values: dict[str, object] = {}
        for key, value in self._parse().items():
            if key.lower() in self._values:
                raise self.error(key, f"{quoted(key)} is given twice.")
            self._values[key.lower()] = value
        version = self._values.pop("version", FORMAT_VERSION)
        if version != FORMAT_VERSION and str(version).strip() != str(FORMAT_VERSION):
            raise self.error(
                "version", f"this majstim reads noise files of version {FORMAT_VERSION} only."
            )

    def remaining(self) -> list[str]:
        """The keys that have not been taken."""
        return list(self._values)

    def take(self, key: str) -> object:
        """Removes a key that is not a rate, and returns its value or None."""
        return self._values.pop(key, None)

    def take_time(self, key: str) -> Time | None:
        """Removes a time, such as "1.5 us", and returns it in seconds if it has a unit."""
        if (value := self.take(key)) is None:
            return None
        time = _TIME.fullmatch("".join(str(value).lower().split()))
        seconds = float(time[1]) * _SECONDS[time[2] or "s"] if time else 0
        if not time or not 0 < seconds < math.inf:
            raise self.error(
                key,
                f'{key} must be a time above 0, such as "1.5 us", with ps, ns, us, ms or s, '
                f"but is {quoted(str(value))}.",
            )
        return Time(seconds, bool(time[2]))

    def rates(self, keys: Sequence[str], *, may_be_empty: bool = False) -> dict[str, float]:
        """The file's rates. It may hold no other keys."""
        for key in self._values:
            if key not in keys:
                raise self.error(key, unknown("key", key, keys))
        if not (self._values or may_be_empty):
            raise SourceError(
                self._name, 1, f"the file sets no rate. Set any of {', '.join(keys)}."
            )
        rates = {}
        for key, value in self._values.items():
            with self.blamed(key):
                rates[key] = self._number(key, value)
                check_probability(key, rates[key])
        return rates

    @contextlib.contextmanager
    def blamed(self, key: str) -> Iterator[None]:
        """Within this, an error points at the key's line."""
        try:
            yield
        except MajstimError as error:
            raise self.error(key, str(error)) from None

    def error(self, key: str, cause: str) -> SourceError:
        pattern = rf"""^[ \t\[]*["']?{re.escape(key)}["']?[ \t]*[=.\]]"""
        found = list(re.finditer(pattern, self._text, re.MULTILINE | re.IGNORECASE))
        line = self._text.count("\n", 0, found[-1].start()) + 1 if found else 1
        return SourceError(self._name, line, cause)

    def _parse(self) -> dict[str, object]:
        try:
            # TOML knows only spaces and tabs, but pasted text often holds no-break spaces.
            return tomllib.loads(self._text.replace("\xa0", " "))
        except (ValueError, RecursionError) as error:
            place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", str(error))
            line = int(place[1]) if place and place[1] else self._text.rstrip().count("\n") + 1
            cause = str(error)[: place.start()] if place else "a value is too large"
            raise SourceError(
                self._name,
                line,
                f'not valid TOML: {cause}. Write rates as in: readout = 0.001, or readout = "2*p".',
            ) from None

    def _number(self, key: str, value: object) -> float:
        if isinstance(value, int | float) and not isinstance(value, bool):
            return float(str(value))
        text = "".join(value.lower().split()) if isinstance(value, str) else ""
        if re.fullmatch(_NUMBER, text):
            return float(text)
        multiple = _MULTIPLE.fullmatch(text)
        if not multiple or (multiple[2] == "/" and not float(multiple[3])):
            raise MajstimError(
                f'{key} must be a number, or a multiple of p such as "0.5*p" or "p/10", '
                f"but is {quoted(str(value))}."
            )
        if self._p is None:
            raise MajstimError(f"{key} is a multiple of p, so a value of p is needed (--p).")
        self.used_p = self._p
        scaled, factor = float(multiple[1] or 1) * self._p, float(multiple[3] or 1)
        return scaled / factor if multiple[2] == "/" else scaled * factor
