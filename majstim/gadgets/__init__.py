"""Gadgets and experiments."""
