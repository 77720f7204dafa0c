"""The short hash that tells circuits, codes and texts apart in tags and metadata."""

import hashlib


def digest(text: str) -> str:
    """Ids of stored results rest on this recipe. The first letter keeps it from being a number."""
    return "h" + hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:8]
