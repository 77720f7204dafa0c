"""Kills the processes of real sweeps. Each is one that the test started, and is named by its id."""

import os
import signal
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

import pytest
import sinter

from majstim.analysis import read_results
from majstim.errors import MajstimError
from majstim.sweeps import circuit_points, run_sweep

psutil = pytest.importorskip("psutil")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

CHAIN = Path(__file__).parents[1] / "formats" / "1" / "chain.maj"
SWEEP = f"sweep --circuit '{CHAIN}' --decoder vacuous --out r.csv"


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def signal_worker(number):
    [collector] = [p for p in psutil.Process().children() if "_collector" in str(p.cmdline())]
    [worker] = [p for p in collector.children() if "spawn_main" in str(p.cmdline())]
    os.kill(worker.pid, number)


def check_counts(shots):
    """Without a decoder, the chain fails in a quarter of its shots."""
    [stats] = sinter.read_stats_from_csv_files("r.csv")
    assert stats.shots == shots
    assert stats.errors == pytest.approx(shots / 4, abs=5 * (shots * 3 / 16) ** 0.5)


def test_a_killed_sweep_leaves_no_worker_and_resumes(majstim, no_workers):
    command = [sys.executable, "-m", "majstim", "sweep", "--circuit", CHAIN, "--decoder", "vacuous"]
    command += ["--out", "r.csv", "--max-shots", "1e14", "--workers", "1", "--quiet"]
    with subprocess.Popen(command, env={**os.environ, "TMPDIR": os.getcwd()}) as parent:
        try:
            wait_until(lambda: os.path.exists("r.csv") and read_results("r.csv"))
            with pytest.raises(AssertionError, match="another sweep is adding"):
                majstim(SWEEP)
            children = psutil.Process(parent.pid).children(recursive=True)
        finally:
            parent.kill()
    assert len(children) >= 2
    wait_until(lambda: all(map(has_ended, children)))

    saved, shots = Path("r.csv").read_text(), read_results("r.csv")[0].shots + 5000
    majstim(f"{SWEEP} --max-shots {shots}")
    assert Path("r.csv").read_text().startswith(saved)
    check_counts(shots)


def test_a_killed_worker_is_replaced(majstim, at_arrival):
    at_arrival(1, lambda: signal_worker(signal.SIGKILL))
    seeded = f"{SWEEP} --max-shots 1e7 --workers 1 --seed 1"
    assert "a worker was killed" in majstim(seeded).stderr
    check_counts(10**7)
    majstim(f"{seeded} --out whole.csv")
    assert read_results("r.csv")[0].errors == read_results("whole.csv")[0].errors


def test_a_crash_is_an_error_and_keeps_the_counts(tmp_path, at_arrival):
    at_arrival(1, lambda: signal_worker(signal.SIGUSR1))
    out = tmp_path / "r.csv"
    with pytest.raises(MajstimError, match="a worker crashed"):
        run_sweep(circuit_points(CHAIN), decoders=["vacuous"], max_shots=10**14, workers=1, out=out)
    assert read_results(out)[0].shots > 0


def test_a_cluster_loses_a_worker_and_a_local_sweep_resumes(majstim, cluster, at_arrival):
    address, workers = cluster
    at_arrival(4, workers[0].kill)
    majstim(f"{SWEEP} --max-shots 1e6 --seed 1 --scheduler {address}")
    assert workers[0].wait(60) == -signal.SIGKILL
    check_counts(10**6)
    majstim(f"{SWEEP} --max-shots 1e6 --seed 1 --workers 1 --out local.csv")
    assert read_results("r.csv")[0].errors == read_results("local.csv")[0].errors

    program = Path(sysconfig.get_path("scripts"), "sinter")
    plot = [program, "plot", "--in", "r.csv", "--x_func", "1", "--out", "r.png"]
    subprocess.run(plot, check=True, timeout=120)
    assert Path("r.png").read_bytes().startswith(b"\x89PNG")

    majstim(f"{SWEEP} --max-shots 1.1e6 --workers 1")
    check_counts(1_100_000)
    majstim(f"{SWEEP} --max-shots 1.2e6 --scheduler {address}")
    check_counts(1_200_000)
    timed = majstim(f"{SWEEP} --max-shots 1e14 --max-seconds 0.3 --scheduler {address}")
    assert "the time is up" in timed.stderr
