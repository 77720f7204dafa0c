"""Input that is too large, or of the wrong kind, is served or refused before it is built."""

import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from majstim import Circuit, MajstimError, circuit_points, code_from_spec, sweep_points
from majstim.circuit.peeling import Peeling
from majstim.cli import main
from majstim.gadgets.catalogue import ANCILLAS, GADGETS
from majstim.sweeps.points.tasks import check_point_size, factory_runs

RESETS = "R 0 1\nX_ERROR(0.1) 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"
LONG = """MPP 0*1
REPEAT 1000000000000 {
    POISON(0.01) 1
    MPP 0*1
    DETECTOR rec[-2] rec[-1]
    TICK
}
OBSERVABLE_INCLUDE(0) rec[-1]
"""
RUN = "--workers 1 --max-shots 1000"
STEANE = "--gadget steane --code color:3"
ENDLESS = f"{STEANE} --rounds 1000000000"
NOISE = "--noise uniform --p 0.001"


def nested(depth):
    """Each loop is entered in the middle of a layer, so its first pass differs from its second."""
    loops = "REPEAT 2 {\nTICK\nBRAID2 4 5\n" * depth + "MPP 0*1\nTICK\n" + "}\n" * depth
    return f"{loops}OBSERVABLE_INCLUDE(0) rec[-1]"


@pytest.fixture(autouse=True)
def _in_scratch_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in (("long.maj", LONG), ("nested.maj", nested(30)), ("resets.Stim", RESETS)):
        Path(name).write_text(text, encoding="utf-8")


def run(command):
    return CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)


@pytest.mark.parametrize(
    "command",
    [
        *("compile", "sample", "detectors", "draw", "resources", "verify"),
        *("encode --code color:3 -q", "lower --to atoms -q", "estimate --circuit"),
        *("gen --out files --circuit", "sweep --out results.csv --circuit"),
        "regress references.json --add --workers 1 --circuit",
    ],
)
def test_every_command_refuses_a_stim_file(command):
    result = run(f"{command} resets.Stim")
    assert result.exit_code == 1
    assert "resets.Stim: this is a Stim file, whose numbers are qubits" in result.stderr


def test_only_the_name_makes_a_stim_file():
    with pytest.raises(MajstimError, match="Stim file"):
        circuit_points([Path("resets.Stim")])
    Path("resets.Stim").rename("resets.stim.maj")
    assert Circuit.from_file("resets.stim.maj") == Circuit(RESETS)


@pytest.mark.parametrize(
    "command",
    [
        *(
            f"{command} {file}"
            for command in ("compile", "draw", "resources", "lower --to nanowire -q")
            for file in ("long.maj", "nested.maj")
        ),
        f"compile long.maj {NOISE}",
        "gen --out files --circuit long.maj",
        f"gen --out files {ENDLESS} {NOISE}",
        f"resources {ENDLESS}",
    ],
)
def test_what_keeps_loops_folded_is_served(command):
    result = run(command)
    assert result.exit_code == 0
    assert len(result.stdout) < 100_000


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("sample long.maj", "limit for sampling"),
        ("sample nested.maj", "limit for sampling"),
        ("verify long.maj", "limit for verifying"),
        (f"verify {ENDLESS}", "limit for verifying"),
        ("detectors nested.maj", "limit for finding detectors"),
        ("encode nested.maj --code color:1", "limit of 16,384 passes"),
        (f"sweep --circuit long.maj --out r.csv {RUN}", "1,000,000,000,000 detectors"),
        (f"sweep {ENDLESS} {NOISE} --out r.csv {RUN}", "22,000,000,006 detectors"),
        (f"sweep {STEANE} --rounds 200000 {NOISE} --out r.csv {RUN}", "44,600,000 errors"),
        (f"sweep --gadget steane --code color:201 {NOISE} --out r.csv", "limit of 8192"),
        (f"estimate {ENDLESS} {NOISE}", "the limit"),
        (f"compile nested.maj {NOISE}", "limit of 1,048,576 passes"),
        (f"sweep --circuit nested.maj {NOISE} --out r.csv", "limit of 1,048,576 passes"),
        (f"gen --gadget knill --code color:75 {NOISE} --out files", "4,219 sites"),
        ("resources --gadget braid4 --code color:53", "on 4 blocks"),
        ("verify --gadget steane --code color:27 --ancilla verified", "verified ancillas"),
        ("encode nested.maj --code color:75", "4,219 sites"),
        ("regress r.json --add --workers 1 --circuit long.maj", "limit for decoding"),
    ],
)
def test_what_would_unroll_them_is_refused(command, cause):
    result = run(command)
    assert result.exit_code == 1
    assert cause in result.stderr


def test_factory_runs_are_not_counted_in_a_point_with_too_many_errors():
    options = {"noise": "uniform", "ps": [0.001], "rounds": 30_000, "ancilla": "verified"}
    [point] = sweep_points("steane", ["color:3"], **options)
    check_point_size(point)
    with pytest.raises(MajstimError, match="errors, and the limit for decoding"):
        factory_runs(point)


def passes_written(peeling, depth, *, each, written):
    for index in range(each if depth else 0):
        with peeling.one_pass(index, 5):
            written.append(depth)
            passes_written(peeling, depth - 1, each=each, written=written)


def test_doubling_is_foreseen_and_nothing_within_the_limit_is_refused():
    peeling, written = Peeling(1024), []
    for _ in range(3):
        passes_written(peeling, 10, each=2, written=written)
    assert written.count(1) == 3 * 1024
    passes_written(peeling, 32, each=1, written=[])
    with pytest.raises(MajstimError, match="limit of 1,024 passes"):
        passes_written(peeling, 12, each=2, written=(written := []))
    assert len(written) < 100


@pytest.mark.parametrize(
    ("within", "past", "ancilla", "blocks", "cause"),
    [
        ("color:73", "color:75", "ideal", 1, "4,219 sites"),
        ("color:51", "color:53", "ideal", 4, "on 4 blocks is 2,048"),
        ("color:25", "color:27", "verified", 1, "factors in its stabilizers"),
        ("rm:1:10", "rm:1:11", "measured", 1, "1,012 logical"),
        ("rm:1:11", "rm:1:12", "none", 1, "2,035 logical"),
    ],
)
def test_the_largest_codes_for_gadgets(within, past, ancilla, blocks, cause):
    limits = ANCILLAS.records.get(ancilla, GADGETS.records["direct"]).limits
    limits.verify(code_from_spec(within), "a gadget", blocks)
    with pytest.raises(MajstimError, match=cause):
        limits.verify(code_from_spec(past), "a gadget", blocks)
