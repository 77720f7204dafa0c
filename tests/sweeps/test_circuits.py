import re

import pytest
import sinter

from majstim.analysis import Result
from majstim.analysis.fit.families import families
from majstim.circuit import Circuit
from majstim.codes import code_from_spec
from majstim.errors import MajstimError
from majstim.gadgets import encode
from majstim.hardware import lower
from majstim.noise import noise_model
from majstim.sweeps import circuit_points

READ = "MPP 0*1\nOBSERVABLE_INCLUDE(0) rec[-1]"


def saved(path, circuit):
    path.parent.mkdir(exist_ok=True)
    path.write_text(str(circuit))
    return path


def test_each_logical_circuit_is_one_family(tmp_path):
    files = []
    for logical in map(Circuit, (READ, READ.replace("0*1", "1*0"))):
        for d in (3, 5):
            circuit = encode(logical, code_from_spec(f"color:{d}"))
            files.append(saved(tmp_path / f"{len(files)}.maj", circuit))
    points = circuit_points(files, noise="capacity", ps=[0.1])
    found = families(Result(metadata=p.metadata, decoder="", strong_id="") for p in points)
    assert [[c.metadata["d"] for c in family.curves] for family in found] == [[3, 5], [3, 5]]
    assert [point.metadata["n"] for point in points] == [7, 19, 7, 19]


def test_other_circuits_claim_nothing_and_never_merge(tmp_path):
    texts = {"a": READ, "b": f"TICK[encoded]\n{READ}", "c": f"# the same\n{READ}"}
    files = [saved(tmp_path / folder / "x.maj", text) for folder, text in texts.items()]
    first, second = circuit_points(files, noise="uniform", ps=[0.1])
    assert first.metadata["variant"] != second.metadata["variant"]
    assert second.name.startswith("gadget=circuit,code=unknown,n=unknown,k=unknown,d=unknown,r=1,")


def test_lowering_comes_before_the_noise_and_keeps_the_rounds(tmp_path):
    circuit = Circuit(f"BRAID2 0 2\nBRAID2_DAG 0 2\n{READ}")
    file = saved(tmp_path / "x.maj", circuit)
    [plain] = circuit_points(file, noise="uniform", ps=[0.1])
    [point] = circuit_points(file, noise="uniform", ps=[0.1], hardware="atoms")
    assert point.metadata == {**plain.metadata, "hardware": "atoms"}
    assert point.circuit == noise_model("uniform", 0.1).apply(lower(circuit, "atoms"))


def test_a_circuits_own_noise_is_named(tmp_path):
    file = saved(tmp_path / "x.maj", f"POISON(0.1) 0\n{READ}")
    [point] = circuit_points(file)
    assert point.circuit == Circuit.from_file(file)
    assert "p=none,noise=own," in point.name
    assert "noise=uniform+own," in circuit_points(file, noise="uniform", ps=[0.1])[0].name


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("MPP 0*1", {"noise": "uniform", "ps": [0.1]}, "x.maj: .*no observable"),
        (READ.replace("MPP", "MPP[noiseless]"), {"noise": "uniform", "ps": [0.1]}, "adds no noise"),
        (READ, {}, "has no noise"),
        (READ, {"ps": [0.1]}, "needs a noise model"),
    ],
)
def test_points_that_could_not_fail_are_refused(tmp_path, text, options, cause):
    with pytest.raises(MajstimError, match=cause):
        circuit_points([saved(tmp_path / "x.maj", text)], **options)


NOISE = {"noise": "uniform", "ps": [0.1, 0.2]}
LONGER = f"MPP 0*1\nTICK\n{READ}"


def grouped(points):
    found = families(Result(metadata=p.metadata, decoder="", strong_id="") for p in points)
    return [[(c.metadata["d"], len(c.results)) for c in family.curves] for family in found]


def test_different_circuits_from_python_are_different_families():
    logicals = [Circuit(READ), Circuit(LONGER)]
    encoded = [encode(c, code_from_spec(f"color:{d}")) for c in logicals for d in (1, 3)]
    assert grouped(circuit_points(encoded, **NOISE)) == [[(1, 2), (3, 2)]] * 2
    unhashed = [Circuit(re.sub(r" logical=\w+", "", str(c))) for c in encoded[::2]]
    for circuits in (logicals, unhashed):
        assert len(grouped([p for c in circuits for p in circuit_points(c, **NOISE)])) == 2


def test_names_and_mappings_give_one_family(tmp_path):
    names = ["c=x,d=3,r=3.maj", "c=x,d=5,r=5.maj"]
    files = [saved(tmp_path / name, text) for name, text in zip(names, (READ, LONGER), strict=True)]
    named = circuit_points(files, **NOISE)
    assert grouped(named) == [[(3, 2), (5, 2)]]
    given = [sinter.comma_separated_key_values(name) for name in names]
    assert circuit_points([Circuit(READ), Circuit(LONGER)], metadata=given, **NOISE) == named
    assert {p.metadata["c"] for p in circuit_points(files, metadata={"c": "y"}, **NOISE)} == {"y"}


def test_a_file_for_each_p_makes_a_curve_and_the_sweep_takes_no_key(tmp_path):
    files = [
        saved(tmp_path / f"d=3,noise=mine,p={p}.maj", f"POISON({p}) 0\n{READ}")
        for p in (0.01, 0.02)
    ]
    assert grouped(circuit_points(files)) == [[(3, 2)]]
    [point] = circuit_points(files[0], noise="uniform", ps=[0.1])
    keys = ("p", "own_p", "noise", "own_noise")
    assert [point.metadata[key] for key in keys] == [0.1, 0.01, "uniform+own", "mine"]
    with pytest.raises(MajstimError, match="same metadata, but other noise"):
        circuit_points(files, metadata={"p": 0.5})


@pytest.mark.parametrize("stem", ["chain_5", "a=b=c", "d=5,notes", "=5"])
def test_other_names_give_no_metadata(tmp_path, stem):
    [point] = circuit_points(saved(tmp_path / f"{stem}.maj", f"POISON(0.1) 0\n{READ}"))
    assert point.metadata["d"] == "unknown"
    assert list(point.metadata)[-3:] == ["ancilla", "circuit", "variant"]


@pytest.mark.parametrize(
    ("name", "metadata", "cause"),
    [
        ("d=five.maj", None, "d=five.maj: d must be a positive number"),
        ("d=3,d=5.maj", None, "twice"),
        ("p=2.maj", None, "from 0 to 1"),
        ("x.maj", {"r": 0}, "r must be"),
        ("x.maj", {"a": float("nan")}, "finite number"),
        ("x.maj", {1: 2}, "key must be text"),
        ("x.maj", "d=3", "must be a mapping"),
        ("x.maj", [{}, {}], "one for each circuit"),
    ],
)
def test_bad_metadata_is_refused(tmp_path, name, metadata, cause):
    with pytest.raises(MajstimError, match=cause):
        circuit_points(saved(tmp_path / name, READ), metadata=metadata, **NOISE)
