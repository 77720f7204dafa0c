"""Holds the docs to the code."""

import re
from pathlib import Path

import pytest

from majstim.gadgets import GADGET_NAMES

ROOT = Path(__file__).parents[1]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_every_test_that_the_docs_name_exists():
    tests = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("tests/**/*.py"))
    named = re.findall(r"`(test_\w+)`", "".join(page(p.name) for p in ROOT.glob("docs/*.md")))
    assert named
    assert [name for name in named if f"def {name}(" not in tests] == []


@pytest.mark.parametrize("name", GADGET_NAMES)
def test_every_gadget_has_an_entry(name):
    assert f"### `{name}`" in page("gadgets.md")
