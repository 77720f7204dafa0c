"""Numbers a task's shots under a seed, and records in its counts which of them are done.

Shots are stored in order, so their number says which are done. The sum of their ordinals goes with
it, and shows rows that are missing or repeated. Both add up over rows, as all counts do.
"""

import hashlib
import numbers
from collections.abc import Mapping

from majstim.errors import MajstimError

# Shots are drawn in blocks of so many. A change here would change the shots of every seed.
BLOCK_SHOTS = 1024


def checked_seed(seed: object) -> int | None:
    if seed is None:
        return None
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral) or int(seed) < 0:
        raise MajstimError(f"the seed must be a whole number and not negative, but is {seed!r}.")
    return int(seed)


def block_seed(seed: int, task_id: str, block: int) -> int:
    return int.from_bytes(hashlib.sha256(f"{seed} {task_id} {block}".encode()).digest()[:8], "big")


def seed_counts(seed: int, shots: range) -> dict[str, int]:
    """The entries of `custom_counts` for these shots.

    Examples:
        >>> seed_counts(7, range(2, 4))
        {'seed_7_shots': 2, 'seed_7_checksum': 7}
    """
    ordinals = (shots.start + 1 + shots.stop) * len(shots) // 2
    return {f"seed_{seed}_shots": len(shots), f"seed_{seed}_checksum": ordinals}


def shots_done(seed: int, counts: Mapping[str, int]) -> int | None:
    """How many of the seed's shots the counts hold. None unless they are the first, each once."""
    done = counts.get(f"seed_{seed}_shots", 0)
    expected = seed_counts(seed, range(done))
    return done if all(counts.get(key, 0) == n for key, n in expected.items()) else None
