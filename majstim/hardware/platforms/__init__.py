"""The built-in platforms, one module each."""
