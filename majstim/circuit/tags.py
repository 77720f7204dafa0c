"""The tags by which a circuit speaks to the noise models.

A tag is a list of words, separated by spaces, commas or semicolons, in any letter case.
Words that are not named here are the user's own.
"""

import itertools
import re
from collections.abc import Iterable

from majstim.algebra.strings import MAX_MODES
from majstim.circuit.instruction import Instruction

NOISELESS = "noiseless"
DESTRUCTIVE = "destructive"
IDEAL = "ideal"
ROUND = "round"
DATA = "data"
OFFLINE = "offline"
ENCODED = "encoded"
ISLAND = "island"

_RANGE = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9}))?")


def words(instruction: Instruction) -> list[str]:
    return re.split(r"[\s,;]+", instruction.tag.lower())


def has(instruction: Instruction, word: str) -> bool:
    return bool(instruction.tag) and word in words(instruction)


def modes_word(key: str, modes: Iterable[int]) -> str:
    """The word that names a set of modes.

    Examples:
        >>> modes_word("data", [0, 1, 2, 3, 8])
        'data=0-3+8'
    """
    runs = itertools.groupby(enumerate(sorted(modes)), key=lambda pair: pair[1] - pair[0])
    spans = [[mode for _, mode in run] for _, run in runs]
    return f"{key}=" + "+".join(f"{s[0]}-{s[-1]}" if len(s) > 1 else str(s[0]) for s in spans)


def named_modes(instruction: Instruction, key: str) -> frozenset[int] | None:
    """The modes that a word such as `data=0-3+8` names, or None if there is no such word."""
    found: set[int] | None = None
    for word in words(instruction):
        if word == key or (word[:1].isdigit() and found is not None):
            raise instruction.error(f"write the modes without spaces or commas: {key}=0-3+8.")
        if not word.startswith(f"{key}="):
            continue
        found = set(found or ())
        for part in word.removeprefix(f"{key}=").split("+"):
            span = _RANGE.fullmatch(part)
            if not span or not int(span[1]) <= int(span[2] or span[1]) < MAX_MODES:
                raise instruction.error(
                    f"cannot read the tag's {key} modes. Write ranges below {MAX_MODES}, "
                    f"as in {key}=0-3+8."
                )
            found.update(range(int(span[1]), int(span[2] or span[1]) + 1))
    return None if found is None else frozenset(found)
