"""Rows and columns that sum up the others. A label is seldom enough, since Total is also a chain of petrol stations."""

import re
import warnings

import numpy as np

from lfcore.model.arrays import Floats, Mask

TOTAL = re.compile(r"(grand |sub)?(totals?|totales|sum|suma)( general| nacional)?:?", re.IGNORECASE)
#: What a pivot table calls its margins, whether they hold sums or means.
MARGIN = re.compile(r"grand total|total general", re.IGNORECASE)
SUMMARY = re.compile(
    rf"{TOTAL.pattern}|(row |column )(total|sum)|all|average|avg|mean|media|promedio|min(imum)?|max(imum)?|nearest",
    re.IGNORECASE,
)
TOTAL_WORD = re.compile(r"\b((sub)?total(e?s)?|suma?|all|overall)\b", re.IGNORECASE)

_TOLERANCE = 1e-4  # A printed total is the sum of figures that were rounded afterwards.
_MEAN_TOLERANCE = 1e-2  # A mean is printed with few digits.


def is_close(total: float | Floats, parts: float | Floats) -> Mask:
    return np.isclose(total, parts, rtol=_TOLERANCE, atol=0)


def summarises(line: Floats, others: Floats) -> bool:
    """Tell whether a line holds the sums, means, least or greatest values of two or more other lines."""
    if len(others) < 2:
        return False
    others = np.where(np.isfinite(others), others, np.nan)
    known = np.isfinite(line)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        summaries = [summary(others, axis=0) for summary in (np.nansum, np.nanmean, np.nanmin, np.nanmax)]
    return bool(known.any()) and any(np.allclose(line[known], each[known], rtol=_MEAN_TOLERANCE) for each in summaries)
