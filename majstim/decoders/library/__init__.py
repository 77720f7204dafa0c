"""The built-in decoders, each with its record."""
