"""The user's tables, put together as one market."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from lfcore.errors import InputError, doubt, warn
from lfcore.market import Market
from lfcore.model.distances import PLANAR_METRICS, great_circle, planar
from lfcore.model.limits import check_size
from lfcore.readers.cells.roles import EDGE_ROLES, NO_COLUMN, PAIR_ROLES
from lfcore.readers.formats.text import Source, is_json
from lfcore.readers.matrices.osrm import read_osrm
from lfcore.readers.matrices.tables import read_matrix
from lfcore.readers.networks.files import read_network
from lfcore.readers.networks.routes import route
from lfcore.readers.notices import LOG, listed, option
from lfcore.readers.options import Options
from lfcore.readers.places.geometry import check_scale, map_scale, plane_unit, to_degrees, to_plane
from lfcore.readers.places.joining import joined, name_mismatches, without_ignored
from lfcore.readers.places.reading import Measured, Places, read_places
from lfcore.readers.plausibility import review


def assemble(files: Mapping[str, Source], options: Options) -> Market:
    """Read the files, which are keyed by their names in `TABLES`."""
    distances_from = next((table for table in ("distances", "edges") if table in files), "coordinates")
    _check_fit(files, options, distances_from)
    distance, (clients, *tables), unit, segments = _measure(files, options, distances_from)
    if distances_from != "coordinates":
        LOG.info(f"Distances are in {unit or f'the unit of {files[distances_from]}, which does not name it'}")
    demand = clients.figures.get("demand")
    if "clients" not in files and demand is None and options.columns.get("demand") != NO_COLUMN:
        warn(
            f"There is no table of clients, so each of the {len(clients.ids):,} in {clients.source} has a demand of 1."
        )
    if "sites" not in files and ("clients" not in files or tables[0].ids is not clients.ids):
        warn(
            f"There is no table of sites, so the sites are the {len(tables[0].ids):,} in {tables[0].source}. "
            "Each costs 1, and budgets count sites."
        )
    if "outlets" in files:
        name_mismatches(*tables, are_clients="sites" not in files)
    distance, sites = without_ignored(distance, joined(tables))
    mapped = clients.points is not None and sites.points is not None and clients.geographic == sites.geographic
    market = Market(
        distance,
        demand,
        **sites.figures,
        client_ids=clients.ids,
        site_ids=sites.ids,
        client_names=clients.names,
        site_names=sites.names,
        client_xy=clients.points if mapped else None,
        site_xy=sites.points if mapped else None,
        edges=segments if mapped else None,
        geographic=mapped and clients.geographic,
        name=(files.get("clients") or files[distances_from]).stem,
        distance_unit=unit,
    )
    assumed_plane = distances_from == "coordinates" and options.metric is None
    review(market, clients, sites, tables, str(files.get("distances", "")), assumed_plane=assumed_plane)
    return market


def _measure(files: Mapping[str, Source], options: Options, distances_from: str) -> Measured:
    if distances_from == "edges":
        network = read_network(files["edges"], options)
        return route(network, *read_places(files, options, "edges", network.nodes.ids))
    matrix = files.get("distances")
    osrm = matrix if isinstance(matrix, Path) and is_json(matrix) else None
    clients, sites, outlets = read_places(files, options, "OSRM table" if osrm else distances_from, ())
    if matrix is None:
        assert clients
        return _from_coordinates([clients, sites or clients, *([outlets] if outlets else [])], options.metric)
    if not outlets:
        return read_osrm(osrm, clients, sites, options) if osrm else read_matrix(matrix, clients, sites, options)
    candidates = sites or clients
    assert candidates
    if osrm:
        measured = read_osrm(osrm, clients, joined([candidates, outlets]), options)
    else:
        ids = [*candidates.ids, *outlets.ids]
        if shared := sorted(set(candidates.ids) & set(outlets.ids)):
            doubt(
                f"{outlets.source} shares the ids {listed(shared, 5)} with {candidates.source}, so an outlet and a "
                f"candidate have the same distances in {matrix}. If they are two places, give them two ids."
            )
        columns = Places(list(dict.fromkeys(ids)), f"{candidates.source} and {outlets.source}")
        measured = read_matrix(matrix, clients, columns, options)
        measured = measured._replace(distance=measured.distance[:, columns.register("site").places(ids)])
    return measured._replace(tables=[measured.tables[0], candidates, outlets])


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
    if "outlets" in files and distances_from == "distances" and not {"clients", "sites"} & set(files):
        raise InputError("Outlets are given beside a matrix, but no candidates. Give a table of sites or of clients.")
    if options.brands and not {"clients", "sites", "outlets"} & set(files):
        raise InputError(
            "Brands are given, but no table of outlets or sites that could have them. Give one, or leave them out."
        )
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
    side = key.partition("_")[0]
    return (f"{side}s",) if side in ("client", "site", "outlet") else ("clients", "sites", "outlets")


def _from_coordinates(tables: list[Places], metric: str | None) -> Measured:
    clients = tables[0]
    check_size(len(clients.ids), sum(len(places.ids) for places in tables[1:]), tables[1].source)
    is_planar = metric in PLANAR_METRICS
    if metric and is_planar and (layer := next((places for places in tables if places.plane), None)):
        return _in_layers_plane(tables, metric, layer)
    degrees = next((places for places in tables if places.geographic), None)
    other = next((places for places in tables if not places.geographic), None)
    if degrees and other and degrees.plane:
        raise InputError(
            f"{degrees.source} is projected, and {other.source} has x and y in no named system. If they are in the "
            f"layer's, set {option('metric', 'euclidean')}; if they are degrees, set metric=great_circle."
        )
    if degrees and other:
        raise InputError(
            f"{degrees.source} has latitude and longitude, but {other.source} has x and y. Use one system in both; "
            "if x and y are degrees too, set metric=great_circle."
        )
    if degrees and is_planar:
        raise InputError(
            f"{clients.source} has degrees, in which {metric} distances are distorted. Leave the metric out for "
            "great-circle distances, or save the layer in a projected CRS."
        )
    own, *others = (places.points for places in tables if places.points is not None)
    if degrees:
        LOG.info("Distances are great-circle kilometres")
        return Measured(great_circle(own, np.vstack(others)), tables, "km")
    LOG.info(f"Distances are {(metric or 'euclidean').capitalize()}, in the unit of x and y")
    return Measured(planar(own, np.vstack(others), metric or "euclidean"), tables, "")


def _in_layers_plane(tables: list[Places], metric: str, layer: Places) -> Measured:
    """Measure in a layer's projection, which a table's plain x and y share, and keep degrees for the maps."""
    plane, flat, placed = layer.plane, [], []
    assert plane
    assert layer.points is not None
    for places in tables:
        points = places.points
        assert points is not None
        flat.append(to_plane(points, plane, places.source) if places.geographic else points)
        degrees = points if places.geographic else to_degrees(points, plane, places.source)
        if not (np.isfinite(flat[-1]).all() and np.isfinite(degrees).all()):
            raise InputError(f"{places.source} lies outside the other file's projection. Save both in one CRS.")
        placed.append(replace(places, points=degrees, geographic=True))
    unit = plane_unit(plane, layer.source)
    LOG.info(f"Distances are {metric.capitalize()}, in {unit or 'the unit'} of the layer's projection")
    scale = map_scale(layer.points, plane, layer.source)
    check_scale(layer.source, scale, "Leave the metric out for great-circle distances")
    return Measured(planar(flat[0], np.vstack(flat[1:]), metric), placed, unit)
