"""Sweeps over codes and noise strengths: their points, their files, and sampling them."""

from majstim.sweeps.circuits import circuit_points
from majstim.sweeps.estimate_report import estimates_json, estimates_table
from majstim.sweeps.estimates import FaultCount, RateEstimate, estimate_rates
from majstim.sweeps.files import write_points
from majstim.sweeps.points import Point, sweep_points
from majstim.sweeps.regress import RegressionCheck, check_references, record_references
from majstim.sweeps.regress_cases import RegressionCase
from majstim.sweeps.regress_report import checks_table
from majstim.sweeps.runner import run_sweep
from majstim.sweeps.search import search_threshold

__all__ = [
    "FaultCount",
    "Point",
    "RateEstimate",
    "RegressionCase",
    "RegressionCheck",
    "check_references",
    "checks_table",
    "circuit_points",
    "estimate_rates",
    "estimates_json",
    "estimates_table",
    "record_references",
    "run_sweep",
    "search_threshold",
    "sweep_points",
    "write_points",
]
