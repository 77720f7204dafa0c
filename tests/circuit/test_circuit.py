import numpy as np
import pytest

from majstim.algebra import MajoranaString
from majstim.circuit import Circuit, tags
from majstim.errors import MajstimError


def test_building_from_python():
    circuit = Circuit()
    circuit.append("braid2", np.array([1, 2]))
    circuit.append("MPP", [MajoranaString("1*0"), "2*3"], np.float64(0.5))
    circuit.append("APPLY_IF", ["0*1", "2*3"], records=[-2, -1])
    circuit.append("POISON", 4, 0.1)
    assert circuit == Circuit(
        "BRAID2 1 2\nMPP(0.5) !0*1 2*3\nAPPLY_IF rec[-2] 0*1 rec[-1] 2*3\nPOISON(0.1) 4"
    )
    assert (circuit * 0, circuit * 1) == (Circuit(), circuit)
    assert list((circuit * 3).unrolled()) == list(circuit + circuit + circuit)


def test_counts_need_no_unrolling():
    circuit = Circuit("MPP(0.1) 0*9\nMPAD 1\nDETECTOR\nOBSERVABLE_INCLUDE(3)\nE(0.1) 0") * 10**15
    counts = circuit.num_sites, circuit.num_measurements, circuit.num_detectors
    assert (*counts, circuit.num_observables) == (5, 2 * 10**15, 10**15, 4)
    assert circuit.without_noise() == (
        Circuit("MPP 0*9\nMPAD 1\nDETECTOR\nOBSERVABLE_INCLUDE(3)") * 10**15
    )


def test_loops_built_in_python_obey_the_limits_of_the_format():
    circuit = Circuit("TICK")
    for count in (-1, 2.5, 10**16):
        with pytest.raises(MajstimError, match="whole count"):
            circuit * count
    with pytest.raises(MajstimError, match="times in all"):
        circuit * 10**8 * 10**8
    for _ in range(32):
        circuit *= 2
    assert Circuit(str(circuit)) == circuit
    with pytest.raises(MajstimError, match="limit of 32"):
        circuit * 2


def test_an_unwritable_file_is_an_error(tmp_path):
    with pytest.raises(MajstimError, match="cannot write"):
        Circuit("TICK").to_file(tmp_path / "missing" / "a.maj")


def test_tags_name_words_and_modes():
    (tick,) = Circuit(f"TICK[Round; {tags.modes_word('data', [8, 0, 1, 2])}]")
    assert tags.has(tick, "round")
    assert not tags.has(tick, "noiseless")
    assert tags.named_modes(tick, "data") == {0, 1, 2, 8}


@pytest.mark.parametrize("tag", ["data", "data=", "data=3-1", "data=0,1", "data=0-99999999"])
def test_unreadable_modes_in_a_tag_are_refused(tag):
    (tick,) = Circuit(f"TICK[{tag}]", name="f")
    with pytest.raises(MajstimError, match=r"^f:1: "):
        tags.named_modes(tick, "data")
