"""Remembers the ids of large tasks, so that a sweep resumes without building their error models."""

import contextlib
import hashlib
import json
import re
from pathlib import Path
from typing import NamedTuple

import stim

from majstim import __version__

# Smaller models are built about as fast as their circuits.
MIN_ERRORS = 2000

_LINE = re.compile(rb"^([0-9a-f]{64}) ([0-9a-f]{64}) ([01])$", re.MULTILINE)


class Identity(NamedTuple):
    """What only the error model can tell: sinter's id, and whether errors are split into edges."""

    strong_id: str
    split: bool


def recipe_hash(*ingredients: object) -> str:
    """A hash of all that a task's error model and id are made from."""
    import sinter

    versions = (__version__, stim.__version__, sinter.__version__)
    return hashlib.sha256(json.dumps([versions, ingredients], sort_keys=True).encode()).hexdigest()


class IdCache:
    """A hidden file beside the results. It only saves time, so failures to use it are ignored."""

    def __init__(self, results: Path | None) -> None:
        self._path = results.with_name(f".{results.name}.ids") if results else None
        self.known: dict[str, Identity] = {}
        with contextlib.suppress(OSError):
            for recipe, key, split in _LINE.findall(self._path.read_bytes() if self._path else b""):
                self.known[recipe.decode()] = Identity(key.decode(), split == b"1")

    def add(self, recipe: str, identity: Identity, *, num_errors: int) -> None:
        self.known[recipe] = identity
        if self._path and num_errors >= MIN_ERRORS:
            with contextlib.suppress(OSError), self._path.open("ab") as file:
                # The line end comes first, in case the last line was cut short.
                file.write(f"\n{recipe} {identity.strong_id} {identity.split:d}".encode())
