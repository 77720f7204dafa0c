"""A fault-tolerance simulator for Majorana codes."""
