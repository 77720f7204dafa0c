import json
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from majstim.algebra import MajoranaString
from majstim.analysis import read_results
from majstim.circuit import Circuit
from majstim.cli import main
from majstim.codes import CODE_SPECS, MajoranaCode, code_from_spec, read_code

HAMMING = "1010101\n0110011\n0001111\n"
GRID = "--gadget direct --noise capacity --p 0.01"


@pytest.fixture(autouse=True)
def _in_scratch_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("h.txt").write_text(HAMMING)


def run(command):
    return CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)


def test_no_argument_lists_the_specs():
    listing = run("code").stdout
    assert all(spec in listing for spec in CODE_SPECS)


def test_the_report_on_a_file():
    report = json.loads(run("code h.txt --json").stdout)
    keys = ("sites", "k", "distance", "site_distance", "l_even", "parity")
    assert [report[key] for key in keys] == [7, 1, 3, 3, 6, "odd"]
    witness = MajoranaString(report["distance_witness"])
    assert witness.weight == 3
    assert all(witness.commutes(MajoranaString(check)) for check in report["stabilizers"])
    assert "[[7,1,3]]" in run("code h.txt").stdout


def test_a_bound_is_never_the_distance():
    run("code color:7 --save c.code --time-limit 0")
    report = json.loads(run("code c.code --json --time-limit 0").stdout)
    low, high = report["distance_bounds"]
    assert report["distance"] is None
    assert low < 7 <= high
    text = run("code c.code --time-limit 0").stdout
    assert "[[37,1]]" in text
    assert "bounds" in text


def test_a_distance_that_is_a_theorem_needs_no_search():
    assert json.loads(run("code color:7 --json --time-limit 0").stdout)["distance"] == 7


def test_k_zero_is_described_but_has_no_memory():
    Path("z.txt").write_text("1100\n0011")
    report = json.loads(run("code z.txt --columns modes --json").stdout)
    assert (report["k"], report["distance"], report["logicals"]) == (0, None, [])
    assert "k = 0" in run("code z.txt --columns modes").stdout
    assert "k = 0" in run(f"gen {GRID} --code z.txt --columns modes --out o").stderr


def test_outputs():
    assert run("code color:3 --save c.code --encoder c.maj --draw c.svg").exit_code == 0
    assert read_code("c.code").stabilizers == code_from_spec("color:3").stabilizers
    assert "BRAID4" in str(Circuit.from_file("c.maj"))
    assert "<svg" in Path("c.svg").read_text(encoding="utf-8")
    assert run("code h.txt --save ./h.txt").exit_code == 2
    assert Path("h.txt").read_text() == HAMMING


def test_different_files_of_one_name_never_share_a_point():
    for text in (HAMMING, HAMMING[::-1], HAMMING):
        Path("h.txt").write_text(text)
        assert run(f"gen {GRID} --code h.txt --out o").exit_code == 0
    assert len(list(Path("o").iterdir())) == 2


def test_a_sweep_with_a_bounded_distance(monkeypatch):
    for name in ("distance", "site_distance"):
        monkeypatch.setattr(MajoranaCode, name, property(lambda self: None))
    sweep = f"sweep {GRID} --code h.txt --decoder vacuous --workers 1 --max-shots 10 --out r.csv"
    assert "--rounds 1" in run(sweep).stderr
    assert "d=unknown" in run(f"{sweep} --rounds 1").stdout
    [result] = read_results("r.csv")
    assert (result.metadata["d"], result.shots) == ("unknown", 10)


def test_known_distances_bound_l_even():
    assert json.loads(run("code color:7 --json --time-limit 0").stdout)["l_even_bounds"][0] == 8
    assert json.loads(run("code tetron-surface:5 --json --time-limit 0").stdout)["l_even"] == 10
