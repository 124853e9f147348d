"""The user's tables, put together as one market."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lfcore.arrays import Floats
from lfcore.distances import PLANAR_METRICS, great_circle, planar
from lfcore.errors import InputError
from lfcore.limits import check_size
from lfcore.market import Market
from lfcore.readers.cells.roles import EDGE_ROLES, NO_COLUMN, PAIR_ROLES
from lfcore.readers.formats.text import Source, is_json
from lfcore.readers.geometry import to_degrees, to_plane
from lfcore.readers.matrices import read_matrix
from lfcore.readers.networks import read_network
from lfcore.readers.notices import LOG, option, warn
from lfcore.readers.options import Options
from lfcore.readers.osrm import read_osrm
from lfcore.readers.places import Places, read_places
from lfcore.readers.plausibility import review
from lfcore.readers.routes import route


def assemble(files: Mapping[str, Source], options: Options) -> Market:
    """Read the files, which are keyed by table: "clients", "sites", "distances" or "edges"."""
    distances_from = next((table for table in ("distances", "edges") if table in files), "coordinates")
    _check_fit(files, options, distances_from)
    matrix = files.get("distances")
    osrm = matrix if isinstance(matrix, Path) and is_json(matrix) else None
    matched = "OSRM table" if osrm else distances_from
    given_clients, given_sites = read_places(files.get("clients"), files.get("sites"), options, matched)
    segments = None
    if osrm:
        distance, clients, sites = read_osrm(osrm, given_clients, given_sites, options)
    elif distances_from == "distances":
        distance, clients, sites = read_matrix(files["distances"], given_clients, given_sites, options)
    elif distances_from == "edges":
        distance, clients, sites, segments = route(read_network(files["edges"], options), given_clients, given_sites)
    else:
        assert given_clients
        distance, clients, sites = _from_coordinates(given_clients, given_sites or given_clients, options.metric)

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
    sides = [places.side() if mapped else replace(places.side(), points=None) for places in (clients, sites)]
    assumed_plane = distances_from == "coordinates" and options.metric is None
    review(market, *sides, assumed_plane=assumed_plane, matrix=None if matrix is None else str(matrix))
    return market


def _check_fit(files: Mapping[str, Source], options: Options, distances_from: str) -> None:
    """Refuse files that do not make one market, and options that would have no effect on them."""
    if "distances" in files and "edges" in files:
        raise InputError("Both distances and edges are given. Distances come from one of them: leave the other out.")
    if distances_from == "coordinates" and "clients" not in files:
        raise InputError("No market is given. Give a table of clients with coordinates, or distances, or edges.")
    if options.metric and distances_from != "coordinates":
        raise InputError(f"metric={options.metric} is for coordinates, but {distances_from} are given. Leave one out.")
    if options.directed is not None and distances_from != "edges":
        raise InputError("directed is for a network, but no edges are given. Leave it out.")
    if options.no_route is not None and distances_from == "coordinates":
        raise InputError("no_route is for distances or edges, but neither is given. Leave it out.")
    if options.brands and not {"clients", "sites"} & set(files):
        raise InputError("Brands are given, but no table of sites that could have them. Give one, or leave them out.")
    for key, header in options.columns.items():
        tables = _tables_with(key, files)
        if header.lower() != NO_COLUMN and not any(table in files for table in tables):
            raise InputError(
                f"columns.{key}={header} is for a table of {' or '.join(tables)}, but none is given. "
                "Give that table, or leave the option out."
            )


def _tables_with(key: str, files: Mapping[str, Source]) -> tuple[str, ...]:
    """Return the tables for which a key of the columns option has a meaning."""
    if key in PAIR_ROLES:
        return ("distances",)
    if key in EDGE_ROLES or (key.endswith("node") and "edges" not in files):
        return ("edges",)
    if key == "demand":
        return ("clients", "distances")
    return {"client": ("clients",), "site": ("sites",)}.get(key.partition("_")[0], ("clients", "sites"))


def _from_coordinates(clients: Places, sites: Places, metric: str | None) -> tuple[Floats, Places, Places]:
    assert clients.points is not None
    assert sites.points is not None
    check_size(len(clients.ids), len(sites.ids), sites.source)
    is_planar = metric in PLANAR_METRICS
    if metric and is_planar and (plane := clients.plane or sites.plane):
        return _in_layers_plane(clients, sites, metric, plane)
    degrees, other = (clients, sites) if clients.geographic else (sites, clients)
    if degrees.plane and not other.geographic:
        raise InputError(
            f"{degrees.source} is projected, and {other.source} has x and y in no named system. If they are in the "
            f"layer's, set {option('metric', 'euclidean')}; if they are degrees, set metric=great_circle."
        )
    if degrees.geographic != other.geographic:
        raise InputError(
            f"{degrees.source} has latitude and longitude, but {other.source} has x and y. Use one system in both; "
            "if x and y are degrees too, set metric=great_circle."
        )
    if clients.geographic and is_planar:
        raise InputError(
            f"{clients.source} has degrees, in which {metric} distances are distorted. Leave the metric out for "
            "great-circle distances, or save the layer in a projected CRS."
        )
    if clients.geographic:
        LOG.info("Distances are great-circle kilometres")
        return great_circle(clients.points, sites.points), clients, sites
    LOG.info(f"Distances are {(metric or 'euclidean').capitalize()}, in the unit of x and y")
    return planar(clients.points, sites.points, metric or "euclidean"), clients, sites


def _in_layers_plane(clients: Places, sites: Places, metric: str, plane: str) -> tuple[Floats, Places, Places]:
    """Measure in a layer's projection, which a table's plain x and y share, and keep degrees for the maps."""
    flat, placed = [], []
    for places in (clients, sites):
        points = places.points
        assert points is not None
        flat.append(to_plane(points, plane, places.source) if places.geographic else points)
        degrees = points if places.geographic else to_degrees(points, plane, places.source)
        if not (np.isfinite(flat[-1]).all() and np.isfinite(degrees).all()):
            raise InputError(f"{places.source} lies outside the other file's projection. Save both in one CRS.")
        placed.append(replace(places, points=degrees, geographic=True))
    LOG.info(f"Distances are {metric.capitalize()}, in the unit of the layer's projection")
    return planar(flat[0], flat[1], metric), placed[0], placed[1]
