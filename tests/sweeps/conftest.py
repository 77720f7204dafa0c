import shlex

import pytest
from click.testing import CliRunner

from majstim.cli import main
from majstim.sweeps.run import runner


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

    def sample(orders, deadline, *, workers):
        for job, shots, *_ in orders:
            yield job.strong_id, job.sampler().sample(shots)

    monkeypatch.setattr(runner, "sample_locally", sample)


@pytest.fixture
def at_arrival(monkeypatch):
    """Calls a function in the middle of a sweep, as the nth batch of counts is stored."""

    def install(number, function):
        store, seen = runner.ResultFile.add, []

        def add(file, stats):
            store(file, stats)
            seen.append(stats)
            if len(seen) == number:
                function()

        monkeypatch.setattr(runner.ResultFile, "add", add)

    return install
