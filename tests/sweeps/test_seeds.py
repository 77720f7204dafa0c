import time

import numpy as np
import pytest
import sinter

from majstim.circuit import Circuit
from majstim.errors import MajstimError
from majstim.sweeps import Point, run_sweep, sweep_points
from majstim.sweeps.run.engines import open_engine
from majstim.sweeps.run.jobs import Batch, Calls, Order, Sequencer

FAIR = Circuit("POISON(0.5) 0\nMPP 0*1\nOBSERVABLE_INCLUDE(0) rec[-1]")
OPTIONS = {"decoders": ["vacuous"], "seed": 1}


def counts(results):
    return [(r.shots, r.errors, r.discards, r.custom_counts) for r in results]


def steane(ancilla, p=0.01, **options):
    return sweep_points("steane", ["color:3"], noise="standard", ps=[p], ancilla=ancilla, **options)


def test_any_number_of_workers_gives_the_same_counts():
    points = steane("ideal", 0.003, rounds=1) + steane("verified", 0.003, rounds=1)
    one, two = (run_sweep(points, max_shots=50_000, seed=1, workers=n) for n in (1, 2))
    assert counts(one) == counts(two)
    assert all(result.errors > 100 for result in one)


@pytest.mark.parametrize("ancilla", ["ideal", "verified"])
def test_a_resumed_run_ends_with_the_counts_of_a_whole_one(ancilla, tmp_path, no_workers):
    points, out = steane(ancilla), tmp_path / "r.csv"
    for limits in ({"max_shots": 1}, {"max_shots": 1500}, {"max_shots": 9000, "max_errors": 2000}):
        [partial] = run_sweep(points, out=out, **limits, **OPTIONS)
    assert 1500 < partial.shots < 9000
    resumed = run_sweep(points, out=out, max_shots=9000, **OPTIONS)
    assert counts(resumed) == counts(run_sweep(points, max_shots=9000, **OPTIONS))


def test_other_counts_in_the_file_take_no_shot_of_the_seed(tmp_path, no_workers):
    points, out = [Point(FAIR, {})], tmp_path / "r.csv"
    run_sweep(points, decoders=["vacuous"], max_shots=700, out=out)
    [before] = run_sweep(points, decoders=["vacuous"], max_shots=1000, out=out, seed=2)
    [after] = run_sweep(points, max_shots=101_000, out=out, **OPTIONS)
    assert after.errors - before.errors == run_sweep(points, max_shots=10**5, **OPTIONS)[0].errors


def test_tasks_and_blocks_are_independent(no_workers):
    """Shared shots between tasks would shrink the variance, and between blocks would double it."""
    points = [Point(FAIR, {"case": case}) for case in range(400)]
    errors = [result.errors for result in run_sweep(points, max_shots=2048, **OPTIONS)]
    assert np.var(errors) == pytest.approx(2048 / 4, rel=0.36)


@pytest.mark.parametrize("spoil", [lambda rows: rows + rows[1:], lambda rows: rows[:1] + rows[2:]])
def test_repeated_or_missing_rows_are_refused(spoil, tmp_path, no_workers):
    points, out = [Point(FAIR, {})], tmp_path / "r.csv"
    for shots in (100, 200):
        run_sweep(points, max_shots=shots, out=out, **OPTIONS)
    out.write_text("".join(spoil(out.read_text().splitlines(keepends=True))))
    with pytest.raises(MajstimError, match="repeat"):
        run_sweep(points, max_shots=1000, out=out, **OPTIONS)


@pytest.mark.parametrize("seed", [-1, 1.5, "1", True])
def test_a_bad_seed_is_refused(seed):
    with pytest.raises(MajstimError, match="seed"):
        run_sweep([], max_shots=1, seed=seed)


def test_a_slow_decoder_reports_less_than_a_block(tmp_path):
    class Slow(sinter.Decoder):
        def compile_decoder_for_dem(self, *, dem):
            return self

        def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
            time.sleep(0.1 * len(bit_packed_detection_event_data))
            return np.zeros((len(bit_packed_detection_event_data), 1), np.uint8)

    options = {"decoders": ["slow"], "custom_decoders": {"slow": Slow()}, "workers": 1, "seed": 1}
    [result] = run_sweep([Point(FAIR, {})], max_shots=10**6, max_errors=3, **options)
    assert result.errors >= 3
    assert result.shots < 100


def test_early_batches_wait_for_their_turn():
    sequencer = Sequencer([Order(Calls("", abs, []), 9, first=2, in_order=True)])
    spans = [range(5, 9), range(2, 3), range(3, 5)]
    released = [[b.units for _, b in sequencer.released("calls", Batch(s, None))] for s in spans]
    assert released == [[], [range(2, 3)], [range(3, 5), range(5, 9)]]


def test_workers_map_in_order():
    with open_engine(2, None) as engine:
        values = engine._replace(start_seconds=0).map(lambda n: n * n, range(500), "squares")
        assert list(values) == [n * n for n in range(500)]
