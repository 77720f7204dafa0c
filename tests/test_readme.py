"""Runs the README's examples as a reader would."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", README, re.MULTILINE | re.DOTALL)


def run(command, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        command, cwd=folder, env={**os.environ, "PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_python_example_prints_what_the_readme_shows(tmp_path):
    (tmp_path / "example.py").write_text(blocks("python")[0], encoding="utf-8")
    assert run([sys.executable, "example.py"], tmp_path) == blocks("output")[0]


@pytest.mark.parametrize("script", blocks("sh"), ids=lambda script: script.split()[1])
def test_the_commands_write_the_files_that_they_name(script, tmp_path):
    shutil.copytree(ROOT / "circuits", tmp_path / "circuits")
    run(["bash", "-euc", script], tmp_path)
    outputs = re.findall(r"--(?:out|save_resume_filepath) (\S+)", script)
    assert outputs
    for name in outputs:
        assert (tmp_path / name).stat().st_size > 0
