"""Circuits that prepare and decode a code."""
