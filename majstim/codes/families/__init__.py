"""The built-in families of codes."""
