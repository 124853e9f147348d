"""How the readers tell the user what they did, and which option would change it."""

import logging
from collections.abc import Sequence

LOG = logging.getLogger("lfcore.readers")
_QUOTED_LETTERS = 60  # Enough to recognise a cell, which in a damaged file may be megabytes long.


def quoted(text: str) -> str:
    return repr(text[:_QUOTED_LETTERS])


def listed(values: Sequence[str], most: int = 15) -> str:
    """Return the first few values, quoted, and how many more there are."""
    shown = ", ".join(quoted(value) for value in values[:most])
    return shown if len(values) <= most else f"{shown} and {len(values) - most:,} more"


def option(key: str, value: str | bool) -> str:
    """Spell an option both for the command line and for Python, since a reader cannot know who called it."""
    name, _, part = key.partition(".")
    typed = str(value).lower() if isinstance(value, bool) else value
    if not typed.replace("_", "").replace("-", "").isalnum() or not typed.isascii():
        typed = f"\"'{typed}'\""
    return f"instance.{key}={typed} (Python: {name}={ ({part: value} if part else value)!r})"
