"""Results of sweeps: their rates and intervals, tables and plots."""

from majstim.analysis.plots import plot_rates
from majstim.analysis.recovery import RecoveryRun, run_active_recovery
from majstim.analysis.results import Result, rate_interval, read_results
from majstim.analysis.tables import results_table

__all__ = [
    "RecoveryRun",
    "Result",
    "plot_rates",
    "rate_interval",
    "read_results",
    "results_table",
    "run_active_recovery",
]
