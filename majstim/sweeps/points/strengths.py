"""Noise strengths as they are typed: a number, or a range."""

import math

from majstim.errors import MajstimError, quoted

MAX_RANGE_VALUES = 10_000


def parse_strengths(text: str) -> list[float]:
    """The values of `P`, `FIRST:LAST:COUNT` or `FIRST:LAST:COUNT:log`. Both ends are included.

    The values inside a range are rounded to six digits, as sinter rounds probabilities. So they
    are the same on every machine, and the same as when they are typed out.

    Examples:
        >>> parse_strengths("0.01:0.03:5")
        [0.01, 0.015, 0.02, 0.025, 0.03]
        >>> parse_strengths("1e-4:1e-3:3:log")
        [0.0001, 0.000316228, 0.001]
    """
    parts = [part.strip() for part in text.lower().split(":")]
    logarithmic = parts[3:] == ["log"]
    try:
        if len(parts) == 1:
            return [float(text)]
        first, last, count = map(float, parts[:3] if logarithmic else parts)
    except ValueError:
        raise MajstimError(
            f"{quoted(text)} is neither a number nor a range, such as 0.01:0.03:5 for five even "
            "steps, or 1e-4:1e-2:5:log."
        ) from None
    if not (count.is_integer() and 2 <= count <= MAX_RANGE_VALUES):
        raise MajstimError(
            f"the third part of {quoted(text)} is the number of values, which must be a whole "
            f"number from 2 to {MAX_RANGE_VALUES}."
        )
    if not (math.isfinite(first) and math.isfinite(last)) or first == last:
        raise MajstimError(f"the ends of {quoted(text)} must be two different numbers.")
    if logarithmic and min(first, last) <= 0:
        raise MajstimError(f"the ends of the logarithmic range {quoted(text)} must be above 0.")
    steps = [index / (count - 1) for index in range(1, int(count) - 1)]
    inner = (
        first ** (1 - step) * last**step if logarithmic else first + (last - first) * step
        for step in steps
    )
    return [first, *(float(f"{p:.6g}") for p in inner), last]
