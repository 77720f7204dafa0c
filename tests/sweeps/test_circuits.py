import pytest

from majstim.analysis import Result
from majstim.analysis.families import families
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
