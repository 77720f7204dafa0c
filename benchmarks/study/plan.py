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

# Gadget, ancillas, largest distance, range of p, and seconds.
_MEMORIES = [
    ("steane", "ideal", 9, "0.014:0.026:9", 140),
    ("knill", "ideal", 9, "0.016:0.036:11", 50),
    ("steane", "verified", 5, "0.004:0.016:7", 70),
    ("knill", "verified", 5, "0.008:0.016:5", 50),
]
# The three memories, none of them with an idealised ancilla.
DESIGNS = {"steane": "verified", "knill": "verified", "direct": "none"}
ANCILLA_SWEEPS = {
    (gadget, ancilla): f"ancillas-{gadget}-{ancilla.partition(':')[0]}"
    for gadget in ("steane", "knill")
    for ancilla in ("ideal", "verified", "measured:1")
}
CIRCUIT_NOISES = ("standard", "uniform")
_FIXED_ROUNDS = [
    (1, "0.03:0.06:7", 25),
    (2, "0.024:0.039:6", 45),
    (3, "0.022:0.036:8", 55),
    (4, "0.018:0.034:9", 80),
    (8, "0.017:0.027:6", 70),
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
    Sweep(
        "per-round-steane",
        f"{_colours('steane', 5)} --ancilla verified --noise standard --p 0.004:0.014:6 "
        "--rounds 2 3 4",
        130,
        20_000,
    ),
    Sweep(
        "per-round-knill",
        f"{_on('knill', 'color', 5, 7, 9)} --noise uniform --rounds 1 2 3 --p 0.030:0.046:9",
        600,
    ),
    *(
        Sweep(
            name,
            f"{_colours(gadget, 9)} --ancilla {ancilla} --noise standard --p 0.004 --rounds 1 3",
            60,
            200_000,
        )
        for (gadget, ancilla), name in ANCILLA_SWEEPS.items()
    ),
    *(
        Sweep(
            f"{gadget}-uniform-{ancilla}",
            f"{_colours(gadget, largest)} --noise uniform --ancilla {ancilla} --p {ps}",
            seconds,
        )
        for gadget, ancilla, largest, ps, seconds in _MEMORIES
    ),
    *(
        Sweep(
            f"low-{gadget}-{noise}",
            f"{_on(gadget, 'color', 5)} --noise {noise} --ancilla {ancilla} --p 0.001",
            20,
            1_000_000,
        )
        for gadget, ancilla in DESIGNS.items()
        for noise in CIRCUIT_NOISES
    ),
    *(
        Sweep(
            f"steane-rounds-{rounds}",
            f"{_colours('steane', 9)} --noise uniform --rounds {rounds} --p {ps}",
            seconds,
        )
        for rounds, ps, seconds in _FIXED_ROUNDS
    ),
    Sweep(
        "linear-uniform-rounds-d",
        f"{_colours('steane', 9)} --noise uniform --rounds d --decoder steane-linear "
        "--p 0.004:0.016:13",
        25,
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
