"""Seeded damage to the text or bytes of valid input."""

import os
import random
import re

from majstim.errors import MajstimError

# For a longer search: MAJSTIM_MUTANTS=100 pytest tests/test_mutants.py
EFFORT = int(os.environ.get("MAJSTIM_MUTANTS", "1"))

NUMBERS = [
    *("0", "1", "2", "3", "7", "-1", "-0", "+1", "00", "0.5", "1.0", "1,5", "1_0", "0x10", "1e3"),
    *("1e308", "1e999", "1e-999", "nan", "NaN", "inf", "-Infinity", "²", "٣", "１"),
    *("65536", "1048576", str(2**31), str(2**63), str(2**64), "9" * 18, "9" * 400, "9" * 5000),
]
VALUES = ["null", "true", "[]", "{}", '""', "[[]]", '{"a":[1]}', '"\\ud800"', '"\\u0000"', "p"]
MARKS = [*"()[]{}*!#%,;:=\"'\\/.-+^| \t\n\r\0\x0c\x1a\xa0\u2028\ufeffİß", "[" * 2000, "->"]
_TOKEN = re.compile(r"[0-9]+(?:\.[0-9]+)?|\w+|\"\w*\"|.", re.DOTALL)


def _changed(parts, pool, rng):
    """The parts with one replaced, added, dropped, doubled or moved, or with the end cut off."""
    parts = list(parts) or [rng.choice(pool)]
    at, other = rng.randrange(len(parts)), rng.randrange(len(parts))
    match rng.randrange(10):
        case 0 | 1 | 2:
            parts[at] = rng.choice(pool)
        case 3 | 4:
            parts.insert(at, rng.choice(pool))
        case 5 | 6:
            del parts[at]
        case 7:
            parts.insert(at, parts[at])
        case 8:
            parts[at], parts[other] = parts[other], parts[at]
        case 9:
            del parts[at:]
    return parts


def mutant(sample, rng):
    """The text or bytes with one to three faults in its bytes, words, numbers or lines."""
    if isinstance(sample, bytes):
        if rng.random() < 0.3:
            return bytes(_changed(sample, range(256), rng))
        return mutant(sample.decode("latin-1"), rng).encode("latin-1", errors="replace")
    for _ in range(rng.choice((1, 1, 1, 2, 3))):
        tokens, kind = _TOKEN.findall(sample), rng.random()
        numbers = [index for index, token in enumerate(tokens) if token[0].isdigit()]
        if kind < 0.4 and numbers:
            tokens[rng.choice(numbers)] = rng.choice(NUMBERS if kind < 0.3 else VALUES)
        elif kind < 0.55:
            lines = sample.splitlines(keepends=True)
            tokens = _changed(lines, [*lines, "\n"], rng)
        else:
            tokens = _changed(tokens, rng.choice((MARKS, VALUES, NUMBERS, tokens or MARKS)), rng)
        sample = "".join(tokens)
    return sample


def check_mutants(read, samples, count):
    """Every sample is read, and each mutant gives a result or our own error, in a short message."""
    for sample in samples:
        read(sample)
    refused, faults = 0, {}
    for seed in range(count * EFFORT):
        damaged = mutant(samples[seed % len(samples)], random.Random(seed))
        try:
            read(damaged)
        except MajstimError as error:
            refused += 1
            if not 0 < len(str(error)) < 1500:
                faults.setdefault(f"a message such as {str(error)[:60]}", (seed, damaged))
        except Exception as error:
            faults.setdefault(repr(error)[:60], (seed, damaged))
    assert not faults, "\n".join(
        f"{fault}, from seed {seed}: {damaged!r:.600}" for fault, (seed, damaged) in faults.items()
    )
    # Damage that is always refused, or never, would try only one side of the reader.
    assert 0 < refused < count * EFFORT
