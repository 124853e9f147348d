"""The unit of distance, as a header or a comparison with the map tells it. An empty one is not known."""

import re

import numpy as np

from lfcore.model.arrays import Floats

_SPELLINGS = {
    "m": r"m|met(er|re|ro)s?",
    "km": r"km|kil[oó]met(er|re|ro)s?",
    "mi": r"mi|miles?",
    "ft": r"ft|feet|foot",
    "s": r"s|secs?|seconds|segundos",
    "min": r"mins?|minut[eo]s",
    "h": r"h|hours|horas",
}
_PER_KM = {"m": 1000, "km": 1, "mi": 0.6214, "ft": 3281}
_LENGTH_HEADER = re.compile(r"length|dist(ance|ancia)?|longitud", re.IGNORECASE)
_TOLERANCE = 0.05  # Lengths from another program differ by less: by the Earth's shape, or by rounding.
#: OSMnx's attributes, whose units are fixed.
OSMNX_UNITS = {"length": "m", "travel_time": "s"}


def named_unit(text: str) -> str:
    """Return the unit with which a text ends, as "Distance (km)" and "US survey foot" do."""
    last = "".join(re.findall(r"[^\W\d_]+", text.lower())[-1:])
    return next((unit for unit, pattern in _SPELLINGS.items() if re.fullmatch(pattern, last)), "")


def fitting_unit(header: str, lengths: Floats, kilometres: Floats) -> str:
    """Return the unit in which a column of lengths agrees with those on the map."""
    known = np.isfinite(lengths) & (kilometres > 0)
    if not (_LENGTH_HEADER.fullmatch(header) and known.any()):
        return ""
    ratio = np.median(lengths[known] / kilometres[known])
    return next((unit for unit, per_km in _PER_KM.items() if abs(ratio / per_km - 1) < _TOLERANCE), "")
