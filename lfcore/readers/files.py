"""A market from a user's own files."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from lfcore.market import Market
from lfcore.readers.formats.text import FilePath, Frame, Source, existing_file, refuse_foreign
from lfcore.readers.options import TABLES, Brands, Options, PerTable, checked_forms

if TYPE_CHECKING:
    from pandas import DataFrame


def read_market(
    clients: "FilePath | DataFrame | None" = None,
    sites: "FilePath | DataFrame | None" = None,
    distances: "FilePath | DataFrame | None" = None,
    edges: "FilePath | DataFrame | None" = None,
    *,
    outlets: "FilePath | DataFrame | None" = None,
    columns: Mapping[str, str] | None = None,
    metric: str | None = None,
    directed: bool | None = None,
    missing: str = "error",
    decimal: PerTable = None,
    encoding: PerTable = None,
    sheet: PerTable = None,
    no_route: float | None = None,
    leader_brands: Iterable[str] | None = None,
    follower_brands: Iterable[str] | None = None,
    other_brands: str = "error",
) -> Market:
    """
    Read a market from tables (CSV, TSV, xlsx, Parquet or DataFrames), GIS layers and, if there is one, a network.

    Parameters
    ----------
    clients, sites
        A row for each. Without `sites`, every client is a site. A layer (GeoJSON, GeoPackage, shapefile, KML,
        GeoParquet or GeoDataFrame) is placed by its CRS, and needs the extra `gis`.
    distances
        A long (client, site, distance) or wide matrix, matched by id; or OSRM's table JSON, matched by order.
    edges
        A layer of lines, an edge list (from, to, length), GraphML or TNTP. Distances are shortest paths from client
        to site.
    outlets
        A table or layer of the shops that exist already. None is a candidate, and they need no id and no cost.
    columns
        The header to take for a role, such as {"demand": "POP2000"}, where the usual names do not settle it.
    metric
        "euclidean", "manhattan" or "great_circle". Default: Euclidean for x and y, great-circle for lat and lon
        and for layers.
    directed
        Whether edges run one way only. Default: what a GraphML file declares; an edge list runs both ways.
    missing
        "error", or "unreachable" to read a blank or absent distance as a pair with no route.
    decimal
        "point" or "comma", for a file whose numbers do not show which is the decimal mark.
    encoding
        For a text file that is in neither Unicode nor Windows-1252.
    sheet
        The sheet or layer to read from a file that has several. This, `decimal` and `encoding` each take one value for
        all tables, or one for each, as in {"clients": "Towns", "sites": "Plots"}.
    no_route
        The number, such as 9999, that stands for no route in the distances or edges.
    leader_brands, follower_brands
        The brands of each firm's existing outlets, as the column of brands or `open_by` has them.
    other_brands
        "error", "follower" or "ignore", for the brands in neither list, and for `outlets` with none.

    The columns taken are logged on "lfcore.readers" at INFO. Doubtful input gives an `InputWarning`, and bad input an
    `InputError` that names the file, row, column and value.
    """
    # Imported here, because Arrow would slow down every `import lfcore`.
    from lfcore.readers.assembly import assemble

    brands = Brands.checked({"leader": leader_brands, "follower": follower_brands}, other_brands)
    forms = checked_forms(decimal, encoding, sheet)
    options = Options({} if columns is None else columns, metric, directed, missing, no_route, brands, forms)
    given = zip(TABLES, (clients, sites, distances, edges, outlets), strict=True)
    return assemble({table: _source(table, data) for table, data in given if data is not None}, options)


def _source(table: str, data: "FilePath | DataFrame") -> Source:
    if hasattr(data, "columns") and hasattr(data, "iloc"):
        return Frame(data, table)
    refuse_foreign(path := existing_file(data))
    return path
