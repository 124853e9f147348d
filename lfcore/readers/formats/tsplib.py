"""TSPLIB's files: points under one of its metrics, or an explicit matrix."""

import re

import numpy as np

from lfcore.errors import InputError
from lfcore.market import Market
from lfcore.model.arrays import Floats
from lfcore.model.distances import EARTH_RADIUS_KM, great_circle, planar
from lfcore.model.limits import check_size
from lfcore.readers.formats.lines import MOST_DIGITS, Lines, among_points, counted_from_one, split_line

_KINDS = ("EUC_2D", "CEIL_2D", "MAN_2D", "ATT", "GEO", "EXPLICIT")
_PI, _RADIUS_KM = 3.141592, 6378.388  # TSPLIB's own, on which its published values rest.
_LAYOUT = re.compile(r"FULL_MATRIX|(UPPER|LOWER)(_DIAG)?_(ROW|COL)")


def read_tsplib(lines: Lines) -> Market:
    opening = lines[: lines.first(r"[A-Z_]+_SECTION")].texts
    header = {key.strip(): value.strip() for key, _, value in (text.partition(":") for text in opening)}
    kind, dimension = header.get("EDGE_WEIGHT_TYPE", ""), header.get("DIMENSION", "")
    if not re.fullmatch(r"[1-9][0-9]*", dimension) or len(dimension) > MOST_DIGITS:
        raise InputError(f"{lines.path}: DIMENSION is {dimension[:40]!r}. Give the number of points.")
    size = int(dimension)
    check_size(size, size, str(lines.path))
    if kind not in _KINDS:
        raise InputError(f"{lines.path}: EDGE_WEIGHT_TYPE is {kind!r}, and only {', '.join(_KINDS)} are read.")
    body = _section(lines, "NODE_COORD") or _section(lines, "DISPLAY_DATA")
    ids, points = counted_from_one(size), None
    if body or kind != "EXPLICIT":
        body.expect(size, "points")
        rows = body.numbers("index", "x", "y")
        ids, points = body.ids(rows[:, 0]), rows[:, 1:]
    if points is None or kind == "EXPLICIT":
        distance = _explicit(_section(lines, "EDGE_WEIGHT"), header.get("EDGE_WEIGHT_FORMAT", ""), size)
    elif kind == "GEO":
        # Latitude comes first, and 38.24 is 38 degrees and 24 minutes.
        points = (np.trunc(points) + (points - np.trunc(points)) * 100 / 60)[:, ::-1]
        scaled = points * _PI / np.pi
        distance = np.floor(great_circle(scaled, scaled) * _RADIUS_KM / EARTH_RADIUS_KM + 1)
    else:
        exact = planar(points, points, "manhattan" if kind == "MAN_2D" else "euclidean")
        if kind == "ATT":
            exact /= np.sqrt(10)
        # TSPLIB defines its distances as whole numbers.
        distance = np.ceil(exact) if kind in ("CEIL_2D", "ATT") else np.floor(exact + 0.5)
    # No tour stays in place, so the files put anything there: 1 by GEO's formula, or 9999 in a full matrix.
    np.fill_diagonal(distance, 0)
    return among_points(points, distance, ids, geographic=kind == "GEO")


def _section(lines: Lines, name: str) -> Lines:
    body = lines[lines.first(f"{name}_SECTION") + 1 :]
    return body[: body.first(r"EOF|[A-Z_]+_SECTION")]


def _explicit(body: Lines, layout: str, size: int) -> Floats:
    found = _LAYOUT.fullmatch(layout)
    if not found:
        raise InputError(
            f"{body.path}: EDGE_WEIGHT_TYPE is 'EXPLICIT', but EDGE_WEIGHT_FORMAT is {layout[:40]!r}. "
            "Give FULL_MATRIX, or a triangle such as UPPER_ROW or LOWER_DIAG_ROW."
        )
    values = [body.number(number, "distance", field) for number, text in body.numbered for field in split_line(text)]
    half, diagonal, order = found.groups()
    promised = size * (size + (1 if diagonal else -1)) // 2 if half else size * size
    if len(values) != promised:
        raise InputError(
            f"{body.path}: the header promises {promised:,} distances, but {len(values):,} follow. "
            "The file is cut short, or its header is wrong."
        )
    if not half:
        return np.reshape(values, (size, size))
    # One triangle by columns is the other by rows.
    lower = np.tri(size, k=0 if diagonal else -1, dtype=bool)
    distance = np.zeros((size, size))
    distance[lower if (half == "LOWER") == (order == "ROW") else lower.T] = values
    return np.maximum(distance, distance.T)
