"""Estimates of rates that are too small to sample."""
