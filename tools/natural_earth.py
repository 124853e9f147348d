"""Make `outlines.npz` from world-atlas's TopoJSON; see lfcore/views/natural_earth/README.md."""

import json
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from lfcore.model.arrays import Ints
from lfcore.views.natural_earth import FILE, LAYERS


def convert(topology: dict[str, Any]) -> dict[str, Any]:
    """Return each layer as steps on the source's grid, which compress well."""
    scale, origin = (np.array(topology["transform"][key]) for key in ("scale", "translate"))
    arcs = [np.cumsum(arc, axis=0) for arc in topology["arcs"]]
    turn, south_pole = round(360 / scale[0]), round((-90 - origin[1]) / scale[1])

    def line(indices: list[int]) -> Ints:
        points = np.concatenate([arcs[index] if index >= 0 else arcs[~index][::-1] for index in indices])
        # The source is spherical: its lines jump at the 180th meridian, and Antarctica's goes round the pole.
        points[:, 0] = np.unwrap(points[:, 0], period=turn)
        if abs(points[-1, 0] - points[0, 0]) > turn / 2:
            points = np.vstack([points, (points[-1, 0], south_pole), (points[0, 0], south_pole)])
        return points

    land, countries = (_polygons(topology["objects"][name]) for name in ("land", "countries"))
    uses = Counter(max(index, ~index) for polygon in countries for ring in polygon for index in ring)
    # Antarctica's coast is stored as a hole in a ring round the pole, so the longest ring is taken as the outer one.
    rings = [sorted(map(line, polygon), key=len, reverse=True) for polygon in land]
    layers = (
        [outer for outer, *_ in rings],
        [hole for _, *holes in rings for hole in holes if np.ptp(hole[:, 0]) < turn / 2],
        [line([index]) for index, count in uses.items() if count > 1],
    )
    arrays = {"scale": scale, "origin": origin}
    for name, lines in zip(LAYERS, layers, strict=True):
        arrays[name] = np.diff(np.concatenate(lines), axis=0, prepend=0).T.astype(np.int32, order="C")
        arrays[f"{name}_starts"] = np.cumsum([0, *map(len, lines[:-1])])
    return arrays


def _polygons(collection: dict[str, Any]) -> list[list[list[int]]]:
    shapes = [[shape["arcs"]] if shape["type"] == "Polygon" else shape["arcs"] for shape in collection["geometries"]]
    return [polygon for shape in shapes for polygon in shape]


if __name__ == "__main__":
    np.savez_compressed(FILE, **convert(json.loads(Path(sys.argv[1]).read_bytes())))
