"""The forms in which codes are stored, one module each. `io` chooses among them."""
