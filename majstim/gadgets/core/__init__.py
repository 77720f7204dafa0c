"""The machinery that gadgets are built with."""
