import json
import re
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import sinter

from majstim.analysis import read_results
from majstim.circuit import Circuit
from majstim.errors import MajstimError
from majstim.sweeps import (
    Point,
    RegressionCase,
    check_references,
    estimate_rates,
    record_references,
    run_sweep,
    sweep_points,
)
from majstim.sweeps.regress.cases import located, stored_form

ROOT = Path(__file__).parents[2]
# The detector fires in a fifth of the shots, and the observable flips with it or alone.
FLAGGED = """
POISON(0.2) 0
POISON(0.1) 2
MPP 0*1 2*3
DETECTOR rec[-2]
OBSERVABLE_INCLUDE(0) rec[-1] rec[-2]
"""
POINTS = [Point(Circuit(FLAGGED), {})]


class Rule(sinter.Decoder):
    def __init__(self, rule):
        self.rule = rule

    def compile_decoder_for_dem(self, *, dem):
        self.dem = dem
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        assert len(bit_packed_detection_event_data)
        return self.rule(bit_packed_detection_event_data)


class OnFiles(sinter.Decoder):
    def decode_via_files(self, *, dets_b8_in_path, obs_predictions_b8_out_path, **_):
        shutil.copy(dets_b8_in_path, obs_predictions_b8_out_path)


DISCARDING = Rule(lambda events: np.hstack([0 * events, events]))


def sweep(decoder, points=POINTS, name="Mine", **options):
    options = {"max_shots": 20_000, "seed": 1, **options}
    return run_sweep(points, decoders=[name], custom_decoders={name: decoder}, **options)[0]


@pytest.mark.parametrize(
    ("decoder", "rate", "discarded"),
    [
        (Rule(np.copy), 0.1, 0),
        (Rule(np.zeros_like), 0.26, 0),
        (OnFiles(), 0.1, 0),
        (DISCARDING, 0.1, 0.2),
    ],
)
def test_each_kind_of_decoder_gives_the_exact_rate(decoder, rate, discarded, no_workers):
    result = sweep(decoder)
    assert result.decoder == "Mine"
    assert (result.rate, result.discards / 20_000) == pytest.approx((rate, discarded), abs=0.016)
    [estimate] = estimate_rates(POINTS, decoder="x", custom_decoders={"x": decoder}, max_shots=1000)
    assert estimate.rate == pytest.approx(rate)


def test_no_batch_is_empty(no_workers):
    circuit = Circuit(FLAGGED.replace("0.2", "1").replace("DETECTOR", "DETECTOR(0, 0, 0, 0, 1)"))
    assert sweep(Rule(np.copy), [Point(circuit, {})]).discards == 20_000


@pytest.mark.parametrize(
    ("decoder", "cause"),
    [
        (Rule(lambda events: 1 / 0), r"Mine failed: .*test_custom_decoders.py:\d+: ZeroDivision"),
        (Rule(lambda events: sys.exit(3)), "Mine failed: SystemExit"),
        (Rule(lambda events: events > 0), "returned bool of shape"),
        (Rule(lambda events: events[:, 0]), r"of shape \(1,\)"),
        (Rule(lambda events: None), "returned NoneType"),
        (Rule(threading.Lock()), "cannot be pickled"),
        (sinter.Decoder(), "implements neither"),
        (OnFiles, "Give an instance"),
        (len, "must be a sinter.Decoder"),
    ],
)
def test_a_wrong_decoder_gets_a_clear_error(decoder, cause, no_workers):
    with pytest.raises(MajstimError, match=cause):
        sweep(decoder)


def test_a_built_in_name_is_not_taken_over():
    with pytest.raises(MajstimError, match="name of a built-in"):
        sweep(OnFiles(), name="majstim")


def test_a_changed_decoder_is_never_pooled(tmp_path, no_workers):
    def scaled(factor):
        return Rule(lambda events: factor * events)

    out = tmp_path / "r.csv"
    first, changed = (sweep(scaled(factor), out=out) for factor in (1, 0))
    assert first.errors < changed.errors / 2
    assert sweep(scaled(1), out=out, max_shots=1).errors == first.errors
    assert len({result.decoder for result in read_results(out)}) == 2


def test_the_guide_runs_and_resumes_in_another_process(tmp_path):
    [code] = re.findall(r"```python\n(.*?)```", (ROOT / "docs/my-decoder.md").read_text(), re.S)
    code = code.replace("seed=1,", "seed=1, workers=1, out='r.csv',")
    # As in a notebook, this code has no file.
    for _ in range(2):
        subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True, timeout=300)
    results = read_results(tmp_path / "r.csv")
    assert sorted((r.decoder, r.shots) for r in results) == [("lookup", 10**4), ("majstim", 10**4)]
    assert all(0 < result.rate < 0.02 for result in results)


@pytest.fixture
def example(tmp_path, monkeypatch):
    """The options that name the example, as a module of the working directory."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "examples/my_decoder.py", "pair_example.py")
    yield "--custom-decoders pair_example:decoders --decoder pairs"
    sys.modules.pop("pair_example", None)


def test_the_example_gives_equal_counts_on_two_workers_and_on_dask(majstim, example, cluster):
    grid = "--gadget steane --code color:3 --noise standard --p 0.002 --rounds 1 --ancilla verified"
    command = f"{grid} {example} --seed 1 --max-shots 5000"
    majstim(f"sweep {command} --workers 2 --out local.csv")
    majstim(f"sweep {command} --scheduler {cluster[0]} --out dask.csv")
    [local], [dask] = read_results("local.csv"), read_results("dask.csv")
    assert (local.errors, local.custom_counts) == (dask.errors, dask.custom_counts)
    assert (local.shots, local.discards) == (5000, 0)
    assert 0 < local.rate < 0.05

    estimate = f"estimate {command} --json"
    assert majstim(estimate).stdout == majstim(f"{estimate} --scheduler {cluster[0]}").stdout
    majstim(f"regress refs.json --add {grid} {example} --shots 2000 --workers 2")
    assert "1 of 1 cases agree" in majstim(f"regress refs.json --scheduler {cluster[0]}").stdout


def test_references_find_their_decoder_from_anywhere(majstim, example, monkeypatch):
    Path("c.maj").write_text(FLAGGED)
    majstim(f"regress refs/r.json --add --circuit c.maj {example} vacuous --workers 1")
    mine, built_in = json.loads(Path("refs/r.json").read_text())["references"]
    assert mine["case"]["custom_decoders"] == "../pair_example.py:decoders"
    assert "custom_decoders" not in built_in["case"]
    monkeypatch.chdir("refs")
    del sys.modules["pair_example"]
    assert check_references("r.json")[0].fresh.decoder_revision == mine["decoder_revision"]


def test_references_notice_a_worse_decoder(tmp_path):
    (circuit := tmp_path / "c.maj").write_text(FLAGGED)
    file, case = tmp_path / "r.json", RegressionCase(circuit=circuit, decoder="Mine")
    record_references(file, [case], custom_decoders={"Mine": Rule(np.copy)})
    [check] = check_references(file, custom_decoders={"Mine": Rule(np.zeros_like)})
    assert "has revision h" in check.changes["errors"]
    with pytest.raises(MajstimError, match="comes from custom_decoders"):
        check_references(file)


def test_parts_from_outside_survive_the_stored_form(example):
    names = {"gadget": "pair_example:Twist:Bare", "code": "Installed.codes:Ring:5"}
    case = RegressionCase(**names, noise="pair_example.py:Noise", hardware="pair_example:Chip")
    stored = stored_form(case, Path("refs"))
    assert (stored.gadget, stored.code) == ("../pair_example.py:Twist:Bare", names["code"])
    assert stored.noise == "../pair_example.py:Noise"
    assert Path(located(stored, Path("refs")).hardware) == Path("refs/../pair_example.py:Chip")


def test_the_model_is_split_as_sinter_would_split_it(no_workers):
    [point] = sweep_points("direct", ["color:3"], noise="capacity", ps=[0.01], rounds=1)

    class Telling(sinter.Decoder):
        def compile_decoder_for_dem(self, *, dem):
            raise ValueError(f"split is {'^' in str(dem)}")

    with pytest.raises(MajstimError, match="split is True"):
        sweep(Telling(), [point])
