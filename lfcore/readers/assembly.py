"""The user's tables, put together as one market."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lfcore.arrays import Floats
from lfcore.distances import great_circle, planar
from lfcore.errors import InputError
from lfcore.limits import check_size
from lfcore.market import Market
from lfcore.readers.cells.roles import EDGE_ROLES, NO_COLUMN, PAIR_ROLES
from lfcore.readers.matrices import read_matrix
from lfcore.readers.networks import read_network
from lfcore.readers.notices import LOG, warn, warn_of_reach
from lfcore.readers.options import Options
from lfcore.readers.places import Places, read_places
from lfcore.readers.routes import route


def assemble(files: Mapping[str, Path], options: Options) -> Market:
    """Read the files, which are keyed by table: "clients", "sites", "distances" or "edges"."""
    distances_from = next((table for table in ("distances", "edges") if table in files), "coordinates")
    _check_fit(files, options, distances_from)
    given_clients, given_sites = read_places(files.get("clients"), files.get("sites"), options, distances_from)
    segments = None
    if distances_from == "distances":
        distance, clients, sites = read_matrix(files["distances"], given_clients, given_sites, options)
    elif distances_from == "edges":
        distance, clients, sites, segments = route(read_network(files["edges"], options), given_clients, given_sites)
    else:
        assert given_clients
        clients, sites = given_clients, given_sites or given_clients
        distance = _from_coordinates(clients, sites, options.metric)

    figures: dict[str, Any] = dict(sites.figures) | {"demand": clients.figures.get("demand")}
    if not given_clients and figures["demand"] is None and options.columns.get("demand") != NO_COLUMN:
        warn(
            f"There is no table of clients, so each of the {len(clients.ids):,} in {clients.source} has a demand of 1."
        )
    if not given_sites and (not given_clients or sites.ids is not clients.ids):
        warn(
            f"There is no table of sites, so the sites are the {len(sites.ids):,} in {sites.source}. "
            "Each costs 1, and budgets count sites."
        )
    mapped = clients.points is not None and sites.points is not None and clients.geographic == sites.geographic
    market = Market(
        distance,
        **figures,
        client_ids=clients.ids,
        site_ids=sites.ids,
        client_names=clients.names,
        site_names=sites.names,
        client_xy=clients.points if mapped else None,
        site_xy=sites.points if mapped else None,
        edges=segments if mapped else None,
        geographic=mapped and clients.geographic,
        name=(files.get("clients") or files[distances_from]).stem,
    )
    warn_of_reach(market)
    return market


def _check_fit(files: Mapping[str, Path], options: Options, distances_from: str) -> None:
    """Refuse files that do not make one market, and options that would have no effect on them."""
    if "distances" in files and "edges" in files:
        raise InputError("Both distances and edges are given. Distances come from one of them: leave the other out.")
    if distances_from == "coordinates" and "clients" not in files:
        raise InputError("No market is given. Give a table of clients with coordinates, or distances, or edges.")
    if options.metric and distances_from != "coordinates":
        raise InputError(f"metric={options.metric} is for coordinates, but {distances_from} are given. Leave one out.")
    if options.directed is not None and distances_from != "edges":
        raise InputError("directed is for a network, but no edges are given. Leave it out.")
    for key, header in options.columns.items():
        tables = _tables_with(key, files)
        if header.lower() != NO_COLUMN and not any(table in files for table in tables):
            raise InputError(
                f"columns.{key}={header} is for a table of {' or '.join(tables)}, but none is given. "
                "Give that table, or leave the option out."
            )


def _tables_with(key: str, files: Mapping[str, Path]) -> tuple[str, ...]:
    """Return the tables for which a key of the columns option has a meaning."""
    if key in PAIR_ROLES:
        return ("distances",)
    if key in EDGE_ROLES or (key.endswith("node") and "edges" not in files):
        return ("edges",)
    if key == "demand":
        return ("clients", "distances")
    return {"client": ("clients",), "site": ("sites",)}.get(key.partition("_")[0], ("clients", "sites"))


def _from_coordinates(clients: Places, sites: Places, metric: str | None) -> Floats:
    assert clients.points is not None
    assert sites.points is not None
    check_size(len(clients.ids), len(sites.ids), sites.source)
    if clients.geographic != sites.geographic:
        degrees, plane = (clients, sites) if clients.geographic else (sites, clients)
        raise InputError(
            f"{degrees.source} has latitude and longitude, but {plane.source} has x and y. Use one system in both; "
            "if x and y are degrees too, set metric=great_circle."
        )
    if clients.geographic:
        LOG.info("Distances are great-circle kilometres")
        return great_circle(clients.points, sites.points)
    LOG.info(f"Distances are {(metric or 'euclidean').capitalize()}, in the unit of x and y")
    return planar(clients.points, sites.points, metric or "euclidean")
