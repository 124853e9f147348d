"""A market from a user's own files."""

from collections.abc import Mapping

from lfcore.market import Market
from lfcore.readers.formats.text import FilePath, existing_file
from lfcore.readers.options import TABLES, PerTable, checked_options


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
    decimal: PerTable = None,
    encoding: PerTable = None,
    sheet: PerTable = None,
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
        "point" or "comma", for a file whose numbers do not show which is the decimal mark.
    encoding
        For a text file that is in neither Unicode nor Windows-1252.
    sheet
        The sheet to read from a workbook that has several. This, `decimal` and `encoding` each take one value for all
        tables, or one for each, as in {"clients": "Towns", "sites": "Plots"}.

    The columns taken are logged on "lfcore.readers" at INFO. Doubtful input gives an `InputWarning`, and bad input an
    `InputError` that names the file, row, column and value.
    """
    # Imported here, because Arrow would slow down every `import lfcore`.
    from lfcore.readers.assembly import assemble

    options = checked_options(columns, metric, directed, missing, decimal=decimal, encoding=encoding, sheet=sheet)
    given = zip(TABLES, (clients, sites, distances, edges), strict=True)
    return assemble({table: existing_file(path) for table, path in given if path is not None}, options)
