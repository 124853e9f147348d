"""The files of each solution on the map."""

import io
from collections.abc import Iterator
from contextlib import suppress

import pyarrow as pa

from lfcore import InputError
from lfcore.views import geojson
from lfcore.views.tables import Columns, client_columns, site_columns
from pipeline.report.explorer.selection import View
from pipeline.report.tables.export import write_arrow_csv


def downloads(view: View) -> Iterator[tuple[str, str, bytes]]:
    """Yield each file's title, its path in the report, and its content."""
    stem = f"solutions/{view.stem}"
    yield "Sites (CSV)", f"{stem}_sites.csv", _csv(site_columns(view.allocation))
    yield "Clients (CSV)", f"{stem}_clients.csv", _csv(client_columns(view.allocation))
    with suppress(InputError):  # The page says why a market has no GeoJSON.
        yield "GeoJSON", f"{stem}.geojson", geojson.encode(view.allocation)


def _csv(columns: Columns) -> bytes:
    file = io.BytesIO()
    write_arrow_csv(pa.table({name: pa.array(values, from_pandas=True) for name, values in columns.items()}), file)
    return file.getvalue()
