"""Searches for the distance of a code."""
