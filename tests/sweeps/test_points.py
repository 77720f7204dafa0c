import copy
import shlex

import numpy as np
import pytest
import sinter
import stim

from majstim.analysis import Result
from majstim.analysis.fit.tables import idealised
from majstim.backends import to_stim
from majstim.circuit import Circuit
from majstim.codes import MajoranaCode, code_from_spec
from majstim.errors import MajstimError
from majstim.sweeps import Point, sweep_points, write_points
from majstim.sweeps.points.files import collect_command
from majstim.sweeps.points.metadata import metadata_text

AWKWARD = ["a,b", "a=b", "a b", "a/b", "007", "3e5", "1_0", "inf", "NaN", "", "\udcff", "γ" * 200]


def points(codes=("color:3",), **options):
    return sweep_points("direct", codes, **{"noise": "capacity", "ps": [0.01], **options})


def typed(metadata):
    return [(key, value, type(value)) for key, value in metadata.items()]


def test_metadata_survives_the_file_name(tmp_path):
    (tmp_path / "1e3.toml").write_text('readout = "p"')
    ps = [0, 1e-7, np.float64(0.001), 0.001000001, 0.001, -0.0]
    grid = points(["color:3", "COLOR:3", "color:3"], noise=tmp_path / "1e3.toml", ps=ps)
    assert [point.metadata["p"] for point in grid] == [0, 1e-7, 0.001, 0.001000001]
    paths = write_points(grid, tmp_path / "out")
    assert sorted((tmp_path / "out").iterdir()) == sorted(paths)
    for point, path in zip(grid, paths, strict=True):
        assert typed(sinter.comma_separated_key_values(str(path))) == typed(point.metadata)
        assert stim.Circuit.from_file(path) == to_stim(point.circuit)


def test_awkward_text_stays_distinct_text():
    safe = [metadata_text(text) for text in AWKWARD]
    assert len(set(safe)) == len(AWKWARD)
    for text in safe:
        assert sinter.comma_separated_key_values(f"code={text}.stim") == {"code": text}
        assert len(text.encode()) <= 50


def test_gadget_options_in_names():
    [point] = sweep_points("reference-x:bare", ["color:3"], noise="capacity", ps=[0.1], rounds=1)
    assert point.metadata["gadget"] == "reference-x_bare"
    names = [metadata_text(f"permutation:{s}", colon="_") for s in ("(0,2)(4,6)", "(0 2)(4 6)")]
    assert names[0] != names[1]
    assert all(name.startswith("permutation__0_2__4_6_-h") for name in names)
    assert metadata_text("a:b") != metadata_text("a_b")


def test_codes_with_equal_parameters_get_distinct_names():
    code = code_from_spec("color:3")
    other = MajoranaCode(
        code.stabilizers[::-1],
        sites=code.sites,
        logicals=code.logicals,
        family=code.family,
    )
    grid = points([code, other, copy.copy(code), "color:5"], ps=[0.01, 0.02])
    variants = [point.metadata.get("variant") for point in grid]
    assert variants[0] == variants[1] != variants[2] == variants[3]
    assert variants[4:] == [None, None]


@pytest.mark.parametrize(("rounds", "expected"), [("d", [3, 5]), (2, [2, 2])])
def test_rounds(rounds, expected):
    grid = points(["color:3", "color:5"], rounds=rounds)
    assert [point.metadata["r"] for point in grid] == expected
    for point, checks, r in zip(grid, (6, 18), expected, strict=True):
        assert point.circuit.num_detectors == checks * (r + 1)


@pytest.mark.parametrize("ps", [[], [0.1, 0.2]])
def test_fixed_rates_give_one_point_that_claims_no_p(tmp_path, ps):
    (tmp_path / "fixed.toml").write_text("readout = 0.01")
    [point] = points(noise=tmp_path / "fixed.toml", ps=ps)
    assert point.metadata["p"] == "none"


@pytest.mark.parametrize(
    "options", [{"ps": []}, {"ps": [float("nan")]}, {"rounds": "x"}, {"rounds": 0}, {"codes": []}]
)
def test_bad_grids_are_refused(options):
    with pytest.raises(MajstimError):
        points(**options)


def test_formats_and_mappings(tmp_path):
    [point] = grid = points()
    assert Circuit.from_file(*write_points(grid, tmp_path, file_format="maj")) == point.circuit
    [path] = write_points(grid, tmp_path, mapping="jw")
    assert stim.Circuit.from_file(path) == to_stim(point.circuit, "jw")
    with pytest.raises(MajstimError, match="share a file"):
        write_points(grid * 2, tmp_path)


def test_the_collect_command_leaves_out_older_files(tmp_path):
    out = tmp_path / "my circuits"
    assert shlex.split(collect_command(write_points(points(), out)))[3] == f"{out}/*.stim"
    paths = write_points(points(ps=[0.02]), out)
    assert shlex.split(collect_command(paths))[3] == str(paths[0])


def test_several_numbers_of_rounds_give_the_points_of_each_once():
    def points(rounds):
        return sweep_points("knill", ["color:3"], noise="uniform", ps=[0.01], rounds=rounds)

    assert points([1, "d", 3, 2]) == [*points(1), *points(3), *points(2)]
    for bad in ([], [1, 2.5], "12", None):
        with pytest.raises(MajstimError, match="rounds"):
            points(bad)


def test_any_metadata_stays_text_inside_the_directory(tmp_path):
    [point] = points()
    texts = [*AWKWARD, "../../x", "/x", "..", "a\\b", 'a:*?"<>|', "a\n\0", "con.x", "x" * 300]
    mappings = [m for text in texts for m in ({"c": text}, {text: 1})]
    paths = write_points([Point(point.circuit, m) for m in mappings], tmp_path / "a" / "b")
    assert sorted(tmp_path.rglob("*.stim")) == sorted(paths)
    for path, mapping in zip(paths, mappings, strict=True):
        assert path.parent == tmp_path / "a" / "b"
        assert "=" in path.name.partition(".")[0]
        assert not set(path.name) & set('\\:*?"<>|\n')
        [value] = sinter.comma_separated_key_values(str(path)).values()
        assert type(value) is type(*mapping.values())
    with pytest.raises(MajstimError, match="a file name holds 250"):
        write_points([Point(point.circuit, {f"key{i}": i for i in range(50)})], tmp_path / "c")
    assert not (tmp_path / "c").exists()


def distance_notes(gadget, code, noise="standard", **options):
    [point] = sweep_points(gadget, [code], noise=noise, ps=[0.01], rounds=2, **options)
    marks = dict.fromkeys(point.marks, 1)
    result = Result(metadata=point.metadata, decoder="", strong_id="", custom_counts=marks)
    return " ".join(line for line in idealised([result]) if "istance" in line)


def test_results_say_when_distance_is_lost_or_unchecked(tmp_path):
    assert distance_notes("knill", "color:3") == ""
    assert distance_notes("direct", "color:3", "capacity") == ""
    assert "not checked for codes other than" in distance_notes("knill", "color:7")
    assert "not checked" in distance_notes("knill", "color:3", hardware="atoms")
    assert "is 2 on color:3" in distance_notes("knill", "color:3", ancilla="measured")
    assert "is 1 on coupled-tetron" in distance_notes("tetron-h", "coupled-tetron")

    (tmp_path / "color.csv").write_text("1,1,1,1,0,0,0\n1,1,0,0,1,1,0\n1,0,1,0,1,0,1\n")
    assert "not checked" in distance_notes("knill", tmp_path / "color.csv")
    assert "d = 3: 2 faults flip" in distance_notes("direct", tmp_path / "color.csv")
    namesake = MajoranaCode(code_from_spec("kitaev:7").stabilizers, family="color")
    assert "not checked" in distance_notes("knill", namesake)


def test_only_an_improved_circuit_has_a_revision():
    improved, same = points(["tetron-surface:3", "color:3"])
    assert improved.name.endswith(",ancilla=none,revision=v2")
    assert same.name.endswith(",ancilla=none")
