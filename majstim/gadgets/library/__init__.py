"""The built-in gadgets, one module each."""
