"""Protocols with an analysis of their own: distillation and active recovery."""
