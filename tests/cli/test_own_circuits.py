import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from majstim import Circuit
from majstim.cli import main

PAGE = (Path(__file__).parents[2] / "docs" / "own-circuits.md").read_text(encoding="utf-8")
CHAIN, COMMANDS, BELL, PICTURE, _ = re.findall(r"```\w*\n(.*?)```", PAGE, re.DOTALL)


@pytest.fixture(autouse=True)
def _in_scratch_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("chain.maj").write_text(CHAIN, encoding="utf-8")


def run(command, stdin=None):
    return CliRunner().invoke(main, shlex.split(command), input=stdin, catch_exceptions=False)


def test_the_page_on_own_circuits():
    found, drawn, verified = (run(c.removeprefix("majstim")) for c in COMMANDS.split("\n")[:3])
    assert (found.stdout, found.stderr) == ("", "Wrote checked.maj.\nDetectors: 8 added, 0 kept.\n")
    assert drawn.stdout == ""
    picture = Circuit.from_file("checked.maj").diagram().svg()
    assert Path("checked.svg").read_text(encoding="utf-8") == picture + "\n"
    assert "Circuit distance: 3 (exact)" in verified.stdout
    assert run("draw -", BELL).stdout == PICTURE


def test_a_second_search_adds_nothing():
    first = run("detectors chain.maj -q")
    second = run("detectors -", first.stdout)
    assert first.stderr == ""
    assert (second.stdout, second.stderr) == (first.stdout, "Detectors: 0 added, 8 kept.\n")


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("MPP 0*1", "declares no observable"),
        ("MPP 0*1 2*3\nOBSERVABLE_INCLUDE(0) rec[-1]", "may hold a logical operator"),
    ],
)
def test_a_doubtful_result_comes_with_advice(text, advice):
    done = run("detectors - -q", text)
    assert Circuit(done.stdout).num_detectors == 1
    assert advice in done.stderr


def test_a_cut_picture_is_reported():
    assert "stops early" in run("draw - --out long.txt", "MPP 0*1\n" * 1001).stderr


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("detectors chain.maj --out ./chain.maj", "is an input"),
        ("draw chain.maj --out ./chain.maj", "is an input"),
        ("draw chain.maj --out chain.png", ".svg or .txt"),
        ("draw missing.maj", "missing.maj: cannot read"),
        ("detectors - --out chain.maj", "<stdin>:1: cannot find detectors across TPP"),
    ],
)
def test_a_refusal_loses_nothing(command, cause):
    done = run(command, "TPP 0*1")
    assert done.exit_code != 0
    assert cause in done.stderr
    assert Path("chain.maj").read_text(encoding="utf-8") == CHAIN
