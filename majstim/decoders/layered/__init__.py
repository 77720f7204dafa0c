"""Belief propagation between whole syndromes of detectors, each solved exactly on a trellis."""
