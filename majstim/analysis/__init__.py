"""Verification of circuits, and the rates, fits, tables and plots of their results."""

from majstim.analysis.fit.families import Curve, Family
from majstim.analysis.fit.rates import Estimate, rate_per_round
from majstim.analysis.fit.results import Result, rate_interval, read_results
from majstim.analysis.fit.tables import results_table
from majstim.analysis.fit.threshold_report import thresholds_json, thresholds_table
from majstim.analysis.fit.thresholds import ThresholdFit, fit_thresholds
from majstim.analysis.plot.comparisons import plot_comparison, plot_thresholds
from majstim.analysis.plot.plots import plot_collapse, plot_distances, plot_rates
from majstim.analysis.protocols.distillation import distill
from majstim.analysis.protocols.distillation_result import (
    Distillation,
    DistillationCost,
    DistillationCounts,
    DistillationRates,
)
from majstim.analysis.protocols.recovery import RecoveryRun, run_active_recovery
from majstim.analysis.verify.detectors import with_detectors
from majstim.analysis.verify.distance import CircuitDistance, circuit_distance
from majstim.analysis.verify.faults import Fault
from majstim.analysis.verify.flow_checks import Check
from majstim.analysis.verify.verification import Verification, verify_circuit, verify_gadget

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
