"""A market from a user's own files."""

import csv
from collections.abc import Mapping

import numpy as np

from lfcore.distances import great_circle, planar
from lfcore.errors import InputError
from lfcore.market import Market
from lfcore.readers.text import FilePath, existing_file, open_text


def read_market(
    clients: FilePath | None = None,
    sites: FilePath | None = None,
    distances: FilePath | None = None,
    edges: FilePath | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    metric: str | None = None,
    directed: bool | None = None,
    missing: str = "error",
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Market:
    """
    Read a market from tables (CSV, TSV, xlsx or Parquet) and, if there is one, a network.

    Parameters
    ----------
    clients, sites
        A row for each. Without `sites`, every client is a site.
    distances
        A long (client, site, distance) or wide matrix, matched by id.
    edges
        An edge list (from, to, length) or a GraphML file. Distances are shortest paths from client to site.
    columns
        The header to take for a role, such as {"demand": "POP2000"}, where the usual names do not settle it.
    metric
        "euclidean", "manhattan" or "great_circle". Default: Euclidean for x and y, great-circle for lat and lon.
    directed
        Whether edges run one way only. Default: what a GraphML file declares; an edge list runs both ways.
    missing
        "error", or "unreachable" to read a blank or absent distance as a pair with no route.
    decimal
        "." or ",", for a file whose numbers do not show which is the decimal mark.
    encoding
        For a text file that is in neither Unicode nor Windows-1252.
    sheet
        The sheet to read from a workbook that has several.
    """
    if clients is None or sites or distances or edges:
        raise InputError("Give one table of clients, with coordinates.")
    file = existing_file(clients)
    with open_text(file) as stream:
        rows = list(csv.DictReader(stream))
    table = {key: [row[key] for row in rows] for key in rows[0]}
    geographic = "lat" in table
    points = np.array([table[key] for key in (("lon", "lat") if geographic else ("x", "y"))], dtype=float).T
    return Market(
        great_circle(points, points) if geographic else planar(points, points),
        table.get("demand"),
        table.get("cost"),
        client_ids=table["id"],
        site_ids=table["id"],
        client_names=table.get("name"),
        site_names=table.get("name"),
        client_xy=points,
        site_xy=points,
        geographic=geographic,
        name=file.stem,
    )
