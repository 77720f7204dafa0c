"""The sweeps behind docs/results.md. Each is one `majstim sweep` with a file of its own."""

from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
POISONING_SHARES = (0.01, 0.1, 0.5, 0.9, 0.99)


@dataclass(frozen=True)
class Sweep:
    """One run adds at most `seconds` of sampling, and a point is full at `shots`."""

    name: str
    options: str
    seconds: int
    shots: int = 100_000

    @property
    def counts(self) -> str:
        return f"benchmarks/study/counts/{self.name}.csv"

    def command(self, scale: float = 1) -> str:
        return (
            f"majstim sweep {self.options} --max-shots {round(self.shots * scale)} "
            f"--max-seconds {self.seconds * scale:g} --out {self.counts}"
        )


def _on(gadget: str, family: str, *sizes: int) -> str:
    return f"--gadget {gadget} --code " + " ".join(f"{family}:{size}" for size in sizes)


def _noise_file(name: str) -> str:
    return f"--noise benchmarks/study/noise/{name}.toml"


_MATCHING = "--decoder majstim-matching"
_PUBLISHED = [
    Sweep(
        "surface-flips",
        f"{_on('direct', 'tetron-surface', 9, 13, 17, 21, 25)} --noise dephasing --rounds 1 "
        f"{_MATCHING} --p 0.049:0.061:7",
        30,
    ),
    Sweep(
        "surface-readout",
        f"{_on('direct', 'tetron-surface', 7, 9, 11, 13, 15)} {_noise_file('flips-and-readout')} "
        f"{_MATCHING} --p 0.0135:0.0165:7",
        70,
    ),
    Sweep(
        "color-poisoning",
        f"{_on('direct', 'color', 7, 9, 11, 13, 15)} --noise capacity --rounds 1 --p 0.097:0.121:7",
        60,
        400_000,
    ),
    Sweep(
        "color488-poisoning",
        f"{_on('direct', 'color488', 7, 9, 13, 17)} --noise capacity --rounds 1 --p 0.097:0.121:7",
        40,
        400_000,
    ),
    Sweep(
        "color488-readout",
        f"{_on('direct', 'color488', 5, 7, 9, 11)} --noise phenomenological --p 0.025:0.035:6",
        70,
    ),
]

NOISES = {
    "uniform": "--noise uniform",
    "nanowire": "--noise nanowire --hardware nanowire",
    "atoms": "--noise atoms --hardware atoms",
}

# Gadget, noise, ancillas, largest distance, range of p, and seconds.
_MEMORIES = [
    ("steane", "uniform", "ideal", 9, "0.014:0.026:9", 140),
    ("steane", "nanowire", "ideal", 9, "0.0007:0.0017:11", 90),
    ("steane", "atoms", "ideal", 9, "0.0016:0.0034:10", 90),
    ("knill", "uniform", "ideal", 9, "0.016:0.036:11", 50),
    ("direct", "uniform", "none", 7, "0.014:0.032:7", 120),
    ("steane", "uniform", "verified", 5, "0.004:0.016:7", 70),
    ("steane", "uniform", "measured", 5, "0.006:0.018:5", 110),
    ("steane", "nanowire", "verified", 5, "0.00025:0.00065:5", 70),
    ("steane", "nanowire", "measured", 5, "0.0002:0.0007:6", 100),
    ("steane", "atoms", "verified", 5, "0.0004:0.001:5", 70),
    ("steane", "atoms", "measured", 5, "2e-5:3e-4:4:log", 100),
    ("knill", "nanowire", "ideal", 9, "0.0045:0.0145:11", 35),
    ("knill", "atoms", "ideal", 9, "0.005:0.014:10", 35),
    ("knill", "uniform", "verified", 5, "0.008:0.016:5", 50),
    ("knill", "uniform", "measured", 5, "0.006:0.018:5", 50),
    ("direct", "nanowire", "none", 7, "3e-5:1e-3:6:log 4e-4 6e-4 8e-4", 50),
    ("direct", "atoms", "none", 7, "1e-5:3e-4:6:log 2.2e-4 4e-4 5e-4", 50),
]
_FIXED_ROUNDS = [
    (1, "0.03:0.06:7", 25),
    (2, "0.024:0.039:6", 45),
    (3, "0.022:0.036:8", 55),
    (4, "0.018:0.034:9", 80),
    (8, "0.017:0.027:6", 70),
]
_LINEAR_RULE = [
    ("uniform", "d", "0.004:0.016:13"),
    ("uniform", "2", "0.01:0.02:11"),
    ("nanowire", "d", "0.0001:0.001:10"),
    ("atoms", "d", "0.0004:0.002:9"),
]
_GATES = [
    ("braid2", "0.011:0.025:8", 60),
    ("braid4", "0.012:0.02:5", 120),
    ("permutation", "0.011:0.021:6", 40),
    ("odd-cnot", "0.006:0.012:5", 130),
    ("reference-cnot", "0.012:0.02:5", 90),
    ("reference-x", "0.012:0.022:6", 60),
    ("reference-h", "0.012:0.026:8", 50),
    ("reference-state", "0.012:0.022:6", 90),
    ("measure", "0.009:0.017:5", 50),
]
# Gates with one code, or with no gain from larger ones: the gadget, its code and the range of p.
_SINGLE_CODES = [
    ("switch", "color:3", "1e-4:3e-3:7:log"),
    ("tetron-h", "coupled-tetron", "1e-5:1e-2:7:log"),
    ("permutation:h", "tetron", "1e-5:1e-2:7:log"),
    ("permutation:g", "rm:1:4", "1e-5:1e-2:7:log"),
    ("reference-x:bare", "color:3", "1e-5:1e-2:7:log"),
    ("reference-h:bare", "color:3", "1e-5:1e-2:7:log"),
]
_HIGH_RATE = "color:3 color:5 color:7 rm:1:4 rm:2:6 cayley:5"
# Two pairs of codes, on 38 and 36 modes, and on 98 and 100.
_NATIVE, _TETRONS = "color:5 color488:9", "tetron-surface:3 tetron-surface:5"


def _colours(gadget: str, largest: int) -> str:
    return _on(gadget, "color", *range(3, largest + 1, 2))


_ALL = [
    *_PUBLISHED,
    *(
        Sweep(
            f"{gadget}-{noise}-{ancilla}",
            f"{_colours(gadget, largest)} {NOISES[noise]} --ancilla {ancilla} --p {ps}",
            seconds,
        )
        for gadget, noise, ancilla, largest, ps, seconds in _MEMORIES
    ),
    *(
        Sweep(
            f"steane-rounds-{rounds}",
            f"{_colours('steane', 9)} --noise uniform --rounds {rounds} --p {ps}",
            seconds,
        )
        for rounds, ps, seconds in _FIXED_ROUNDS
    ),
    *(
        Sweep(
            f"linear-{noise}-rounds-{rounds}",
            f"{_colours('steane', 9)} {NOISES[noise]} --rounds {rounds} --decoder steane-linear "
            f"--p {ps}",
            25,
        )
        for noise, rounds, ps in _LINEAR_RULE
    ),
    *(
        Sweep(
            f"majority-{noise}",
            f"{_colours('steane', 9)} {NOISES[noise]} --decoder steane-majority --p {ps}",
            15,
            400_000,
        )
        for noise, ps in (
            ("uniform", "1e-4:1e-2:7:log"),
            ("nanowire", "1e-5:1e-3:7:log"),
            ("atoms", "2e-5:2e-3:7:log"),
        )
    ),
    *(
        Sweep(f"gate-{gadget}", f"{_colours(gadget, 7)} --noise uniform --p {ps}", seconds)
        for gadget, ps, seconds in _GATES
    ),
    Sweep(
        "gate-even-cnot",
        f"{_on('even-cnot', 'tetron-surface', 3, 5)} --noise uniform --p 0.005:0.013:5",
        70,
    ),
    *(
        Sweep(
            f"single-{gadget.replace(':', '-')}",
            f"--gadget {gadget} --code {code} --noise uniform --rounds 1 --p {ps}",
            30,
            1_000_000,
        )
        for gadget, code, ps in _SINGLE_CODES
    ),
    *(
        Sweep(
            f"share-{share}-{gadget.replace(':', '-')}",
            f"--gadget {gadget} --code {codes} {_noise_file(f'poisoning-{share}')} --rounds 5 "
            "--p 0.002",
            seconds,
            1_000_000,
        )
        for share in POISONING_SHARES
        for gadget, codes, seconds in (
            ("direct", f"{_NATIVE} {_TETRONS}", 20),
            ("direct:no-parity", _TETRONS, 4),
        )
    ),
    Sweep(
        "high-rate-steane",
        f"--gadget steane --code {_HIGH_RATE} --noise uniform --p 0.0005 0.001 0.002 0.004",
        150,
        4_000_000,
    ),
    Sweep(
        "high-rate-knill",
        "--gadget knill --code color:3 color:5 color:7 rm:1:4 cayley:5 cayley:7 --noise uniform "
        "--p 0.001 0.002 0.004 0.008",
        100,
        4_000_000,
    ),
]
SWEEPS = {sweep.name: sweep for sweep in _ALL}
