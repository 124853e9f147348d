"""The one tolerance that every method shares, so that rounding decides nothing."""

from lfcore.model.arrays import Floats, Mask

#: Relative to the budget for spending, to the longer distance for a tie, and to the total demand for bounds.
TOLERANCE = 1e-9


def spending_limit(budget: float) -> float:
    """Return the most that a firm may spend: costs of 0.1 and 0.2 fit a budget of 0.3."""
    return budget * (1 + TOLERANCE)


def nearer(first: Floats, second: Floats) -> Mask:
    """Tell where the first distance is really the shorter: a path of 0.1 + 0.2 ties with one of 0.3."""
    return first < second * (1 - TOLERANCE)
