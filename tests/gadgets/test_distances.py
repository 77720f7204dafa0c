"""Every circuit distance that a result claims, and what results say where none is known."""

import itertools

import pytest

from majstim import code_from_spec, experiment, noise_model
from majstim.analysis.verify.distance import circuit_distance
from majstim.gadgets.catalogue import GADGETS


@pytest.mark.parametrize(
    ("row", "name"),
    [
        pytest.param(row, name, id=f"{name}-{row.ancilla}")
        for kind in GADGETS.records.values()
        for row in kind.distances
        for name in [kind.with_option(row.option)]
    ],
)
def test_the_distances_on_record(row, name):
    for spec, lost_to in itertools.zip_longest(row.codes, row.lost_to):
        code = code_from_spec(spec)
        circuit = experiment(name, code, rounds=2, ancilla=row.ancilla).circuit
        for noise in row.noises:
            found = circuit_distance(circuit, noise_model(noise, 1e-3))
            if lost_to:
                assert found.low == found.high == lost_to < code.distance
            else:
                assert found.low >= code.site_distance
