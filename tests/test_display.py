"""What a notebook shows, and stores, for each kind of object."""

from types import SimpleNamespace
from xml.etree import ElementTree

import pytest

import majstim


def objects():
    code = majstim.code_from_spec("color:7")
    memory = majstim.experiment("steane", code, rounds=7)
    return [code, majstim.gadget("steane", code), memory, memory.circuit]


@pytest.mark.parametrize("shown", objects(), ids=lambda shown: type(shown).__name__)
def test_large_objects_show_as_small_pictures(shown):
    picture, texts = shown._repr_svg_(), []
    assert ElementTree.fromstring(picture).tag.endswith("svg")
    assert len(picture) < 300_000
    if isinstance(shown, majstim.Circuit):
        shown._repr_pretty_(SimpleNamespace(text=texts.append), False)
    else:
        texts.append(repr(shown))
    assert 0 < len(texts[0]) < 10_000


def test_results_print_as_their_reports():
    report = str(majstim.distill(0, 100, noise=majstim.noise_model("uniform", 0.001)))
    assert report.startswith(
        "15-to-1 distillation at input error 0: bare sites, uniform noise at p"
    )
    cost = majstim.count_resources(majstim.Circuit("BRAID2 0 2"))
    assert str(cost).split() == ["count", "modes", "4", "depth", "1", "BRAID2", "1"]
