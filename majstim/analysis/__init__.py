"""Results of sweeps: their rates and intervals, tables and plots."""

from majstim.analysis.plots import plot_rates
from majstim.analysis.rates import Estimate, rate_per_round
from majstim.analysis.recovery import RecoveryRun, run_active_recovery
from majstim.analysis.results import Result, rate_interval, read_results
from majstim.analysis.tables import results_table
from majstim.analysis.thresholds import ThresholdFit, fit_thresholds

__all__ = [
    "Estimate",
    "RecoveryRun",
    "Result",
    "ThresholdFit",
    "fit_thresholds",
    "plot_rates",
    "rate_interval",
    "rate_per_round",
    "read_results",
    "results_table",
    "run_active_recovery",
]
