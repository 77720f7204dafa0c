"""Checks of rates and error models against stored references."""
