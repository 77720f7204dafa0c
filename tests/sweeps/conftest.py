import os
import shlex
import subprocess
import sys

import pytest
from click.testing import CliRunner

from majstim.cli import main
from majstim.sweeps.run import engines
from majstim.sweeps.run.result_file import ResultFile


@pytest.fixture
def majstim(tmp_path, monkeypatch):
    """Runs a command that must succeed, in the test's own directory."""
    monkeypatch.chdir(tmp_path)

    def run(command):
        done = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)
        assert done.exit_code == 0, done.stderr
        return done

    return run


@pytest.fixture
def no_workers(monkeypatch):
    """Samples in the test's process, which saves the start of sinter's."""
    monkeypatch.setattr(
        engines, "run_with_sinter", lambda *arguments, workers: engines.run_here(*arguments)
    )


@pytest.fixture
def at_arrival(monkeypatch):
    """Calls a function in the middle of a sweep, as the nth batch of counts is stored."""

    def install(number, function):
        store, seen = ResultFile.add, []

        def add(file, stats):
            store(file, stats)
            seen.append(stats)
            if len(seen) == number:
                function()

        monkeypatch.setattr(ResultFile, "add", add)

    return install


@pytest.fixture
def cluster(tmp_path):
    """The address of a scheduler on loopback, and its two workers."""
    distributed = pytest.importorskip("distributed")
    file, started = tmp_path / "scheduler.json", []

    (home := tmp_path / "cluster").mkdir()

    def start(*words):
        command = [sys.executable, "-m", "dask", *words, "--scheduler-file", file, "--no-dashboard"]
        command += ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
        environment = {**os.environ, "TMPDIR": str(tmp_path), "OMP_NUM_THREADS": "1"}
        started.append(
            subprocess.Popen(command, stderr=subprocess.DEVNULL, env=environment, cwd=home)
        )

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--no-nanny", "--nthreads", "1")
        with distributed.Client(scheduler_file=file, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        yield address, started[1:]
    finally:
        for process in started:
            process.kill()
            process.wait()
