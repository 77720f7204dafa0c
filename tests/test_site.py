"""Builds a small manual with the site's own settings. `make docs` builds the real one."""

import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("myst_parser")

SETTINGS = Path(__file__).parents[1] / "docs"


def build(root, text):
    docs = root / "docs"
    docs.mkdir()
    (root / "examples").mkdir()
    (root / "examples" / "tiny.py").write_text("braided = 1 < 2\n")
    (docs / "index.md").write_text("# Home\n\n## Guides\n\n[Listed](listed.md)\n")
    (docs / "listed.md").write_text("# Listed\n\n## `A` heading\n")
    (docs / "late.md").write_text(f"# Late\n\n{text}\n")
    options = ["-qW", "-c", SETTINGS, "-D", "extensions=myst_parser,formulas,navigation,repository"]
    command = [sys.executable, "-m", "sphinx", *options, docs, root / "site"]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_a_new_page_is_in_the_sidebar_with_its_formulas_and_files(tmp_path):
    done = build(tmp_path, r"$\gamma_a$ [a](listed.md#a-heading) [b](../examples) `[c](../code)`")
    assert done.returncode == 0, done.stderr
    site = {p.name: p.read_text(encoding="utf-8") for p in tmp_path.glob("site/**/*.html")}
    assert 'href="late.html"' in site["index.html"]
    assert "<msub>" in site["late.html"]
    assert 'href="repository/examples.html"' in site["late.html"]
    assert 'href="examples/tiny.py.html"' in site["examples.html"]
    assert "braided" in site["tiny.py.html"]


def test_each_kind_of_broken_link_fails_the_build(tmp_path):
    links = ["no-page.md", "listed.md#no-heading", "#not-here", "../examples/no_file.py"]
    done = build(tmp_path, " ".join(f"[a]({link})" for link in links) + " ![a](no-image.svg)")
    assert done.returncode != 0
    for name in ("no-page", "no-heading", "not-here", "no_file", "no-image"):
        assert name in done.stderr
