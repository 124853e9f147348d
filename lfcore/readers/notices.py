"""How the readers tell the user what they did."""

import inspect
import logging
import warnings
from pathlib import Path

from lfcore.diagnostics import reach_warnings
from lfcore.errors import InputWarning
from lfcore.market import Market

LOG = logging.getLogger("lfcore.readers")


def warn(message: str) -> None:
    """Warn at the caller's own line, however deep in the readers the doubt arose."""
    frame, level = inspect.currentframe(), 1
    while frame and Path(frame.f_code.co_filename).parent == Path(__file__).parent:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


def warn_of_reach(market: Market) -> None:
    for sentence in reach_warnings(market):
        warn(sentence)


def listed(values: list[str], most: int = 5) -> str:
    """Return the first few values, quoted, and how many more there are."""
    shown = ", ".join(repr(value[:60]) for value in values[:most])
    return shown if len(values) <= most else f"{shown} and {len(values) - most:,} more"
