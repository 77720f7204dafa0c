import pytest
from random_circuits import random_circuit, with_detectors

from majstim.circuit import Circuit
from majstim.errors import SourceError

BAD_LINES = {
    "BRIAD2 0 1": "Did you mean BRAID2?",
    "REPAET 2 {": "Did you mean REPEAT?",
    "BRAID2 3 3": "mode 3 is repeated",
    "MPP 0*1*2*1": "mode 1 is repeated",
    "R 2 2": "mode 2 is repeated",
    "BRAID2 0 1 4": "groups of 2, but got 3",
    "BRAID4 0 1": "groups of 4, but got 2",
    "BRAID2 0*1": "takes modes",
    "R !0 1": "takes modes",
    "TICK 0": "takes no targets",
    "TICK rec[-1]": "takes no targets",
    "MPP rec[-1]": "takes products",
    "DETECTOR 0": "takes records",
    "APPLY_IF rec[-1]": "pairs of a record and a product",
    "APPLY_IF 0*1 rec[-1]": "pairs of a record and a product",
    "MPAD 2": "takes bits",
    "MPP 0*1*2": "odd measurement",
    "MPP 0 1": "odd measurement",
    "SPP 0": "odd gate",
    "TPP 0*1*2": "odd gate",
    "APPLY 0": "odd gate",
    "APPLY_IF rec[-1] 0": "odd gate",
    "POISON(1.0000001) 0": "[0, 1], but got 1.0000001",
    "MPP(-0.1) 0*1": "[0, 1], but got -0.1",
    "E(NaN) 0": "[0, 1], but got nan",
    "DEPHASE(1e999) 0 1": "[0, 1], but got inf",
    "POISON 0": "takes one probability",
    "POISON(0,1) 0": "takes one probability",
    "POISON(1%) 0": "not a number",
    "POISON(0.1 0": "not closed",
    "BRAID2(0.1) 0 1": "takes no arguments",
    "DETECTOR(nan) rec[-1]": "must be finite",
    "DETECTOR rec[-2]": "rec[-2] does not exist",
    "DETECTOR rec[0]": "rec[0] does not exist",
    "APPLY_IF rec[-2] 0*1": "rec[-2] does not exist",
    "REPEAT 5 { DETECTOR rec[-2]\nMPP 0*1\n}": "rec[-2] does not exist",
    "OBSERVABLE_INCLUDE(0.5) rec[-1]": "whole number",
    "OBSERVABLE_INCLUDE(1e9) rec[-1]": "below 65536",
    "REPEAT 2 {\nTICK": "never closed",
    "}": "closes no REPEAT",
    "REPEAT 2": "count and a brace",
    "REPEAT 0 {\n}": "from 1 to",
    "REPEAT 10000000000000000 {\n}": "from 1 to",
    "REPEAT 100000000 { REPEAT 100000000 {\n}}": "from 1 to",
    "REPEAT 1 {" * 5000: "limit of 32",
    "POISON(0.1) 1048576": "0 to 1048575",
    "POISON(0.1) -1": "0 to 1048575",
    "MPP 0*" + "9" * 5000: "0 to 1048575",
    "MPP 0*1*Q3": "not a mode",
    "MPP 0*": "not a mode",
}


@pytest.mark.parametrize("line", BAD_LINES, ids=lambda line: line[:30])
def test_bad_input_gives_name_line_and_cause(tmp_path, line):
    path = tmp_path / "bad.maj"
    path.write_text(f"MPP 0*1\n# comment\n{line}\n")
    with pytest.raises(SourceError) as caught:
        Circuit.from_file(path)
    message = str(caught.value)
    assert message.startswith(f"{path}:3: ")
    assert BAD_LINES[line] in message
    assert len(caught.value.cause) < 400


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_untidy_files_read_like_clean_ones(tmp_path, encoding):
    untidy = "# é\r\nrepeat\t2{ # {\r\n\tmpp (1E-2)\t0 * !1\xa02*3 \r\n\r\nDetector REC[-1]}"
    (tmp_path / "a.maj").write_bytes(untidy.encode(encoding))
    clean = "REPEAT 2 {\n    MPP(0.01) !0*1 2*3\n    DETECTOR rec[-1]\n}"
    assert str(Circuit.from_file(tmp_path / "a.maj")) == clean


def test_random_circuits_round_trip(tmp_path):
    for seed in range(20):
        circuit = with_detectors(random_circuit(seed, length=25))
        circuit.to_file(tmp_path / "a.maj")
        assert Circuit.from_file(tmp_path / "a.maj") == circuit


@pytest.mark.parametrize("tag", ["a b", "#{}()", "]\\C\\", "two\r\nlines", "γ̄"])
def test_tags_and_digits_round_trip(tag):
    circuit = Circuit()
    circuit.append("POISON", 0, [1e-300 / 3], tag=tag)
    (read,) = Circuit(str(circuit))
    assert (read.tag, read.args) == (tag, (1e-300 / 3,))
