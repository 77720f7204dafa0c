"""Programs and scripts that were written against a release keep working."""

import json
import pkgutil
from importlib import import_module

import pytest
import surface

import majstim

PINNED = json.loads(surface.PINS.read_text(encoding="utf-8"))
ADVICE = "Run python tests/surface.py."


def test_nothing_public_is_removed_or_changed():
    now = surface.surface()
    assert [key for key in PINNED if key not in now] == []
    assert [key for key, old in PINNED.items() if not surface.still_works(old, now[key])] == []


def test_everything_public_is_pinned():
    assert surface.surface() == PINNED, ADVICE


def test_the_reference_covers_every_package():
    names = (m.name for m in pkgutil.iter_modules(majstim.__path__, "majstim."))
    public = {n for n in names if "__" not in n and hasattr(import_module(n), "__all__")}
    assert public - set(surface.PACKAGES) == {"majstim.cli"}


def test_everyday_names_are_those_of_the_packages():
    exported = [item for package in surface.PACKAGES for item in surface.exports(package).items()]
    assert [
        name for name in majstim.__all__ if (name, getattr(majstim, name)) not in exported
    ] == []


@pytest.mark.parametrize(
    ("new", "works"),
    [
        ("(a, b=1, *, c=2)", True),
        ("(a=0, b=1, d=0, *, c=2, e=3)", True),
        ("(a, b=1, c=2)", True),
        ("(b, a=1, *, c=2)", False),
        ("(a, *, b=1, c=2)", False),
        ("(a, b=1)", False),
        ("(a, b=1, *, c=3)", False),
        ("(a, b=1, *, c)", False),
        ("(a, b=1, *, c=2, d)", False),
        ("", False),
    ],
)
def test_which_changes_of_a_signature_break_callers(new, works):
    assert surface.still_works("(a, b=1, *, c=2)", new) == works
