"""A part from outside goes wherever a built-in one goes."""

import json
import shlex
import shutil
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from majstim import MajstimError, read_results, sweep_points
from majstim.cli import main
from majstim.gadgets.catalogue import GADGETS
from majstim.parts import load

EXAMPLES = Path(__file__).parents[1] / "examples"
GADGET = """
from majstim.gadgets.kit import GadgetKind, SteaneCorrection, memory

def build(kit):
    blocks = kit.blocks("data")
    return memory(kit, blocks, SteaneCorrection(kit, blocks))

MINE = GadgetKind(name="mine", build=build, idealisations=("Mine is flattered, a little.",))
"""


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a module into the working directory, to be imported afresh."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    names = set()

    def write(name, text):
        names.add(name)
        sys.modules.pop(name, None)
        Path(f"{name}.py").write_text(text, encoding="utf-8")

    yield write
    for name in names:
        sys.modules.pop(name, None)


def run(command):
    done = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)
    assert done.exit_code == 0, done.stderr
    return done.stdout


def source_of(gadget):
    [point] = sweep_points(gadget, ["color:3"], noise="standard", ps=[0.01], rounds=1)
    return point.metadata.get("source")


def test_the_source_follows_the_code_but_not_its_comments(write):
    sources = []
    for text in (GADGET, f"# A comment.\n{GADGET}", GADGET.replace('"data"', '"block"')):
        write("own_part", text)
        sources.append(source_of("own_part:MINE"))
    assert sources[0] == sources[1] != sources[2]
    assert source_of("own_part.py:MINE") == sources[2]
    assert source_of("steane") is None


def test_outside_parts_go_through_every_command(write):
    write("own_part", GADGET)
    for name in ("my_code", "my_platform"):
        write(name, (EXAMPLES / f"{name}.py").read_text(encoding="utf-8"))
    subject = "--gadget own_part:MINE --code my_code:iceberg:4 --rounds 1"
    hardware = "--hardware my_platform:BRAIDER"
    grid = f"{subject} {hardware} --noise my_platform:braider_noise --p 0.001 -q"

    assert json.loads(run(f"verify {subject} --json"))["gadget"] == "mine"
    assert len(json.loads(run(f"resources {subject} {hardware} --json"))) == 6
    run(f"gen {grid} --out files")
    [file] = Path("files").iterdir()
    assert "gadget=mine" in file.name
    assert "source=h" in file.name
    assert "Mine is flattered" in run(f"estimate {grid} --max-shots 1000 --decoder majstim-bposd")
    run(f"regress r.json --add {grid} --shots 200 --decoder vacuous --workers 1")
    assert "1 of 1 cases agree" in run("regress r.json --workers 1 -q")
    run(f"sweep {grid} --max-shots 200 --decoder vacuous --workers 2 --out r.csv")

    # The results still say what was idealised once the part is gone.
    shutil.move("own_part.py", "elsewhere.txt")
    assert read_results("r.csv")[0].shots == 200
    assert "Mine is flattered, a little." in run("threshold r.csv")


@pytest.mark.parametrize(
    ("text", "spec", "cause"),
    [
        ("def f(:\n", "own_part:f", r"own_part.py:1: "),
        ("\nimport not_installed_anywhere\n", "own_part:f", r"own_part.py:2: ModuleNotFoundError"),
        (GADGET, "own_part:MIEN", "Did you mean MINE"),
        ("f = 3\n", "own_part:f", "is a int, but a gadget needs a GadgetKind"),
        (GADGET.replace('"mine"', '"Steane"'), "own_part:MINE", "name of a built-in gadget"),
        ("", "no_such_module:f", "unknown gadget"),
    ],
)
def test_a_wrong_part_gets_a_plain_error(write, text, spec, cause):
    write("own_part", text)
    with pytest.raises(MajstimError, match=cause):
        GADGETS.find(spec)


def test_loading_leaves_the_path_as_it_was(write):
    write("own_part", "value = 7\n")
    before = list(sys.path)
    assert load("own_part:value") == 7
    assert sys.path == before
