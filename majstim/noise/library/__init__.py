"""The built-in noise models."""
