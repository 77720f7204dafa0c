"""Checks of a circuit: its flows, its detectors and its distance."""
