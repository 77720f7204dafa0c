"""The kinds of ancilla, one module each, and their factories."""
