import json
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from majstim import Circuit
from majstim.cli import main
from majstim.cli.parts import hardware_choice
from majstim.hardware import HARDWARE_NAMES, lower

DOCS = Path(__file__).parents[2] / "docs" / "hardware.md"
TEXT = "SPP[noiseless] 0*2\nBRAID4 0 2 4 6\nTICK\nMPP 0*1\n"


@pytest.fixture(autouse=True)
def _in_scratch_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.maj").write_text(TEXT)


def run(command, stdin=None):
    return CliRunner().invoke(main, shlex.split(command), input=stdin, catch_exceptions=False)


def test_the_choices_are_the_platforms():
    assert tuple(hardware_choice.choices) == HARDWARE_NAMES


def test_lower_prints_or_writes_the_circuit():
    assert Circuit(run("lower - --to Nanowire", TEXT).stdout) == lower(Circuit(TEXT), "nanowire")
    assert run("lower in.maj --to atoms --keep-noiseless --out new/out.maj").stdout == ""
    assert Circuit.from_file("new/out.maj") == lower(Circuit(TEXT), "atoms", keep_noiseless=True)


def test_resources_of_a_file():
    found = json.loads(run("resources --hardware nanowire in.maj --json").stdout)
    assert list(found) == ["file", "original", "nanowire"]
    assert found["original"]["operations"] == {"BRAID4": 1, "MPP2": 1}
    assert found["nanowire"] == {
        "modes": 10,
        "noiseless_modes": 0,
        "qubits": 0,
        "depth": 5,
        "offline_depth": 0,
        "detectors": 0,
        "observables": 0,
        "operations": {"MPP2": 3, "MPP4": 1, "R": 1},
        "noiseless_operations": {"APPLY_IF": 3, "SPP2": 1},
    }


def test_resources_leaves_out_a_platform_that_cannot_run_the_circuit():
    result = run("resources - --json", "TPP 0*1")
    assert list(json.loads(result.stdout)) == ["file", "original", "atoms"]
    assert "nanowires cannot do TPP" in result.stderr


def test_the_docs_show_what_resources_prints():
    command = "resources --gadget steane --code color:3"
    assert f"$ majstim {command}\n{run(command).stdout}```" in DOCS.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("lower - --to nanowire", "<stdin>:1: nanowires cannot"),
        ("resources - --to nanowire", "<stdin>:1: nanowires cannot"),
        ("lower in.maj --to atoms --out ./in.maj", "would be overwritten"),
        ("resources", "Give a FILE.maj"),
        ("resources in.maj --rounds 2", "--rounds is for a gadget"),
        ("resources --gadget knill --code tetron --rounds 0", "'--rounds': '0' is neither"),
    ],
)
def test_bad_input(command, message):
    result = run(command, "TPP 0*1")
    assert result.exit_code
    assert message in result.stderr
    assert Path("in.maj").read_text() == TEXT
