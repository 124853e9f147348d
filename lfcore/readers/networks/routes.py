"""Clients and sites placed on a network, and the shortest paths between them."""

from dataclasses import replace

import numpy as np

from lfcore.errors import InputError, warn
from lfcore.model.arrays import Floats, Ints
from lfcore.model.distances import shortest_paths
from lfcore.model.limits import check_size
from lfcore.readers.cells.ids import read_ids
from lfcore.readers.networks.nearest import Spots, in_one_system, is_comparable
from lfcore.readers.networks.network import Network
from lfcore.readers.notices import option
from lfcore.readers.places.reading import Measured, Places

_SIDES = ("client", "site", "outlet")


def route(network: Network, clients: Places | None, sites: Places | None, outlets: Places | None) -> Measured:
    source = network.nodes.source
    if not (clients or network.nodes.ids):
        raise InputError(f"{source} has lines, but no node ids that could be the clients. Give a table of clients.")
    clients = clients or Places(network.nodes.ids, source)
    tables = [clients, sites or clients, *([outlets] if outlets else [])]
    check_size(len(clients.ids), sum(len(places.ids) for places in tables[1:]), source)
    # Coordinates enter a market's id, so the market keeps drawn or converted ones only if some row needed them.
    keeps_degrees = network.geographic is False and all(places.is_layer for places in tables)
    located, placed = network, tables
    if keeps_degrees or not all(_names_its_nodes(network, places) for places in tables):
        located, placed = in_one_system(network.drawn() if network.drawn else network, tables)
    found = [_nodes(located, placed[at], _SIDES[at]) for at in range(len(tables)) if sites or at != 1]
    if not sites:
        found.insert(1, found[0])
    snapped = [places for places, (_, by_name) in zip(tables, found, strict=True) if not by_name]
    if keeps_degrees or any(network.points is None or not is_comparable(network, places) for places in snapped):
        network, tables = located, placed
    network, stops = network.without_bends([nodes for nodes, _ in found])
    tables, segments = _mapped(network, tables, stops)
    return Measured(_paths(network, stops[0], np.concatenate(stops[1:])), tables, network.unit, segments)


def _mapped(network: Network, tables: list[Places], stops: list[Ints]) -> tuple[list[Places], Floats | None]:
    """Return the tables with their nodes' points where they have none, and the network's segments."""
    points = np.full((network.size, 2), np.nan)
    if network.points is not None and all(is_comparable(network, places) for places in tables):
        points = network.points
        geographic = bool(network.geographic or any(places.geographic for places in tables))
        tables = [
            replace(places, points=points[nodes] if places.points is None else places.points, geographic=geographic)
            for places, nodes in zip(tables, stops, strict=True)
        ]
    else:
        for places, nodes in zip(tables, stops, strict=True):
            if places.points is not None:
                points[nodes] = places.points
    pairs = np.unique(np.sort(np.column_stack([network.tails, network.heads]), axis=1), axis=0)
    segments = points[pairs].reshape(-1, 4)
    segments = segments[np.isfinite(segments).all(axis=1)]
    return tables, segments if len(segments) else None


def _paths(network: Network, clients: Ints, sites: Ints) -> Floats:
    size, (tails, heads, lengths) = network.size, network.arcs()
    if network.zones is None or not network.zones.any():
        return shortest_paths(size, tails, heads, lengths, clients, sites)
    # Arcs into a zone end at a copy of it, from which none leaves.
    arrival = np.arange(size) + size * network.zones
    distance = shortest_paths(2 * size, tails, arrival[heads], lengths, clients, arrival[sites])
    distance[clients[:, None] == sites] = 0
    return distance


def _names_its_nodes(network: Network, places: Places) -> bool:
    """Tell whether a table needs no coordinates: it has none, or its labels are nodes, and not by chance."""
    if places.points is None or places.node_column is None:
        return places.points is None
    labels = places.node_column.texts()
    return (places.has_node_column or not all(map(str.isdigit, labels))) and network.nodes.places(labels).min() >= 0


def _nodes(network: Network, places: Places, side: str) -> tuple[Ints, bool]:
    """Return each place's node, and whether its node column or its id names it; else it is the nearest."""
    if places.ids is network.nodes.ids:
        return np.arange(len(places.ids)), True
    naming = f"name the column that holds each {side}'s node with {option(f'columns.{side}_node', 'HEADER')}"
    column = places.node_column
    named = network.nodes.places(column.texts()) if column else np.full(len(places.ids), -1)
    if places.points is not None and network.points is not None and is_comparable(network, places):
        spots = Spots(network, places)
        astray = spots.astray(named)
        # Numbered places share ids with numbered nodes by chance.
        if named.max() < 0 or (not places.has_node_column and np.mean(astray | (named < 0)) > 1 / 2):
            return spots.nearest(), False
        if column and not places.has_node_column and named.min() >= 0 and astray.any():
            warn(
                f"{column.describe(int(astray.argmax()))} is put at the node with that id, which is far from its "
                f"coordinates. If the ids match by chance, change them, or {naming}."
            )
    if not column or (network.points is not None and not places.has_node_column and named.max() < 0):
        raise InputError(
            f"{places.source}: its ids are not nodes of {network.nodes.source}, and the two files have no coordinates "
            f"in one system by which to find the nearest node. Give coordinates like the network's, name a column of "
            f"shapes with columns.geometry, or {naming}."
        )
    ids, codes = read_ids(column)
    return network.nodes.look_up(column, ids, codes, f"Mend the id, add its edges, or {naming}")[codes], True
