"""The points of a sweep, their tasks and their files."""
