import json
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from majstim.cli import main


@pytest.fixture(autouse=True)
def _in_scratch_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def verify(arguments, stdin=None):
    return CliRunner().invoke(main, ["verify", *shlex.split(arguments)], input=stdin)


def test_the_witness_points_into_the_saved_experiment():
    report = json.loads(verify("--gadget steane --code color:3 --save s.maj --json").stdout)
    found = report["distance"]
    assert (report["ok"], report["rounds"], found["high"], found["exact"]) == (True, 3, 3, True)
    lines = Path("s.maj").read_text(encoding="utf-8").split("\n")
    assert len(found["witness"]) == 3
    for fault in found["witness"]:
        assert lines[fault["line"] - 1].strip().startswith(fault["instruction"])
    assert json.loads(verify("s.maj --json").stdout)["distance"] == found


def test_a_circuit_of_gates_shows_its_action():
    assert "ok     2 -> !0\n" in verify("-", "BRAID2 0 2").stdout


def test_a_wrong_sign_sets_the_exit_status():
    result = verify("--flow '0 -> 2' --flow '2 -> 0' -", "BRAID2 0 2")
    assert result.exit_code == 1
    assert "FAILS  2 -> 0: it holds with the opposite sign" in result.stdout
    assert "1 of 3 checks failed" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "both --gadget and --code"),
        ("- --code color:3", "is for a gadget"),
        ("--gadget steane --code color:3 --flow '0 -> 0'", "is for a file"),
        ("--gadget steane --code code.txt --save ./code.txt", "would be overwritten"),
        ("--gadget steane --code color:3 --time-limit nan", "0 or more seconds"),
        ("missing.maj", "missing.maj"),
        ("-", "<stdin>:2: only Clifford"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, cause):
    result = verify(arguments, "TICK\nTPP 0*1")
    assert isinstance(result.exception, SystemExit)
    assert cause in result.stderr
