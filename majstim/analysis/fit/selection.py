"""What `--only` and `--ignore` choose from the metadata of results."""

import contextlib
import json
import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from majstim.errors import MajstimError, quoted, unknown

# The metadata key of a built-in circuit that was improved. The first revision has none.
CIRCUIT_REVISION = "revision"


def matching(settings: Sequence[Mapping[str, Any]], conditions: Collection[str]) -> list[bool]:
    """Whether each setting meets one of the `KEY=VALUE` conditions for every key that they name."""
    wanted: dict[str, list[str]] = {}
    for condition in conditions:
        key, equals, value = condition.partition("=")
        if not equals:
            raise MajstimError(f"--only takes KEY=VALUE, such as d=5, but got {quoted(condition)}.")
        wanted.setdefault(key.strip(), []).append(value.strip())
    for key, values in wanted.items() if settings else ():
        for value in values:
            if not any(_has(setting, key, value) for setting in settings):
                _verify_known(settings, key)
                present = dict.fromkeys(str(setting[key]) for setting in settings if key in setting)
                raise MajstimError(unknown(f"value of {key}", value, present))
    chosen = [
        all(any(_has(setting, key, value) for value in wanted[key]) for key in wanted)
        for setting in settings
    ]
    if settings and not any(chosen):
        raise MajstimError(f"no result meets all of {', '.join(map(quoted, conditions))}.")
    return chosen


def verify_ignorable(metadata: Sequence[Mapping[str, Any]], keys: Collection[str]) -> None:
    for key in keys if any(metadata) else ():
        _verify_known(metadata, key)
    if CIRCUIT_REVISION in keys and len({str(m.get(CIRCUIT_REVISION)) for m in metadata}) > 1:
        raise MajstimError(
            "revisions of a circuit have different rates, so the key revision cannot be ignored. "
            "Choose one, as in --only revision=v2."
        )


def _verify_known(settings: Sequence[Mapping[str, Any]], key: str) -> None:
    known = dict.fromkeys(name for setting in settings for name in setting)
    if key not in known:
        raise MajstimError(unknown("metadata key", key, known))


def _has(setting: Mapping[str, Any], key: str, text: str) -> bool:
    """Numbers match by value. An empty text asks for the results that lack the key."""
    if key == CIRCUIT_REVISION and key not in setting:
        return text in ("", "v1")
    value = setting.get(key, "")
    if isinstance(value, int | float):
        with contextlib.suppress(ValueError, OverflowError):
            return math.isclose(value, float(text))
    # A decoder's name stands for all of its revisions.
    name = value.partition(" (revision ")[0] if key == "decoder" else str(value)
    return text in (name, str(value), json.dumps(value))
