"""Samples tasks, on this machine or on a cluster, and stores the counts."""
