import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import majstim
from majstim import kernels

PACKAGE = Path(majstim.__file__).parent
OUTER = """
from majstim.kernels import kernel
from majstim.middle import NUMBER

@kernel()
def answer():
    return NUMBER
"""


@pytest.fixture
def install(tmp_path):
    """A package whose one kernel takes a constant from two imports away."""
    package = tmp_path / "site" / "majstim"
    package.mkdir(parents=True)
    shutil.copy(kernels.__file__, package)
    (package / "__init__.py").touch()
    (package / "outer.py").write_text(OUTER)
    (package / "middle.py").write_text("from majstim.inner import NUMBER\n")
    (package / "inner.py").write_text("NUMBER = 1\n")
    return package


def run(package, prelude="", **environment):
    """The kernel's answer, and how often it came from the cache."""
    script = prelude + "from majstim.outer import answer\n"
    script += "print(answer(), sum(answer.stats.cache_hits.values()))"
    base = {k: v for k, v in os.environ.items() if k not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
    command = [sys.executable, "-B", "-c", script]
    return subprocess.check_output(command, cwd=package.parent, env=base | environment).split()


def test_a_change_to_imported_source_discards_the_cached_kernel(install):
    assert [run(install), run(install)] == [[b"1", b"0"], [b"1", b"1"]]
    (install / "inner.py").write_text("NUMBER = 2\n")
    assert run(install) == [b"2", b"0"]
    assert len(list((install / "__pycache__" / "kernels").iterdir())) == 1


@pytest.mark.skipif(os.name != "posix", reason="sets a POSIX home")
def test_kernels_run_where_neither_the_install_nor_the_home_is_writable(install, tmp_path):
    # A file in a directory's place stops even the superuser.
    blocked = install / "__pycache__"
    blocked.touch()
    places = {"HOME": str(blocked), "TMPDIR": str(tmp_path)}
    assert [run(install, **places), run(install, **places)] == [[b"1", b"0"], [b"1", b"1"]]
    nowhere = f"import tempfile; tempfile.tempdir = {str(blocked)!r}\n"
    assert run(install, nowhere, **places) == [b"1", b"0"]


def test_every_cached_kernel_goes_through_the_digest():
    caching = [f for f in PACKAGE.rglob("*.py") if "cache=True" in f.read_text(encoding="utf-8")]
    assert caching == [Path(kernels.__file__)]


def test_the_clock_counts_the_compiler_and_nothing_else():
    function = kernels.kernel()(lambda x: x + 1)
    before = kernels.compile_seconds()
    function(1)
    compiled = kernels.compile_seconds()
    function(2)
    assert before < compiled == kernels.compile_seconds()
