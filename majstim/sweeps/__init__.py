"""Sweeps over codes and noise strengths: their points, their files, and sampling them."""

from majstim.sweeps.circuits import circuit_points
from majstim.sweeps.estimates import RateEstimate, estimate_rates
from majstim.sweeps.files import collect_command, write_points
from majstim.sweeps.points import Point, sweep_points
from majstim.sweeps.regress import RegressionCheck, check_references, record_references
from majstim.sweeps.regress_cases import RegressionCase
from majstim.sweeps.runner import run_sweep
from majstim.sweeps.search import search_threshold

__all__ = [
    "Point",
    "RateEstimate",
    "RegressionCase",
    "RegressionCheck",
    "check_references",
    "circuit_points",
    "collect_command",
    "estimate_rates",
    "record_references",
    "run_sweep",
    "search_threshold",
    "sweep_points",
    "write_points",
]
