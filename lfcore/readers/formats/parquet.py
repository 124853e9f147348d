"""Tables that Arrow holds, as cells and shapes: Parquet, GeoParquet, DataFrames and GeoDataFrames."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from lfcore.errors import InputError
from lfcore.model.limits import MAX_PAIRS
from lfcore.readers.cells.columns import Block, Cells, Grid, Shapes, tidy
from lfcore.readers.cells.roles import usual_columns
from lfcore.readers.formats.text import Frame

_BLOCK_CELLS, _FEWEST_BLOCK_ROWS = 2_000_000, 1000  # Arrow's cells are compact, and each array has a fixed cost.
_MOST_CELLS = 10 * MAX_PAIRS  # A long table of distances may carry other columns.


def parquet_grid(path: Path, most_rows: int) -> Grid:
    """Return the table with its pandas index first, as a CSV file from pandas would have it."""
    with _parquet(path) as file:
        size, names = file.metadata.num_rows, file.schema_arrow.names
        check_claim(str(path), size, len(names), most_rows)
        shapes = _shapes(path, file.schema_arrow)
        indexes = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
    # An index of consecutive numbers is kept in the metadata alone. The default one holds no ids.
    ranges = [index for index in indexes if isinstance(index, dict) and (index["name"] or index["start"])]
    order = sorted(range(len(names)), key=lambda at: names[at] not in indexes)
    header = [str(index["name"] or "") for index in ranges]
    header += ["" if names[at].startswith("__index_level_") else tidy(names[at]) for at in order]

    def body(_: int) -> Iterator[Block]:
        done = 0
        with _parquet(path) as file:
            for batch in file.iter_batches(max(_FEWEST_BLOCK_ROWS, _BLOCK_CELLS // len(names)), use_threads=False):
                places = done + np.arange(len(batch))
                arrays = [pa.array(index["start"] + index["step"] * places) for index in ranges]
                yield Block(places + 1, [_cells(array) for array in arrays + [batch.column(at) for at in order]])
                done += len(batch)

    return Grid(str(path), [header], body, shapes=shapes)


def arrow_grid(source: str, columns: Sequence[tuple[str, pa.Array]], shapes: Shapes | None = None) -> Grid:
    arrays = [array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array for _, array in columns]

    def body(_: int) -> Iterator[Block]:
        if len(arrays[0]):
            yield Block(np.arange(len(arrays[0])) + 1, [_cells(array) for array in arrays])

    return Grid(source, [[tidy(name) for name, _ in columns]], body, shapes=shapes)


def check_claim(source: str, rows: int, columns: int, most_rows: int) -> None:
    if rows > most_rows or rows * columns > _MOST_CELLS:
        raise InputError(
            f"{source} claims {rows:,} rows of {columns:,} columns, past the size limit of {most_rows:,} rows "
            f"and {_MOST_CELLS:,} cells. Use fewer candidate sites, or merge nearby clients."
        )


def _shapes(path: Path, schema: pa.Schema) -> Shapes | None:
    """Return the geometry that a GeoParquet file declares."""
    try:
        geo = json.loads((schema.metadata or {})[b"geo"])
        name = geo["primary_column"]
        # By the standard, an absent CRS means degrees, and a null one is unknown.
        crs, encoding = geo["columns"][name].get("crs", "OGC:CRS84"), geo["columns"][name]["encoding"]
    except (KeyError, TypeError, ValueError, AttributeError):
        return None

    def wkb() -> np.ndarray:
        if encoding != "WKB":
            raise InputError(f"{path} holds its geometry as GeoArrow. Save it with geometry_encoding='WKB'.")
        with _parquet(path) as file:
            return np.array(file.read([name], use_threads=False).column(0).to_pylist(), dtype=object)

    return Shapes(name, wkb, json.dumps(crs) if isinstance(crs, dict) else crs, True) if name in schema.names else None


@contextmanager
def _parquet(path: Path) -> Iterator[pq.ParquetFile]:
    try:
        with path.open("rb") as stream:
            yield pq.ParquetFile(stream)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{path} is not a sound Parquet file ({error}). Export it again.") from None


def _cells(array: pa.Array) -> Cells:
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if pa.types.is_float64(array.type):
        return Cells(None, array.to_numpy(zero_copy_only=False))
    if pa.types.is_duration(array.type):
        per_second = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[array.type.unit]
        return Cells(None, array.cast(pa.int64()).to_numpy(zero_copy_only=False) / per_second)
    try:
        text = array.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        # Geometries and lists are no fault until a role needs them.
        text = pa.repeat(f"<{array.type}>", len(array))
    if pa.types.is_floating(array.type) or pa.types.is_decimal(array.type):
        # Through text, so that a single-precision 0.1 stays 0.1 and still fits its budget.
        return Cells.of(text.fill_null(""), text.cast(pa.float64()).to_numpy(zero_copy_only=False))
    return Cells.of(text.fill_null(""))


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
