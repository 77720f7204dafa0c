"""Progress bars and notes on standard error."""

import sys
from typing import Any


def progress_bar(description: str, *, show: bool, **options: Any) -> Any:
    """A tqdm bar that stays away from short work, and updates seldom when it goes to a log."""
    from tqdm import tqdm

    terminal = show and sys.stderr.isatty()
    defaults = {"delay": 1, "mininterval": 0.2 if terminal else 10, "miniters": 0}
    return tqdm(desc=description, disable=not show, **(defaults | options))


def note(message: str) -> None:
    """Tells the user something that matters to the results, whether or not progress is shown."""
    from tqdm import tqdm

    tqdm.write(f"Note: {message}", file=sys.stderr)
