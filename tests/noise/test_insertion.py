import textwrap

import pytest

from majstim import Circuit, MajstimError, noise_model, to_stim
from majstim.noise import RateNoise


def noisy(text, model="uniform"):
    model = noise_model(model, 0.125) if isinstance(model, str) else model
    return str(model.apply(Circuit(text))).splitlines()


def lines(text):
    return textwrap.dedent(text).strip().splitlines()


def test_uniform_hits_gates_measurements_preparations_and_idle_sites():
    text = "R 0 1\nBRAID4 2 4 6 8\nTICK\nMPP 0*3\nMPP[destructive] 4*5\nTICK\nTICK"
    assert noisy(text) == lines("""
        R 0 1
        DEPOLARIZE(0.125) 0*1
        BRAID4 2 4 6 8
        DEPOLARIZE(0.125) 2*4*6*8
        TICK
        MPP(0.125) 0*3
        DEPOLARIZE(0.125) 0*3
        MPP[destructive](0.125) 4*5
        DEPOLARIZE(0.125) 6*7 8*9
        TICK
        DEPOLARIZE(0.125) 0*1 2*3 6*7 8*9
        TICK
    """)


def test_a_fault_comes_between_groups_that_share_a_mode():
    assert noisy("BRAID2 0 2 4 6 2 4") == lines("""
        BRAID2 0 2 4 6
        DEPOLARIZE(0.125) 0*2 4*6
        BRAID2 2 4
        DEPOLARIZE(0.125) 2*4
    """)


def test_an_ideal_preparation_is_hit_once_after_its_encoder():
    assert noisy("R[ideal] 0 1 2 3\nBRAID2[NoiseLess] 1 2\nTICK")[2:] == [
        "DEPOLARIZE(0.125) 0*1 2*3",
        "TICK",
    ]


def test_sites_that_only_noiseless_instructions_touch_never_idle():
    result = noisy("BRAID2[noiseless] 0 2\nTICK\nTICK\nTICK[noiseless]\nMPP 0*1")
    assert [line for line in result[:-1] if "DEPOLARIZE" in line] == ["DEPOLARIZE(0.125) 0*1"]


def test_a_site_is_not_live_before_its_first_reset():
    assert noisy("TICK\nR 0 1")[:2] == ["TICK", "R 0 1"]


def test_record_flips_combine():
    assert noisy("MPP[destructive](0.25) 0*1") == ["MPP[destructive](0.3125) 0*1"]


@pytest.mark.parametrize(
    ("model", "fault", "measurement"),
    [
        ("capacity", "POISON(0.125) 0 1 4 5", "MPP 0*2"),
        ("dephasing", "DEPHASE(0.125) 0 1 4 5", "MPP 0*2"),
        ("phenomenological", "POISON(0.125) 0 1 4 5", "MPP(0.125) 0*2"),
    ],
)
def test_data_is_hit_once_a_round(model, fault, measurement):
    start = "TICK[round data=0-1+4-5]"
    assert noisy(f"{start}\nTICK\nMPP 0*2", model) == [start, fault, "TICK", measurement]


def test_without_round_tags_every_layer_is_a_round():
    assert noisy("MPP 0*1\nTICK\nMPP 0*1", "capacity").count("POISON(0.125) 0 1") == 2


def test_poisoning_and_dephasing_in_every_layer():
    assert noisy("BRAID2 0 1\nTICK", RateNoise(poisoning=0.25, dephasing=0.5)) == [
        "BRAID2 0 1",
        "POISON(0.25) 0 1",
        "DEPHASE(0.5) 0 1",
        "TICK",
    ]


@pytest.mark.parametrize("count", [1, 2, 5])
@pytest.mark.parametrize("model", ["uniform", "capacity"])
def test_a_loop_gets_the_noise_of_its_unrolled_form(count, model):
    circuit = Circuit(f"""
        BRAID2 0 4
        REPEAT {count} {{
            TICK
            MPP[destructive] 0*1
            REPEAT 3 {{
                TICK
                R 2 3
            }}
        }}
        TICK
    """)
    noise = noise_model(model, 0.125)
    unrolled = Circuit.from_items(circuit.unrolled())
    assert list(noise.apply(circuit).unrolled()) == list(noise.apply(unrolled))


def test_a_long_loop_stays_folded():
    assert len(noisy("REPEAT 1000000000 {\nBRAID2 0 2\nTICK\n}")) == 5


def test_a_wide_channel_is_refused_at_the_line_that_caused_it():
    circuit = Circuit("TICK\nMPP " + "*".join(map(str, range(20))), name="wide.maj")
    with pytest.raises(MajstimError, match=r"wide\.maj:2: .*capacity.*steane"):
        to_stim(noise_model("uniform", 0.001).apply(circuit))


@pytest.mark.parametrize("tag", ["round data=5-2", "round data=0,1", "data", "data=0-99999999"])
def test_unreadable_data_modes_are_refused(tag):
    with pytest.raises(MajstimError, match="<circuit>:1: "):
        noisy(f"TICK[{tag}]")
