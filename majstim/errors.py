"""The errors that bad input raises. The command line prints them without a traceback."""

import difflib
from collections.abc import Iterable

__all__ = ["MajstimError", "SourceError"]


class MajstimError(ValueError):
    """Input that majstim refuses. The message gives the cause.

    Examples:
        >>> from majstim import MajoranaString
        >>> try:
        ...     MajoranaString("0*0")
        ... except MajstimError as error:
        ...     print(error)
        mode 0 is repeated in a product.
    """


class SourceError(MajstimError):
    """An error in a file, which reads `name:line: cause`. Line 0 means the file as a whole.

    Examples:
        >>> from majstim import Circuit
        >>> try:
        ...     Circuit("TICK\\nBRAID2 0 0", name="mine.maj")
        ... except SourceError as error:
        ...     print(error.line, error.cause)
        2 mode 0 is repeated within one BRAID2.
    """

    def __init__(self, name: str, line: int, cause: str) -> None:
        super().__init__(name, line, cause)
        self.name, self.line, self.cause = name, line, cause

    def __str__(self) -> str:
        place = f"{self.name}:{self.line}" if self.line else self.name
        return f"{place}: {self.cause}"


def quoted(text: str, limit: int = 60) -> str:
    """A user's text, made safe and short enough for a message."""
    return repr(text if len(text) <= limit else text[:limit] + "…")


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """The message for a name that is not among `known`, with the nearest one.

    Examples:
        >>> unknown("gadget", "stean", ["steane", "direct"])
        "unknown gadget 'stean'. Did you mean steane? Choose from: steane, direct."
    """
    choices = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(name[:100].lower(), choices, n=1, cutoff=0.5)
    hint = f" Did you mean {choices[nearest[0]]}?" if nearest else ""
    return f"unknown {kind} {quoted(name)}.{hint} Choose from: {', '.join(choices.values())}."
