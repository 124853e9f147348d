"""Land and borders for the background of a map. README.md gives their source."""

from functools import cache
from pathlib import Path

import numpy as np

from lfcore.model.arrays import Floats, Ints

CREDIT = "Land and borders: Natural Earth"
FILE = Path(__file__).with_name("outlines.npz")
#: In the order of drawing. An inland sea is a hole in the land.
LAYERS = ("land", "inland_seas", "borders")

_MARGIN, _LEAST_SPAN = 0.6, 2.0  # The detailed window passes the points by this part of their span, in degrees.
_STEPS_ACROSS = 1500  # Of the span: about a pixel of a saved map.
_COARSE_STEP = 0.7  # In degrees. Enough to tell the continents when one zooms out.
_LEAST_POINTS = {"land": 4, "inland_seas": 4, "borders": 2}


def outlines(points: Floats, stretch: float = 1.0, *, whole_world: bool = False) -> dict[str, list[Floats]]:
    """
    Return each layer's lines of (longitude, latitude): detailed around the points, and coarse farther off.

    `stretch` is how much longer the map draws a degree of latitude than one of longitude.
    """
    low, high = points.min(axis=0), points.max(axis=0)
    span = max(float(((high - low) / [stretch, 1]).max()), _LEAST_SPAN)
    centre, reach = (low + high) / 2, (0.5 + _MARGIN) * span * np.array([stretch, 1])
    layers = {}
    for name, (xy, starts) in _stored().items():
        lengths = np.diff(starts, append=len(xy))
        # Each line is moved by whole turns to the side of the globe where the points are.
        middles = (np.minimum.reduceat(xy[:, 0], starts) + np.maximum.reduceat(xy[:, 0], starts)) / 2
        xy = xy + np.repeat(np.round((centre[0] - middles) / 360), lengths)[:, None] * [360, 0]
        near = (abs(xy - centre) <= reach).all(axis=1)
        cells = np.floor(xy / np.where(near, span / _STEPS_ACROSS, _COARSE_STEP)[:, None])
        kept = np.append(True, (cells[1:] != cells[:-1]).any(axis=1))
        kept[starts] = kept[starts - 1] = True
        wanted = np.add.reduceat(kept, starts) >= _LEAST_POINTS[name]
        if not whole_world:
            wanted &= (np.minimum.reduceat(xy, starts) <= centre + reach).all(axis=1)
            wanted &= (np.maximum.reduceat(xy, starts) >= centre - reach).all(axis=1)
        lines = (slice(start, start + length) for start, length in zip(starts[wanted], lengths[wanted], strict=True))
        layers[name] = [xy[line][kept[line]] for line in lines]
    return layers


@cache
def _stored() -> dict[str, tuple[Floats, Ints]]:
    """Return each layer's points, and the position at which each of its lines starts."""
    with np.load(FILE) as file:
        scale, origin = file["scale"], file["origin"]
        return {name: (file[name].cumsum(axis=1).T * scale + origin, file[f"{name}_starts"]) for name in LAYERS}
