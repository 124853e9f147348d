"""Where a table's places lie: which of its columns say so, and the points that they give."""

from collections.abc import Mapping

import numpy as np

from lfcore.errors import InputError, warn
from lfcore.model.arrays import Floats
from lfcore.model.distances import PLANAR_METRICS
from lfcore.readers.cells.columns import Column
from lfcore.readers.cells.roles import degree_columns
from lfcore.readers.notices import LOG, listed, option
from lfcore.readers.places.geometry import Located, locate, shape_columns
from lfcore.readers.places.table import PlaceTable

AXES = ("x", "y", "lat", "lon")


def choose_location(job: PlaceTable, metric: str | None, *, needed: bool, wanted: bool) -> None:
    """Leave the shapes or one pair of coordinates among the roles, or neither. Unusual ones count only if `wanted`."""
    if wanted and not {*AXES} & {*job.taken, *job.named}:
        job.taken.update(degree_columns(job.table.header))
    if (geometry := _geometry_column(job, wanted=wanted)) is None:
        _choose_coordinates(job, metric, needed=needed)
        return
    for role in AXES:
        job.taken.pop(role, None)
    job.taken["geometry"] = geometry


def read_location(
    job: PlaceTable, numbers: Mapping[str, Floats], metric: str | None, *, needed: bool
) -> Located | None:
    columns, shapes = job.columns, job.table.grid.shapes
    if column := columns.get("geometry"):
        return locate(column, shapes if shapes and column.headers[0] == shapes.header else None, metric)
    points = _points(columns, numbers, needed=needed)
    return None if points is None else Located(points, "lat" in columns)


def _geometry_column(job: PlaceTable, *, wanted: bool) -> int | None:
    """Return the column of shapes, if it is what places the rows: a layer's always, unless the user names others."""
    table, taken, shapes = job.table, job.taken, job.table.grid.shapes
    if "geometry" in job.named:
        return table.assign(["geometry"], job.named).get("geometry")
    if any(role in taken for role in {*AXES} & {*job.named}):
        return None
    found = shape_columns(table)
    if shapes and not shapes.optional:
        return found[0]
    if not found or {"x", "y"} <= set(taken) or {"lat", "lon"} <= set(taken):
        return None
    naming = option("columns.geometry", table.header[found[0]])
    if not wanted:
        LOG.info(f"{table.source}: to use its geometry for maps, or to find the nearest nodes, set {naming}")
        return None
    if len(found) > 1:
        raise InputError(f"{table.source} has several columns of geometry. Choose one, as in {naming}.")
    return found[0]


def _choose_coordinates(job: PlaceTable, metric: str | None, *, needed: bool) -> None:
    """Leave one pair of coordinates among the roles, or none."""
    source, header, taken = job.table.source, job.table.header, job.taken
    pairs = [pair for pair in (("lon", "lat"), ("x", "y")) if set(pair) <= set(taken)]
    pairs = [pair for pair in pairs if set(pair) & set(job.named)] or pairs
    if len(pairs) == 2 and needed and metric is None:
        both = [header[taken[role]] for pair in pairs for role in pair]
        raise InputError(
            f"{source} has two pairs of coordinates, {listed(both)}. "
            f"Choose with {option('metric', 'great_circle')}, or metric=euclidean or manhattan."
        )
    if not pairs and needed:
        lacking = next((b for a, b in (("x", "y"), ("y", "x"), ("lat", "lon"), ("lon", "lat")) if a in taken), None)
        if lacking:
            raise InputError(f"{job.table.absent(lacking)}.")
        raise InputError(
            f"{source} has no coordinates (x and y, or lat and lon) among its columns {listed(header)}. Add a header "
            f"row if there is none, or give distances or edges. Name degrees with {option('columns.lat', 'HEADER')} "
            "and columns.lon, and planar coordinates with columns.x and columns.y."
        )
    pair = (pairs[-1] if metric in PLANAR_METRICS else pairs[0]) if pairs else ()
    if pair == ("lon", "lat") and metric in PLANAR_METRICS:
        raise InputError(
            f"{source} has degrees, in which {metric} distances are distorted. Leave the metric out for great-circle "
            f"distances, or treat the degrees as planar with {option('columns.x', header[taken['lon']])} and columns.y."
        )
    found: dict[str, int] = {role: taken.pop(role) for role in ("x", "y", "lon", "lat") if role in taken}
    roles = ("lon", "lat") if metric == "great_circle" else pair
    taken |= {role: found[own] for role, own in zip(roles, pair, strict=False)}


def _points(columns: Mapping[str, Column], numbers: Mapping[str, Floats], *, needed: bool) -> Floats | None:
    roles = [role for role in ("x", "y", "lon", "lat") if role in columns]
    for role, word, limit in (("lat", "latitude", 90), ("lon", "longitude", 180)):
        if role in columns:
            columns[role].refuse(
                np.abs(numbers[role]) > limit,
                f"is out of range for a {word}, -{limit} to {limit}. Check the decimal mark, and that latitude and "
                "longitude are not swapped; projected coordinates go in columns x and y",
            )
    for role in roles:
        unknown = ~np.isfinite(numbers[role])
        if needed:
            columns[role].refuse(unknown, "is no coordinate. Fill it in, or delete the row")
        elif unknown.any():
            warn(f"{columns[role].describe(int(unknown.argmax()))} is no coordinate, so the coordinates are not used.")
            return None
    return np.column_stack([numbers[role] for role in roles]) if roles else None
