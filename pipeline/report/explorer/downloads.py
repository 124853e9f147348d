"""The files of each solution on the map."""

import io
from collections.abc import Iterator
from contextlib import suppress

import pyarrow as pa

from lfcore import InputError
from lfcore.views import geojson
from lfcore.views.tables import Columns, client_columns, new_first, site_columns
from pipeline.report.explorer.selection import View
from pipeline.report.tables.export import write_arrow_csv


def downloads(view: View) -> Iterator[tuple[str, str, bytes]]:
    """Yield each file's title, its path in the report, and its content."""
    stem = f"solutions/{view.stem}"
    sites = site_columns(view.allocation)
    yield "Sites (CSV)", f"{stem}_sites.csv", _csv(_table(sites).take(new_first(sites)))
    yield "Clients (CSV)", f"{stem}_clients.csv", _csv(_table(client_columns(view.allocation)))
    with suppress(InputError):  # The page says why a market has no GeoJSON.
        yield "GeoJSON", f"{stem}.geojson", geojson.encode(view.allocation)


def _table(columns: Columns) -> pa.Table:
    return pa.table({name: pa.array(values, from_pandas=True) for name, values in columns.items()})


def _csv(table: pa.Table) -> bytes:
    file = io.BytesIO()
    write_arrow_csv(table, file)
    return file.getvalue()
