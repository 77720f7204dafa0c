"""Belief propagation between whole layers of detectors, each solved exactly on a trellis."""
