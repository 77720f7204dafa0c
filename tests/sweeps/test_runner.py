import subprocess
import sys

import pytest
import sinter

from majstim.analysis import read_results
from majstim.circuit import Circuit
from majstim.errors import MajstimError, SourceError
from majstim.sweeps import Point, run_sweep, sweep_points
from majstim.sweeps.local import sample_locally
from majstim.sweeps.store import ResultFile
from majstim.sweeps.tasks import point_tasks

# The fourth coordinate must not post-select; the fifth must.
POSTSELECTED = """
POISON(0.25) 0
POISON(0.5) 2
POISON(0.1) 4
MPP 0*1 2*3 4*5
DETECTOR(0, 0, 0, 0, 1) rec[-3]
DETECTOR(0, 0, 0, 1) rec[-2]
OBSERVABLE_INCLUDE(0) rec[-1]
"""


def test_a_sweep_postselects_and_resumes(tmp_path):
    out = tmp_path / "new" / "r.csv"
    grid = [Point(Circuit(POSTSELECTED), {"case": 1})] * 2
    options = {"decoders": ["vacuous", "Vacuous"], "out": out, "workers": 1}
    [first] = run_sweep(grid, max_shots=10_000, **options)
    assert first.shots == 10_000
    assert first.discards == pytest.approx(2500, abs=220)
    assert first.rate == pytest.approx(0.1, abs=0.018)

    saved = out.read_text()
    assert run_sweep(grid, max_shots=10_000, **options)[0].errors == first.errors
    assert run_sweep(grid, max_shots=10**9, max_errors=100, **options)[0].shots == 10_000
    assert out.read_text() == saved

    out.write_text(saved.rstrip("\n"))
    [second] = run_sweep(grid, max_shots=12_000, **options)
    [stored] = sinter.read_stats_from_csv_files(out)
    assert (stored.shots, stored.errors) == (second.shots, second.errors)
    assert second.shots == 12_000


def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(
        "from majstim.sweeps import run_sweep, sweep_points\n"
        "grid = sweep_points('direct', ['color:3'], noise='capacity', ps=[0.1])\n"
        "[r] = run_sweep(grid, max_shots=10**9, max_errors=20, decoders=['vacuous'], workers=1)\n"
        "print(r.errors >= 20, r.shots < 10**6)\n"
    )
    done = subprocess.run(
        [sys.executable, tmp_path / "script.py"], capture_output=True, text=True, timeout=120
    )
    assert (done.stdout, done.stderr) == ("True True\n", "")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"decoders": ["majstin"]}, "Did you mean majstim"),
        ({"decoders": ["pymatching"]}, "would ignore"),
        ({"decoders": ["steane-linear"]}, "gadget=direct.*steane"),
        ({"decoders": []}, "at least one"),
        ({"workers": 0}, "workers"),
        ({"max_errors": 0}, "at least 1"),
    ],
)
def test_bad_requests_are_refused_before_sampling(options, cause):
    grid = sweep_points("direct", ["color:5"], noise="capacity", ps=[0.1], rounds=1)
    with pytest.raises(MajstimError, match=cause):
        run_sweep(grid, max_shots=10, **options)


def test_a_refusal_inside_a_worker_is_a_plain_error():
    [point] = sweep_points("direct", ["color:3"], noise="capacity", ps=[0.1], rounds=1)
    [task] = point_tasks(point, ["steane-linear"], "css")
    task.collection_options = sinter.CollectionOptions(max_shots=10)
    with pytest.raises(MajstimError, match=r"^decoder steane-linear cannot be used"):
        list(sample_locally([task], workers=1))


def test_an_empty_file_is_used_and_a_foreign_one_left_alone(tmp_path):
    out = tmp_path / "r.csv"
    out.touch()
    ResultFile(out).add(sinter.TaskStats("a", "majstim", {}, shots=3))
    assert read_results(out)[0].shots == 3
    out.write_text("my notes")
    with pytest.raises(SourceError, match="cannot add"):
        ResultFile(out)
    assert out.read_text() == "my notes"
