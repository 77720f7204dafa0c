"""From counts to rates, thresholds and tables."""
