"""The records of noise models, inside the package and outside it."""

import re
import sys
from pathlib import Path

import pytest

from majstim import Circuit, MajstimError, noise_model
from majstim.hardware import HARDWARE_NAMES
from majstim.noise import NOISE_NAMES, NoiseKind, RateNoise
from majstim.noise.models import NOISES
from majstim.sweeps.points.noises import noise_models

DOCS = Path(__file__).parents[2] / "docs"
RELEASED = ["capacity", "dephasing", "phenomenological", "uniform", "standard", "nanowire", "atoms"]


@pytest.fixture
def module(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("own_noise.py").write_text(
        "from majstim import noise_model\n"
        "def doubled(p): return noise_model('uniform', 2 * p)\n"
        "def uniform(p): return doubled(p)\n"
        "def nothing(p): pass\n"
        "def broken(p): return p.rate\n"
    )
    yield
    sys.modules.pop("own_noise", None)


def test_the_released_names_keep_their_order():
    assert [name for name in NOISE_NAMES if name in RELEASED] == RELEASED


@pytest.mark.parametrize("kind", NOISES.records.values(), ids=NOISES.records)
def test_every_record_is_documented_and_true(kind):
    pages = [(DOCS / name).read_text(encoding="utf-8") for name in ("noise.md", "hardware.md")]
    assert re.search(rf"(?m)^\|[^|]*`{kind.name}`", pages[0])
    assert all(f"`{key}`" in "".join(pages) for key in (kind.file.keys if kind.file else ()))
    assert kind.platform in (None, *HARDWARE_NAMES)
    model = noise_model(kind.name, 0.01)
    assert (model.name, model.p) == (kind.name, 0.01)
    preparation = Circuit("TICK[round data=4-5]\nR 0 1 2 3\nMPP 0*2")
    faults = [p for i in model.apply(preparation) if not i.gate.is_operation for p in i.products]
    assert kind.noisy_gates == any(0 in fault.modes for fault in faults)
    assert kind.noisy_gates or kind.idealisation
    assert noise_model(kind, 0).apply(preparation) == preparation


@pytest.mark.usefixtures("module")
def test_an_outside_model_has_its_own_name_and_the_swept_p():
    (p, model), *_ = noise_models("own_noise:doubled", [0.01], 1).items()
    assert (p, model.name, model.p, model.readout) == (0.01, "doubled", 0.01, 0.02)
    assert NOISES.lookup("own_noise:doubled")[0].source


def test_a_record_goes_into_a_sweep():
    kind = NoiseKind(name="leaky", build=lambda p: RateNoise(poisoning=p))
    assert noise_models(kind, [0.1], 1) == {0.1: RateNoise(name="leaky", p=0.1, poisoning=0.1)}


@pytest.mark.usefixtures("module")
@pytest.mark.parametrize(
    ("spec", "p", "message"),
    [
        ("own_noise:uniform", 0.1, "Choose another name"),
        ("own_noise:nothing", 0.1, "not a NoiseModel"),
        ("own_noise:broken", 0.1, "own_noise.py:5: AttributeError"),
        ("own_noise:doubled", None, "needs a value of p"),
        ("uniform:0.1", 0.1, "takes no option"),
        (3, 0.1, "not int"),
    ],
)
def test_bad_specs(spec, p, message):
    with pytest.raises(MajstimError, match=message):
        noise_model(spec, p)


@pytest.mark.usefixtures("module")
@pytest.mark.parametrize("name", ["own_noise:doubled", "uniform:lab.toml"])
def test_files_keep_their_precedence(name):
    Path(name).write_text("readout = 0.25")
    assert noise_model(name, 0.1).readout == 0.25
    assert [NOISES.lookup(spec) for spec in (name, Path(name), RateNoise(), print)] == [None] * 4
