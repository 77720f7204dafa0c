import itertools
import os
import shlex
import signal
import subprocess
import sys
import sysconfig
from importlib.metadata import version
from pathlib import Path

import pytest
import stim
from click.testing import CliRunner

from majstim import gadgets
from majstim.analysis import read_results
from majstim.backends.sampling import SIMULATORS
from majstim.cli import main

MAJSTIM = [sys.executable, "-m", "majstim"]
GRID = "--gadget steane --code color:3 --noise uniform"
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs a POSIX shell or signals")


@pytest.fixture(autouse=True)
def _in_scratch_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(command, stdin=None):
    return CliRunner().invoke(main, shlex.split(command), input=stdin, catch_exceptions=False)


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "majstim", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.split("\n")}
    assert "click" in imported
    assert not imported & {"numpy", "stim", "sinter", "tqdm", "matplotlib"}


def test_help_lists_every_gadget_and_ancilla():
    for command in ("gen", "sweep"):
        text = run(f"{command} --help").stdout
        assert all(name in text for name in (*gadgets.GADGET_NAMES, *gadgets.ANCILLA_NAMES))


def test_encode_then_gen():
    logical = "APPLY 1*2\nMPP 0*1\nOBSERVABLE_INCLUDE(0) rec[-1]"
    assert run("encode - --code color:3 --out new/e.maj", logical).stdout == ""
    assert run("encode - --code color:3", logical).stdout == Path("new/e.maj").read_text()
    assert run("gen --circuit new/e.maj --noise uniform --p 0.01 --out c").exit_code == 0
    [name] = os.listdir("c")
    assert name.startswith("gadget=encoded,code=color,n=7,k=1,d=3,r=2,p=0.01,noise=uniform,")
    assert "circuit=h" in name


def test_gen_names_the_hardware():
    assert run(f"gen {GRID} --p 0.01 --hardware Nanowire --format maj --out c").exit_code == 0
    [path] = Path("c").iterdir()
    assert path.name.endswith("noise=uniform,ancilla=ideal,revision=v2,hardware=nanowire.maj")


def test_version():
    assert run("--version").stdout == f"majstim {version('majstim')}\n"


@pytest.mark.parametrize("name", main.list_commands(None))
def test_the_examples_in_help_parse(name):
    examples = run(f"{name} --help").stdout.split("Examples:")[1].split("Options:")[0]
    for line in examples.replace("\\\n", "").strip().split("\n"):
        pipeline = itertools.groupby(shlex.split(line), key=lambda word: word in ("|", ">"))
        calls = [words for _, group in pipeline if (words := list(group))[0] == "majstim"]
        assert name in [command for _, command, *_ in calls]
        for _, command, *args in calls:
            main.get_command(None, command).make_context(command, args)


def test_compile_keeps_signs_and_digits():
    text = run("compile -", "POISON(0.123456789012) 2\nMPP !0*1").stdout
    assert "0.123456789012" in text
    assert stim.Circuit(text).reference_sample().tolist() == [True]
    css = run("compile - --mapping css --noise uniform --p 0.25", "MPP 2*3").stdout
    assert stim.Circuit(css).num_qubits > 2
    assert "(0.25)" in css


def test_sample():
    circuit = "POISON(1) 0\nMPP 0*1 !2*3 4*5\nDETECTOR rec[-3]\nDETECTOR rec[-2]\n"
    assert run("sample - --shots 2", circuit).stdout == "110\n110\n"
    circuit += "OBSERVABLE_INCLUDE(0) rec[-3]"
    assert run("sample - --detectors", circuit).stdout == "10 1\n"
    random = [run(f"sample - --shots 1e2 --seed {s}", "MPP 1*2").stdout for s in (1, 1, 2)]
    assert random[0] == random[1] != random[2]


def test_sample_with_a_chosen_simulator():
    circuit = "TPP 1*2 1*2 1*2 1*2\nMPP 0*1\nOBSERVABLE_INCLUDE(0) rec[-1]"
    assert run("sample - --simulator dense", circuit).stdout == "1\n"
    assert run("sample - --simulator dense --detectors", circuit).stdout == " 0\n"
    for options in ("", "--detectors"):
        assert run(f"sample - --simulator stim {options}", circuit).exit_code == 1
    assert all(name in run("sample --help").stdout for name in SIMULATORS)


def test_options_take_several_values():
    done = run(f"gen {GRID} --p=0.1 0.1:0.3:3 --code color:5 color:3 --p 0.3 --rounds 1 --out c")
    assert (done.exit_code, done.stdout) == (0, "")
    assert sorted(os.listdir("c")) == sorted(
        f"gadget=steane,code=color,n={n},k=1,d={d},r=1,p={p},noise=uniform,ancilla=ideal,"
        "revision=v2.stim"
        for n, d in ((7, 3), (19, 5))
        for p in (0.1, 0.2, 0.3)
    )


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("compile bad.maj", "bad.maj:2: "),
        ("encode bad.maj --code color:3 --out e.maj", "bad.maj:2: "),
        ("encode bad.maj --code color:3 --out ./bad.maj", "overwritten"),
        ("gen --circuit bad.maj --noise uniform --p 0.1 --out c", "bad.maj:2: "),
        ("sweep --circuit bad.maj --rounds 2 --out r.csv", "--rounds does not go"),
        ("sweep --code color:3 --noise uniform --out r.csv", "Missing option '--gadget'"),
        ("sample missing.maj", "missing.maj: cannot read"),
        ("sample bad.maj --shots 1.5", "whole number"),
        ("sample bad.maj --p 0.1", "--noise"),
        ("plot bad.maj --out p.png", "bad.maj:1: this is not a sinter CSV"),
        (f"gen {GRID} --out c", "--p"),
        (f"gen {GRID} --p --out c", "'--p' needs"),
        (f"gen {GRID} --p 0.1 -0.2 --out c", "-0.2"),
        (f"gen {GRID} --p 0.1:0.2 --out c", "nor a range"),
        (f"gen {GRID} --p 0.1:0.2:0.05 --out c", "the number of values"),
        (f"gen {GRID} --p 0:0.2:3:log --out c", "above 0"),
        (f"gen {GRID} --p 0.1 --hardware ions --out c", "nanowire"),
        (f"sweep {GRID} --p 0.1 --find-threshold --out r.csv", "leave out --p"),
        (f"sweep {GRID} --find-threshold --out r.csv", "two known distances"),
        (f"sweep {GRID} --p 0.1 --max-seconds 0 --out r.csv", "time limit"),
        (f"gen {GRID} --p 0.1 --rounds x --out c", "nor d"),
        (f"gen {GRID} --p 0.1 --ancilla x --out c", "kind of ancilla"),
        (f"gen {GRID} --p 0.1 --out bad.maj/c", "bad.maj"),
        (f"sweep {GRID} --p 0.1 --out bad.maj", "bad.maj:1: cannot add"),
        (f"sweep {GRID} --p 0.1 --decoder majstim x --out r.csv", "unknown decoder 'x'"),
    ],
)
def test_bad_input_gives_a_message_and_writes_nothing(command, message):
    Path("bad.maj").write_text("TICK\nBRAID2 0\n")
    done = run(command)
    assert done.exit_code != 0
    assert message in done.stderr
    assert (done.stdout, os.listdir()) == ("", ["bad.maj"])


@posix_only
def test_gen_then_sinter_collect_then_sweep_then_plot():
    grid = f"{GRID} --p 0.0212345678"
    command = run(f"gen {grid} --out 'my circuits'").stderr.split("To sample:\n")[1]
    assert "--custom_decoders_module_function majstim:sinter_decoders --decoders majstim" in command
    subprocess.run(
        command.replace("100000", "200")
        .replace("--processes auto", "--processes 1")
        .replace("--decoders majstim", "--decoders steane-linear"),
        shell=True,
        env={**os.environ, "PATH": sysconfig.get_path("scripts")},
        check=True,
        timeout=300,
    )
    [collected] = read_results("results.csv")
    assert collected.shots == 200
    assert collected.errors > 0

    # The sweep finds its task done, so it has the id that sinter gave to the file.
    table = run(f"sweep {grid} --decoder steane-linear --max-shots 200 --out results.csv").stdout
    assert read_results("results.csv") == [collected]
    assert table.split("\n")[2].split()[:3] == ["200", "0", str(collected.errors)]
    assert "Ancillas are ideal" in table

    assert run("plot results.csv --out results.png").exit_code == 0
    assert Path("results.png").read_bytes().startswith(b"\x89PNG")


@posix_only
def test_a_closed_pipe():
    Path("c.maj").write_text("MPP 0*1")
    command = [*MAJSTIM, "sample", "c.maj", "--shots", "1e9", "--quiet"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"0\n"
        process.stdout.close()
        assert process.stderr.read() == b"majstim: stopped, as the output pipe was closed.\n"
    assert process.returncode == 141


@posix_only
def test_ctrl_c_keeps_the_counts():
    options = f"{GRID} --p 0.01 --decoder vacuous --max-shots 1e12 --workers 1 --out r.csv"
    with subprocess.Popen(
        [*MAJSTIM, "sweep", *options.split()],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A test run in the background inherits an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not (os.path.exists("r.csv") and Path("r.csv").read_text().count("\n") > 1):
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.05)
        os.killpg(process.pid, signal.SIGINT)
        stderr = process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert "Sampling" in stderr
    assert "Traceback" not in stderr
    assert stderr.endswith("interrupted. Run the same command again to resume from r.csv.\n")
    assert read_results("r.csv")[0].shots > 0
