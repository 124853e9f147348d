"""A layer's lines, cut into straight pieces that meet where they share a vertex."""

from typing import NamedTuple

import numpy as np

from lfcore.errors import doubt
from lfcore.model.arrays import Floats, Ints, Mask
from lfcore.model.distances import EARTH_RADIUS_KM, on_unit_sphere
from lfcore.readers.cells.columns import Column, Shapes
from lfcore.readers.cells.roles import NO_COLUMN
from lfcore.readers.formats.layers import gis_library
from lfcore.readers.notices import option
from lfcore.readers.places.geometry import read_shapes
from lfcore.readers.plausibility import look_like_degrees

_MOST_APART = 0.05  # Of the ends. A few are slips in drawing.


class Roads(NamedTuple):
    #: The distinct vertices, and which of them lie inside one line and on no other.
    points: Floats
    bends: Mask
    #: The pieces in the order of their lines: the vertices at their ends, their table's row, and their length, which
    #: on the globe is in kilometres.
    tails: Ints
    heads: Ints
    rows: Ints
    lengths: Floats
    #: The length of each row's line; NaN where it has none.
    row_lengths: Floats
    geographic: bool | None
    plane: str | None

    def node_points(self, tails: Ints, heads: Ints, size: int, source: str) -> Floats:
        """Return where the nodes lie that the rows name as their ends; NaN for a node with no line."""
        rows, firsts, counts = np.unique(self.rows, return_index=True, return_counts=True)
        nodes = np.array([tails[rows], heads[rows]])
        ends = np.array([self.tails[firsts], self.heads[firsts + counts - 1]])
        # A line may be drawn against its row. A node lies at the vertex that most of its lines have at either end.
        pairs = nodes * len(self.points) + np.array([ends, ends[::-1]])
        _, codes, votes = np.unique(pairs.ravel(), return_inverse=True, return_counts=True)
        along, against = votes[codes].reshape(pairs.shape).sum(axis=1)
        points = np.full((size, 2), np.nan)
        points[nodes] = drawn = self.points[np.where(against > along, ends[::-1], ends)]
        gaps, spans = np.linalg.norm(points[nodes] - drawn, axis=2), np.linalg.norm(drawn[0] - drawn[1], axis=1)
        if (apart := np.mean(gaps > np.median(spans) / 2)) > _MOST_APART:
            doubt(
                f"{source}: {apart:.0%} of the lines' ends lie far from others with the same node id. If from and to "
                f"hold no nodes, join the lines by their vertices with {option('columns.from', NO_COLUMN)}."
            )
        return points


def read_roads(column: Column, shapes: Shapes | None, backward: Mask) -> Roads:
    """Cut up the lines, of which those of the `backward` rows are turned round. Other shapes give no pieces."""
    shapely = gis_library("shapely", column.source)
    geometries, geographic, plane = read_shapes(column, shapes, None, may_be_empty=True)
    geometries[backward] = shapely.reverse(geometries[backward])
    lines, rows = shapely.get_parts(geometries, return_index=True)
    is_line = shapely.get_type_id(lines) == shapely.GeometryType.LINESTRING
    corners, lines = shapely.get_coordinates(lines[is_line], return_index=True)
    if not geographic and len(corners) and look_like_degrees(corners):
        doubt(f"{column.source} names no CRS, and its lines are read as longitude and latitude. Save it with its CRS.")
        geographic = True
    distinct, vertices = np.unique(corners[:, 0] + 1j * corners[:, 1], return_inverse=True)
    points = np.column_stack([distinct.real, distinct.imag])
    starts = np.flatnonzero((lines[:-1] == lines[1:]) & (vertices[:-1] != vertices[1:]))
    tails, heads, lines = vertices[starts], vertices[starts + 1], lines[starts]

    bends = np.bincount(np.concatenate([tails, heads]), minlength=len(points)) == 2
    bends[tails[np.diff(lines, prepend=-1) != 0]] = bends[heads[np.diff(lines, append=-1) != 0]] = False
    spots = on_unit_sphere(points) if geographic else points
    lengths = np.linalg.norm(spots[tails] - spots[heads], axis=1)
    if geographic:
        lengths = 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(lengths / 2, 1))
    rows = rows[is_line][lines]
    totals = np.bincount(rows, lengths, len(geometries))
    row_lengths = np.where(totals > 0, totals, np.nan)
    return Roads(points, bends, tails, heads, rows, lengths, row_lengths, geographic or None, plane)
