"""Rates too small to sample, from shots with fixed numbers of faults."""
