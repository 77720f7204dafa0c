import io
import json
import re
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from majstim.algebra import MajoranaString
from majstim.codes import code_from_spec, read_code, write_code
from majstim.errors import SourceError

EXAMPLES = Path(__file__).parents[2] / "circuits" / "codes"
ROWS = ["1010101", "0110011", "0001111"]
H = np.array([list(map(int, row)) for row in ROWS])
SUPPORTS = [np.flatnonzero(row).tolist() for row in H]
MASKS = {sum(1 << 2 * site + side for site in row) for row in SUPPORTS for side in (0, 1)}
MARKET = "%%MatrixMarket matrix coordinate integer general\n"
NATIVE = "majstim-code 1\nsites 3\n"


def joined(separator, zero="0", one="1"):
    return "".join(separator.join(one if c == "1" else zero for c in row) + "\n" for row in ROWS)


def saved(writer, array, **options):
    buffer = io.BytesIO()
    writer(buffer, array, **options)
    return buffer.getvalue()


def alist(matrix, *, pad=False):
    halves = [[list(np.flatnonzero(row) + 1) for row in half] for half in (matrix.T, matrix)]
    most = [max(map(len, half)) for half in halves]
    lines = [matrix.shape[::-1], most, *(map(len, half) for half in halves)]
    for half, length in zip(halves, most, strict=True):
        lines += [row + [0] * (length - len(row)) * pad for row in half]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def read(tmp_path, content, **options):
    path = tmp_path / "checks"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_code(path, **options)


FORMS = {
    "spaced": joined(" "),
    "packed": joined(""),
    "grouped": "1010 101\n0110 011\n0001 111",
    "csv": joined(",").replace("\n", ",\r\n").encode("utf-8-sig"),
    "tsv": joined("\t").encode("utf-16"),
    "semicolons": joined(";"),
    "decimal commas": joined(";", "0,0", "1,0"),
    "quoted": joined(",", '"0"', '"1"'),
    "booleans": joined(",", "FALSE", "TRUE"),
    "titles": "Hamming code 7 4 3\n[[7,1,3]]\nH =\n\n" + joined(" ") + "\nthe end\n",
    "shape": "3 7\n" + joined(" "),
    "redundant": joined("") * 2 + "0000000\n1100110",
    "pandas": ",0,1,2,3,4,5,6\n" + "".join(f"{i},{','.join(r)}\n" for i, r in enumerate(ROWS)),
    "labels": "".join(f"S{i}: {' '.join(row)}\n" for i, row in enumerate(ROWS)),
    "matlab": "H = [" + joined(" ").replace("\n", "; ") + "];",
    "numpy str": str(H),
    "numpy repr": repr(H.astype(float)),
    "savetxt": saved(np.savetxt, H, header="checks"),
    "npy": saved(np.save, np.asfortranarray(H.astype(">f4"))),
    "market array": saved(scipy.io.mmwrite, H),
    "market real": saved(scipy.io.mmwrite, scipy.sparse.coo_array(H.astype(float))),
    "market pattern": saved(scipy.io.mmwrite, scipy.sparse.coo_array(H), field="pattern"),
    "alist": alist(H),
    "padded alist": alist(H, pad=True),
    "supports": json.dumps(SUPPORTS),
    "supports from 1": json.dumps({"n": 7, "checks": [[j + 1 for j in r] for r in SUPPORTS]}),
    "json rows": json.dumps({"H": H.tolist()}),
    "json packed": json.dumps(ROWS),
    "json css": json.dumps({"n": 7, "checks": {"X": SUPPORTS, "Z": SUPPORTS[::-1]}}),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_checks(tmp_path, form):
    code = read(tmp_path, FORMS[form])
    assert code.sites == 7
    assert {stabilizer.mask for stabilizer in code.stabilizers} == MASKS


BAD = [
    ("title\n\n11000\n00011\n01100", r":5: rows 1 and 3 anticommute"),
    ("11100\n00110", "odd weight 3.*rows 1 and 2"),
    ("1100\n0110", "rows 1 and 2"),
    ("11000\n00111", ":2: .*row 2 has odd weight 3"),
    ("1 1 0\n1 1", ":2: .*ragged"),
    ("1 1 0\n1 2 1", ":2: row 2, column 2 holds '2'"),
    ("1 l 0 0 0\n0 0 1 1 0", ":1: row 1, column 2"),
    ("#DIV/0!,1,0,0,0\n0,0,1,1,0", ":1: row 1, column 1"),
    ("0 0 1 1 0\n1 w w w 0", ":2: row 2, column 2"),
    ("00110\n1l000", ":2: row 2, column 2"),
    ("1 1 0\n1 10 1", "holds '10'"),
    ("1,1,,,\n,,,1,1", "empty cell"),
    ("1,,1\n1,0,1", "column 2"),
    ("11110\nLogicals\n11000", ":2: .*between the rows"),
    ("1111", "ambiguous.*--columns"),
    ("", "no matrix"),
    ("1" * 40_000, "limit"),
    (MARKET + "1 999999999999 0", ":2: .*limit"),
    (MARKET + "1 3 3\n1 1 1\n1 2 1", "3 entries, but 2"),
    (MARKET + "1 3 2\n1 1 1\n1 1 1", ":4: .*twice"),
    (MARKET + "1 3 2\n1 0 1\n1 1 1", ":3: .*outside"),
    (MARKET + "1 3 2\n1 1 3\n1 2 1", ":3: .*binary"),
    (alist(H) + "1 2 3 1\n" * 6, r"GF\(4\)"),
    (alist(H)[:-3], "fewer indices"),
    (alist(H)[:-2] + "1", "disagrees"),
    (saved(np.save, 2 * H), "row 1, column 1 holds '2'"),
    (saved(np.save, H)[:-5], "damaged"),
    (saved(np.save, H.astype(object)), "never unpickled"),
    (saved(np.savez, H), "archive"),
    ("[[1, 2], [3, 4]]", "from 0 or 1"),
    ("[[0, 2, 2, 4]]", "twice"),
    ("[[0, 99999999999]]", "limit"),
    ('{"n": 3, "checks": [[0, 3]]}', "outside"),
    ('{"n": 5, "X": [[0, 1]], "Z": [[2, 3]]}', "different spaces"),
    ('{"n": 5,\n"X": [[0, 1]', ":2: not valid JSON"),
    ("majstim-code 2\nsites 1", "newer majstim"),
    (
        NATIVE + "stabilizer 0*1\nstabilizer 2*3\nstabilizer !0*1*2*3",
        ":5: .*1, 2 and 3 multiply to −1",
    ),
    (NATIVE + "stabilizer 0*1\nstabilizer 1*2", ":4: rows 1 and 2"),
    (NATIVE + "stabilizer 0*6", ":3: mode 6"),
    (NATIVE + "stabiliser 0*1", "Did you mean stabilizer"),
    (NATIVE + "stabilizer 0*1\nstabilizer 2*3\nlogical 1*2 4", "logical"),
]


@pytest.mark.parametrize(("content", "message"), BAD, ids=[message for _, message in BAD])
def test_bad_files_are_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(SourceError) as caught:
        read(tmp_path, content)
    assert re.search(message, f":{caught.value.line}: {caught.value.cause}")


def test_columns(tmp_path):
    assert read(tmp_path, "111111", columns="modes").sites == 3
    assert read(tmp_path, "111111", columns="sites").sites == 6
    assert read(tmp_path, '{"modes": 6, "checks": [[1, 2], [3, 4]]}').sites == 3
    with pytest.raises(SourceError, match="cannot be modes"):
        read(tmp_path, "11110", columns="modes")


def test_our_format_keeps_signs_and_logicals(tmp_path):
    tetron = read_code(EXAMPLES / "odd_tetron.code")
    assert tetron.stabilizers == (MajoranaString("!0*1*2*3"),)
    assert tetron.logicals == ((MajoranaString("1*2"), MajoranaString("0*1")),)
    for code in (tetron, code_from_spec("color:5"), read_code(EXAMPLES / "hamming7.txt")):
        write_code(code, tmp_path / "saved")
        again = read_code(tmp_path / "saved")
        for attribute in ("sites", "stabilizers", "logicals", "family"):
            assert getattr(again, attribute) == getattr(code, attribute)
