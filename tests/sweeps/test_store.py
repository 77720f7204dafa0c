import dataclasses
import errno
import shutil
from pathlib import Path

import pytest
import sinter

from majstim.analysis import read_results
from majstim.decoders.catalogue import DECODERS
from majstim.errors import SourceError
from majstim.sweeps import circuit_points, run_sweep, sweep_points
from majstim.sweeps.run.result_file import ResultFile

FORMAT_1 = Path(__file__).parents[1] / "formats" / "1"
ROW = sinter.TaskStats("a", "majstim", {"p": 0.1}, shots=30, errors=12, seconds=1.5)
WHOLE = f"{sinter.CSV_HEADER}\n{ROW.to_csv_line()}\n"


def append_row(path):
    file = ResultFile(path)
    file.add(ROW)
    file.close()


def test_a_file_of_format_1_opens_and_resumes(tmp_path, no_workers):
    out = shutil.copy(FORMAT_1 / "results.csv", tmp_path)
    chain, steane = read_results(out)
    assert (steane.metadata["hardware"], steane.metadata["rejected"]) == ("atoms", "redrawn")
    assert steane.custom_counts["decoder_revision_1"] == steane.shots == chain.shots == 1000
    assert steane.custom_counts["ancillas_accepted"] == 18_000

    points = circuit_points(FORMAT_1 / "chain.maj")
    assert run_sweep(points, decoders=["pymatching"], max_shots=1000, out=out) == [chain]
    [more] = run_sweep(points, decoders=["pymatching"], max_shots=20_000, out=out)
    assert [(r.strong_id, r.shots) for r in read_results(out)] == [
        (chain.strong_id, 20_000),
        (steane.strong_id, 1000),
    ]
    assert more.rate == pytest.approx(5 / 32, abs=0.013)


def test_a_file_cut_anywhere_keeps_its_whole_rows(tmp_path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: None)
    text = (FORMAT_1 / "results.csv").read_text()
    header, *_, last = text.splitlines(keepends=True)
    text, out = WHOLE + last, tmp_path / "r.csv"
    assert text.startswith(header)
    for size in range(len(text) + 1):
        out.write_text(text[:size])
        append_row(out)
        shots = {s.strong_id: s.shots for s in sinter.read_stats_from_csv_files(out)}
        assert shots.pop("a") == (60 if size >= len(WHOLE) - 1 else 30)
        # A row that ends where its custom counts would begin is a whole row of sinter's.
        whole = size >= len(text) - 1 or size == text.rindex('"{')
        assert list(shots.values()) == [999] * whole


@pytest.mark.parametrize("text", [WHOLE + "\0" * 9, WHOLE.replace("\n", "\r\n"), WHOLE + "\n\n"])
def test_harmless_damage(tmp_path, text):
    (out := tmp_path / "r.csv").write_bytes(text.encode())
    append_row(out)
    assert read_results(out)[0].shots == 60


@pytest.mark.parametrize("text", ["my notes", WHOLE + "my notes", WHOLE.replace(",", ";")])
def test_other_text_is_refused_and_left_alone(tmp_path, text):
    (out := tmp_path / "r.csv").write_text(text)
    with pytest.raises(SourceError, match=r"r\.csv:[13]: "):
        ResultFile(out)
    assert out.read_text() == text


def test_a_full_disk_is_reported_and_leaves_whole_rows(tmp_path):
    resource = pytest.importorskip("resource")
    (out := tmp_path / "r.csv").write_text(WHOLE)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(WHOLE) + 20, limits[1]))
    try:
        with pytest.raises(OSError, match="make room") as failure:
            append_row(out)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (failure.value.errno, failure.value.filename) == (errno.EFBIG, str(out))
    assert out.read_text() == WHOLE


def test_counts_of_a_changed_decoder_are_not_merged(tmp_path, monkeypatch, no_workers):
    points, out = circuit_points(FORMAT_1 / "chain.maj"), tmp_path / "r.csv"
    run_sweep(points, max_shots=10, out=out)
    saved = out.read_text()
    changed = dataclasses.replace(DECODERS.records["majstim"], revision=999)
    monkeypatch.setitem(DECODERS.records, "majstim", changed)
    with pytest.raises(SourceError, match="of the decoder majstim, but this is revision 999"):
        run_sweep(points, max_shots=20, out=out)
    assert out.read_text() == saved


def test_resuming_builds_no_large_model_and_still_sees_a_change(
    tmp_path, monkeypatch, no_workers, capsys
):
    options = {"decoders": ["vacuous"], "max_shots": 10, "out": tmp_path / "r.csv"}
    [point] = sweep_points("steane", ["color:5"], noise="uniform", ps=[0.01])
    [first] = run_sweep([point], **options)
    with monkeypatch.context() as patch:
        patch.setattr(
            "majstim.sweeps.run.task_ids.error_model", lambda *_, **__: pytest.fail("built")
        )
        assert run_sweep([point], **options)[0].strong_id == first.strong_id

    (tmp_path / ".r.csv.ids").write_bytes(b"\xff damaged")
    assert run_sweep([point], **options)[0].strong_id == first.strong_id
    point.circuit.append("POISON", [0], 0.1)
    assert run_sweep([point], **options)[0].strong_id != first.strong_id
    assert "start afresh" in capsys.readouterr().err
