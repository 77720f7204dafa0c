"""The file of reference counts. Every version that was ever written must stay readable."""

import dataclasses
import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from majstim.errors import MajstimError, SourceError, quoted, unknown
from majstim.sweeps.points.files import write_whole
from majstim.sweeps.regress.cases import Fingerprint, Measurement, RegressionCase, settings
from majstim.textfile import read_text

FORMAT = "majstim-regress"
VERSION = 1

_SETTINGS = [field.name for field in dataclasses.fields(RegressionCase) if field.compare]
_KINDS: dict[type, str] = {
    int: "a whole number",
    float: "a number",
    str: "text",
    list: "a list",
    dict: "an object",
}


def write_references(path: Path, references: Mapping[RegressionCase, Measurement]) -> None:
    """Writes a line for each case, so that a diff shows which ones changed."""
    entries = (
        {"case": settings(case), **counts._asdict(), "fingerprint": counts.fingerprint._asdict()}
        for case, counts in references.items()
    )
    lines = ",\n".join(map(json.dumps, entries))
    write_whole(
        path, f'{{"format": "{FORMAT}", "version": {VERSION}, "references": [\n{lines}\n]}}'
    )


def read_references(path: Path) -> dict[RegressionCase, Measurement]:
    text = read_text(path)
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        raise SourceError(str(path), error.lineno, f"not valid JSON: {error.msg}.") from None
    except (RecursionError, ValueError):
        content = None
    references: dict[RegressionCase, Measurement] = {}
    place = ""
    try:
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise MajstimError("this is not a file of references from majstim regress.")
        if (version := _take(content, "version", int)) != VERSION:
            raise MajstimError(
                f"the file has format version {version}, and this majstim reads version "
                f"{VERSION}. Install a newer majstim."
            )
        for number, entry in enumerate(_take(content, "references", list), start=1):
            place = f"reference {number}: "
            case, counts = _reference(entry)
            if case in references:
                raise MajstimError("an earlier reference has the same case. Delete one of them.")
            references[case] = counts
    except MajstimError as error:
        raise SourceError(str(path), 0, f"{place}{error}") from None
    return references


def _reference(entry: object) -> tuple[RegressionCase, Measurement]:
    given = _take(entry, "case", dict)
    assert isinstance(entry, dict)
    for key in given:
        if key not in _SETTINGS:
            raise MajstimError(unknown("setting", key, _SETTINGS))
    shots, discards, errors = (_take(entry, key, int) for key in ("shots", "discards", "errors"))
    if min(discards, errors) < 0 or discards + errors > shots:
        raise MajstimError(f"{shots} shots cannot have {discards} discards and {errors} errors.")
    revision = entry.get("decoder_revision")
    if revision is not None and not (isinstance(revision, str) and revision.startswith("h")):
        revision = _take(entry, "decoder_revision", int)
    parts = _take(entry, "fingerprint", dict)
    fingerprint = Fingerprint(
        structure=_take(parts, "structure", str),
        checksum=_take(parts, "checksum", float),
        mechanisms=_take(parts, "mechanisms", int),
        mean_faults=_take(parts, "mean_faults", float),
    )
    case = RegressionCase(**given, shots=shots)
    return case, Measurement(shots, discards, errors, revision, fingerprint)


def _take(entry: object, key: str, kind: type) -> Any:
    if not isinstance(entry, dict) or key not in entry:
        raise MajstimError(f"the key {key} is missing.")
    value = entry[key]
    # JSON has one kind of number, and formatters drop or add a ".0".
    if kind in (int, float) and type(value) in (int, float) and abs(value) < 1e300:
        value = kind(value) if kind(value) == value else value
    if type(value) is not kind or (isinstance(value, float) and not math.isfinite(value)):
        raise MajstimError(f"{key} must be {_KINDS[kind]}, but is {quoted(str(value))}.")
    return value
