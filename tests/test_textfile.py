import codecs

import pytest

from majstim import textfile
from majstim.errors import SourceError

TEXT = "# café – 5 µs\nMPP 0*1\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_way_of_saving_reads_the_same(tmp_path, encoding, newline):
    path = tmp_path / "file"
    path.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert textfile.read_text(path) == TEXT


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"TICK\nTICK\nTICK\0\1", "f:3: this is not a text file"),
        (codecs.BOM_UTF8 + b"TICK\n\xff", "f:2: the file is not valid utf-8"),
        ("TICK\nTICK".encode("utf-16")[:-1], "f:2: the file is not valid utf-16"),
    ],
)
def test_damage_is_located(data, message):
    with pytest.raises(SourceError, match=message):
        textfile.decode_text(data, "f")


def test_a_long_run_of_carriage_returns_is_that_many_lines():
    assert textfile.decode_text(b"\r" * 200_000, "f") == "\n" * 200_000


def test_unreadable_and_oversized_files(tmp_path, monkeypatch):
    for path in (tmp_path, tmp_path / "missing"):
        with pytest.raises(SourceError, match="cannot read the file"):
            textfile.read_text(path)
    monkeypatch.setattr(textfile, "MAX_FILE_BYTES", 4)
    (tmp_path / "big").write_text("12345")
    with pytest.raises(SourceError, match="over the limit"):
        textfile.read_text(tmp_path / "big")


@pytest.mark.parametrize("name", ["a\0.maj", "\ud800.maj", "9" * 5000], ids=["nul", "half", "long"])
def test_an_impossible_name_gives_a_short_error(name):
    with pytest.raises(SourceError) as refusal:
        textfile.read_text(name)
    assert len(str(refusal.value).encode()) < 200
