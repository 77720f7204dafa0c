"""Ordered statistics on models that are too large for ldpc's own sweep."""

import numpy as np
import pytest
from error_models import error_model

from majstim import code_from_spec, experiment
from majstim.decoders import belief
from majstim.decoders.model import ErrorModel


@pytest.mark.parametrize(("gadget", "spec"), [("steane", "color:3"), ("direct", "color:5")])
def test_the_sweep_finds_the_errors_that_ldpc_finds(gadget, spec, monkeypatch):
    dem = error_model(experiment(gadget, code_from_spec(spec), rounds=2).circuit, p=0.02)
    model = ErrorModel.from_dem(dem)
    theirs = belief.BeliefSolver(model, "osd")
    monkeypatch.setattr(belief, "MAX_LDPC_COLUMNS", 0)
    ours = belief.BeliefSolver(model, "osd")
    swept = 0
    for events in dem.compile_sampler(seed=1).sample(200)[0]:
        assert ours.solve(events).tolist() == theirs.solve(events).tolist()
        swept += not ours._decoder.converge
    assert swept > 50


def test_a_model_of_70_000_errors_is_swept_without_ldpcs_5_gigabytes():
    run = experiment("switch", code_from_spec("color:3"), rounds=1, ancilla="measured")
    dem = error_model(run.circuit, p=0.01)
    model = ErrorModel.from_dem(dem)
    assert len(model.probabilities) > 2 * belief.MAX_LDPC_COLUMNS
    solver = belief.BeliefSolver(model, "osd")
    [events] = dem.compile_sampler(seed=1).sample(1)[0]
    found = solver.solve(events)
    assert solver._sweep
    assert not solver._decoder.converge
    assert np.array_equal(model.check_matrix.tocsc()[:, found].toarray().sum(axis=1) % 2, events)
