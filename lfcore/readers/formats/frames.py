"""A DataFrame or GeoDataFrame, as cells and shapes."""

from typing import Any

import pyarrow as pa

from lfcore.readers.cells.columns import Grid, Shapes
from lfcore.readers.cells.roles import usual_columns
from lfcore.readers.formats.parquet import arrow_grid, check_claim
from lfcore.readers.formats.text import Frame


def frame_grid(frame: Frame, most_rows: int) -> Grid:
    """Return the table with its index first, unless that only numbers the rows."""
    data, source = frame.data, str(frame)
    check_claim(source, len(data), len(data.columns), most_rows)
    header = [str(label[-1] if isinstance(label, tuple) else label) for label in data.columns]
    columns = [(name, _array(data.iloc[:, at])) for at, name in enumerate(header)]
    for level in reversed(range(data.index.nlevels)):
        labels = data.index.get_level_values(level)
        name = "" if labels.name is None else str(labels.name)
        if name in header or (not name and list(labels) == list(range(len(labels)))):
            continue
        if frame.stem in ("clients", "sites", "outlets") and data.index.nlevels == 1:
            is_id = not usual_columns([name, *header], "id") and not usual_columns([name, *header], "name")
            name = "id" if is_id and not usual_columns([name], "node") and labels.dtype.kind == "O" else name
        columns.insert(0, (name, _array(labels)))
    if active := getattr(data, "active_geometry_name", None):
        crs = data.crs.to_wkt() if data.crs else None
        return arrow_grid(source, columns, Shapes(str(active), lambda: data.geometry.to_wkb().to_numpy(), crs))
    return arrow_grid(source, columns)


def _array(values: Any) -> pa.Array:
    if values.dtype.name == "geometry" and getattr(values, "crs", None):
        return pa.repeat("<geometry>", len(values))
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, TypeError, ValueError, OverflowError):
        # Mixed types, or shapes, whose text is WKT.
        return pa.array(["" if blank else str(cell) for cell, blank in zip(values, values.isna(), strict=True)])
