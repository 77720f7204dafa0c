import math
from collections import Counter

import pytest
import sinter

from majstim.analysis import Result, fit_thresholds, rate_interval, read_results, results_table
from majstim.errors import MajstimError, SourceError
from majstim.sweeps.run.seeds import seed_counts


def row(strong_id="a", *, shots=100, errors=5, discards=0, p=0.01):
    metadata = {"d": 3, "p": p}
    stats = sinter.TaskStats(strong_id, "majstim", metadata, shots, errors, discards, 0.5)
    return stats.to_csv_line()


CLEAN = "\n".join([sinter.CSV_HEADER, row(), row("b", p=0.02), row(errors=7, discards=40), ""])


def counts(results):
    return [(r.metadata["p"], r.shots, r.errors, r.discards, r.seconds) for r in results]


@pytest.mark.parametrize(("hits", "trials"), [(1, 10), (5, 100), (39, 40)])
def test_each_end_of_the_interval_leaves_a_tail_of_two_and_a_half_percent(hits, trials):
    def chance(outcomes, p):
        return sum(math.comb(trials, k) * p**k * (1 - p) ** (trials - k) for k in outcomes)

    low, high = rate_interval(hits=hits, trials=trials)
    assert chance(range(hits, trials + 1), low) == pytest.approx(0.025)
    assert chance(range(hits + 1), high) == pytest.approx(0.025)


def test_intervals_at_the_edges():
    assert rate_interval(hits=0, trials=1000) == (0, pytest.approx(1 - 0.025**0.001))
    assert rate_interval(hits=4, trials=4) == (pytest.approx(0.025**0.25), 1)
    assert rate_interval(hits=0, trials=0) == (0, 1)
    with pytest.raises(MajstimError):
        rate_interval(hits=2, trials=1)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        CLEAN.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace(row("b", p=0.02), f"{sinter.CSV_HEADER}\n{row('b', p=0.02)}").encode(),
        b"My results\nshots;errors;discards;seconds;decoder;strong_id;json_metadata\n"
        b'200;12;40;1,0;majstim;a;"{""d"":3,""p"":0.01}"\n;;;;;;\n'
        b'100;5;0;0,5;majstim;b;"{""d"":3,""p"":0.02}"',
    ],
    ids=["clean", "windows", "utf16", "joined", "spreadsheet"],
)
def test_rows_of_a_task_are_summed(tmp_path, content):
    (tmp_path / "r.csv").write_bytes(content)
    results = read_results(tmp_path / "r.csv")
    assert counts(results) == [(0.01, 200, 12, 40, 1.0), (0.02, 100, 5, 0, 0.5)]
    assert results[0].rate == 12 / 160


def test_files_merge_but_one_file_counts_once(tmp_path):
    for name in "ab":
        (tmp_path / name).write_text(CLEAN)
    assert read_results(tmp_path / "a", tmp_path / "b", f"{tmp_path}/./a")[0].shots == 400


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        (row()[:25], "is empty"),
        (row()[:-8], "not valid JSON"),
        (row().replace("100", "1.2E+07"), "plain digits"),
        (row().replace("100", "4"), "exceed"),
        (row(p=0.5), "another decoder or metadata"),
    ],
)
def test_a_bad_row_is_named(tmp_path, last, cause):
    (tmp_path / "r.csv").write_text(CLEAN + last)
    with pytest.raises(SourceError, match=rf"r\.csv:5: .*{cause}"):
        read_results(tmp_path / "r.csv")


def test_the_table_gives_counts_intervals_and_idealisations():
    shared = {"gadget": "steane", "ancilla": "ideal"}
    lines = results_table(
        [
            Result(metadata={**shared, "p": 0.1}, decoder="x", strong_id="a", shots=100),
            Result(metadata={**shared, "p": 0.2}, decoder="x", strong_id="b", shots=9, discards=9),
        ]
    ).split("\n")
    assert lines[0] == "gadget=steane, ancilla=ideal, decoder=x"
    assert lines[2].split() == ["0.1", "100", "0", "0", "0.00e+00", "[0.00e+00,", "3.62e-02]"]
    assert lines[3].split() == ["0.2", "9", "9", "0", "-", "[0.00e+00,", "1.00e+00]"]
    assert any("Ancillas are ideal" in line for line in lines)


def revision_file(path, strong_id, *revisions):
    counts = Counter({f"decoder_revision_{n}": 100 // len(revisions) for n in revisions})
    stats = sinter.TaskStats(strong_id, "majstim", {"d": 3, "p": 0.1}, 100, 5, custom_counts=counts)
    path.write_text(f"{sinter.CSV_HEADER}\n{stats.to_csv_line()}\n")
    return path


@pytest.mark.parametrize("second_id", ["a", "b"])
def test_revisions_of_a_decoder_stay_apart(second_id, tmp_path):
    old = revision_file(tmp_path / "old.csv", "a", 1)
    new = revision_file(tmp_path / "new.csv", second_id, 2)
    unmarked = revision_file(tmp_path / "unmarked.csv", "a")
    assert [(r.decoder, r.shots) for r in read_results(old, unmarked)] == [("majstim", 200)]
    results = read_results(old, new, unmarked)
    assert [(r.decoder, r.shots) for r in results] == [
        (f"majstim (revision {n})", 100) for n in (1, 2, "unknown")
    ]
    assert len(fit_thresholds(results)) == 3
    with pytest.raises(MajstimError, match="revisions 1 and 2"):
        fit_thresholds(read_results(old) + read_results(new))


def test_a_row_that_sums_two_revisions_is_refused(tmp_path):
    with pytest.raises(SourceError, match="csv:2: this row sums revisions 1 and 2"):
        read_results(revision_file(tmp_path / "both.csv", "a", 1, 2))


def test_an_idealisation_of_some_rows_names_them():
    rows = [
        ("steane", "ideal", "uniform"),
        ("knill", "ideal", "capacity"),
        ("direct", "none", "uniform"),
    ]
    keys = ("gadget", "ancilla", "noise")
    results = [
        Result(metadata=dict(zip(keys, row, strict=True)), decoder="", strong_id="") for row in rows
    ]
    lines = results_table(results).splitlines()[-4:]
    assert [line[:36] for line in lines] == [
        "Rows with ancilla=ideal: Ancillas ar",
        "The first encoding and the last roun",
        "Rows with noise=capacity: Only the d",
        "Rows with gadget=direct: Each stabil",
    ]


def test_one_seeded_run_in_two_files_is_not_counted_twice(tmp_path):
    counts = Counter(seed_counts(7, range(100)))
    row = sinter.TaskStats("a", "majstim", {}, shots=100, custom_counts=counts).to_csv_line()
    files = [tmp_path / "one.csv", tmp_path / "two.csv"]
    for file in files:
        file.write_text(f"{sinter.CSV_HEADER}\n{row}\n")
    assert read_results(files[0])[0].shots == 100
    with pytest.raises(MajstimError, match="seed 7 twice"):
        read_results(*files)
