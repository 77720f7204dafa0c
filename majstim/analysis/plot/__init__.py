"""Plots of rates and thresholds."""
