"""From logical circuits to encoded ones."""
