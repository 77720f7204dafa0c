"""The forms in which codes are stored, one module each. `codes.files` chooses among them."""
