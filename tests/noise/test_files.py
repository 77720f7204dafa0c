from pathlib import Path

import pytest

from majstim import MajstimError, noise_model
from majstim.noise import RateNoise

EXAMPLE = Path(__file__).parents[2] / "circuits" / "rates.toml"


def test_the_example_scales_with_p():
    assert noise_model(EXAMPLE, 0.25) == RateNoise(
        name="rates",
        p=0.25,
        poisoning=0.0125,
        dephasing=0.05,
        correlated=0.25,
        preparation=0.25,
        idling=0.025,
        readout=0.5,
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_read_the_same_however_they_were_saved(tmp_path, encoding):
    path = tmp_path / "mine.toml"
    path.write_bytes('# café\r\nREADOUT\t=\t"0.5 P"\r\nIdling = 1e-3\r\n'.encode(encoding))
    assert noise_model(path, 0.5) == RateNoise(name="mine", p=0.5, readout=0.25, idling=1e-3)


def test_fixed_rates_need_no_p_and_do_not_pass_for_a_named_model(tmp_path):
    path = tmp_path / "uniform.toml"
    path.write_text("readout = 0.1")
    assert noise_model(path) == RateNoise(name="uniform-file", readout=0.1)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("readuot = 0.1", "unknown key 'readuot'. Did you mean readout"),
        ("[gates]", "unknown key 'gates'"),
        ("readout = 1.5", r"\[0, 1\]"),
        ("readout = nan", r"\[0, 1\]"),
        ("readout = " + "9" * 400, r"\[0, 1\]"),
        ('readout = "20*p"', r"\[0, 1\], but is 2"),
        ('readout = "p/0"', "multiple of p"),
        ('readout = "p*p"', "multiple of p"),
        ("readout = true", "must be a number"),
        ("readout = 2*p", "not valid TOML"),
        ("readout = 0,1", "not valid TOML"),
        ("IDLING = 0.2", "given twice"),
        ("version = 2", "version 1"),
    ],
)
def test_bad_lines_are_named(tmp_path, line, cause):
    path = tmp_path / "bad.toml"
    path.write_text(f"idling = 0.1\n\n{line}\n")
    with pytest.raises(MajstimError, match=rf"bad\.toml:3: .*{cause}"):
        noise_model(path, 0.1)


@pytest.mark.parametrize(
    ("spec", "p", "cause"),
    [
        ("unifrom", 0.1, "Did you mean uniform"),
        ("uniform", None, "needs a value of p"),
        ("uniform", float("nan"), r"\[0, 1\]"),
        ("missing.toml", 0.1, "cannot read"),
        (EXAMPLE, None, "a value of p is needed"),
    ],
)
def test_bad_specs_are_refused(spec, p, cause):
    with pytest.raises(MajstimError, match=cause):
        noise_model(spec, p)


def test_a_version_in_quotes_is_read(tmp_path):
    (path := tmp_path / "n.toml").write_text('version = "1"\nreadout = 0.25')
    assert noise_model(path) == RateNoise(name="n", readout=0.25)


@pytest.mark.parametrize(("key", "model"), [("loss", "atoms"), ("measurement_time", "nanowire")])
def test_a_platforms_key_asks_for_its_model(key, model, tmp_path):
    (path := tmp_path / "n.toml").write_text(f"readout = 0.25\n{key} = 0.1")
    with pytest.raises(ValueError, match=f'toml:2: .* Add the line model = "{model}"'):
        noise_model(path)
