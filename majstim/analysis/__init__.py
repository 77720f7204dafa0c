"""Verification of circuits, and the rates, fits, tables and plots of their results."""

from majstim.analysis.comparisons import plot_comparison, plot_thresholds
from majstim.analysis.detectors import with_detectors
from majstim.analysis.distance import CircuitDistance, circuit_distance
from majstim.analysis.distillation import (
    Distillation,
    DistillationCost,
    DistillationCounts,
    DistillationRates,
    distill,
)
from majstim.analysis.families import Curve, Family
from majstim.analysis.faults import Fault
from majstim.analysis.flow_checks import Check
from majstim.analysis.plots import plot_collapse, plot_distances, plot_rates
from majstim.analysis.rates import Estimate, rate_per_round
from majstim.analysis.recovery import RecoveryRun, run_active_recovery
from majstim.analysis.results import Result, rate_interval, read_results
from majstim.analysis.tables import results_table
from majstim.analysis.threshold_report import thresholds_json, thresholds_table
from majstim.analysis.thresholds import ThresholdFit, fit_thresholds
from majstim.analysis.verification import Verification, verify_circuit, verify_gadget

__all__ = [
    "Check",
    "CircuitDistance",
    "Curve",
    "Distillation",
    "DistillationCost",
    "DistillationCounts",
    "DistillationRates",
    "Estimate",
    "Family",
    "Fault",
    "RecoveryRun",
    "Result",
    "ThresholdFit",
    "Verification",
    "circuit_distance",
    "distill",
    "fit_thresholds",
    "plot_collapse",
    "plot_comparison",
    "plot_distances",
    "plot_rates",
    "plot_thresholds",
    "rate_interval",
    "rate_per_round",
    "read_results",
    "results_table",
    "run_active_recovery",
    "thresholds_json",
    "thresholds_table",
    "verify_circuit",
    "verify_gadget",
    "with_detectors",
]
