"""Clients and sites placed on a network, and the shortest paths between them."""

from dataclasses import replace

import numpy as np

from lfcore.arrays import Floats, Ints
from lfcore.distances import EARTH_RADIUS_KM, could_be_degrees, on_unit_sphere, shortest_paths
from lfcore.errors import InputError
from lfcore.limits import check_size
from lfcore.readers.cells.ids import read_ids
from lfcore.readers.geometry import to_degrees
from lfcore.readers.networks import Network
from lfcore.readers.notices import option, warn
from lfcore.readers.places import Places

_ASTRAY = 0.1  # Of the network's width: farther than any place lies from its own node.


def route(
    network: Network, clients: Places | None, sites: Places | None
) -> tuple[Floats, Places, Places, Floats | None]:
    """Return the distances, the clients and sites, and the network's segments for maps."""
    clients = clients or Places(network.nodes.ids, network.nodes.source)
    sites = sites or clients
    check_size(len(clients.ids), len(sites.ids), network.nodes.source)
    if network.geographic is False and network.points is not None and clients.is_layer and sites.is_layer:
        network = replace(
            network, points=to_degrees(network.points, network.crs, network.nodes.source), geographic=True
        )
    client_nodes = _nodes(network, clients, "client")
    site_nodes = client_nodes if sites is clients else _nodes(network, sites, "site")
    distance = _paths(network, client_nodes, site_nodes)

    points = np.full((len(network.nodes.ids), 2), np.nan)
    if network.points is not None and all(_is_comparable(network, places) for places in (clients, sites)):
        points = network.points
        geographic = bool(network.geographic or clients.geographic or sites.geographic)
        clients, sites = (
            replace(places, points=points[nodes] if places.points is None else places.points, geographic=geographic)
            for places, nodes in ((clients, client_nodes), (sites, site_nodes))
        )
    else:
        for places, nodes in ((clients, client_nodes), (sites, site_nodes)):
            if places.points is not None:
                points[nodes] = places.points
    pairs = np.unique(np.sort(np.column_stack([network.tails, network.heads]), axis=1), axis=0)
    segments = points[pairs].reshape(-1, 4)
    segments = segments[np.isfinite(segments).all(axis=1)]
    return distance, clients, sites, segments if len(segments) else None


def _paths(network: Network, clients: Ints, sites: Ints) -> Floats:
    size, (tails, heads, lengths) = len(network.nodes.ids), network.arcs()
    if network.zones is None or not network.zones.any():
        return shortest_paths(size, tails, heads, lengths, clients, sites)
    # Arcs into a zone end at a copy of it, from which none leaves.
    arrival = np.arange(size) + size * network.zones
    distance = shortest_paths(2 * size, tails, arrival[heads], lengths, clients, arrival[sites])
    distance[clients[:, None] == sites] = 0
    return distance


def _is_comparable(network: Network, places: Places) -> bool:
    """Tell whether a table's coordinates, if it has any, can be in the same system as the network's."""
    if places.points is None or network.points is None:
        return True
    if places.geographic:
        return network.geographic is not False and could_be_degrees(network.points)
    return not network.geographic or could_be_degrees(places.points)


def _nodes(network: Network, places: Places, side: str) -> Ints:
    """Return each place's node: the one that its node column or its id names, or else the nearest."""
    if places.ids is network.nodes.ids:
        return np.arange(len(places.ids))
    naming = f"name the column that holds each {side}'s node with {option(f'columns.{side}_node', 'HEADER')}"
    spots = _spots(network, places)
    ids_are_nodes = places.node_column is not None and (network.nodes.places(places.ids) >= 0).any()
    if spots and not (places.has_node_column or ids_are_nodes):
        return _nearest(network, places, *spots)
    if places.node_column is None or (network.points is not None and not (places.has_node_column or ids_are_nodes)):
        raise InputError(
            f"{places.source}: its ids are not nodes of {network.nodes.source}, and the two files have no coordinates "
            f"in one system by which to find the nearest node. Give coordinates like the network's, name a column of "
            f"shapes with columns.geometry, or {naming}."
        )
    ids, codes = read_ids(places.node_column)
    nodes = network.nodes.look_up(places.node_column, ids, codes, f"Mend the id, add its edges, or {naming}")[codes]
    if spots and not places.has_node_column:
        own, of_nodes, _ = spots
        astray = np.linalg.norm(own - of_nodes[nodes], axis=1) > _ASTRAY * np.linalg.norm(np.ptp(of_nodes, axis=0))
        if astray.any():
            warn(
                f"{places.node_column.describe(int(astray.argmax()))} is put at the node with that id, which is far "
                f"from its coordinates. If the ids match by chance, change them, or {naming}."
            )
    return nodes


def _spots(network: Network, places: Places) -> tuple[Floats, Floats, str] | None:
    """Return the places and the nodes in one space where straight lines measure nearness, and its unit."""
    if places.points is None or network.points is None or not _is_comparable(network, places):
        return None
    if places.geographic or network.geographic:
        return EARTH_RADIUS_KM * on_unit_sphere(places.points), EARTH_RADIUS_KM * on_unit_sphere(network.points), " km"
    return places.points, network.points, ""


def _nearest(network: Network, places: Places, own: Floats, of_nodes: Floats, unit: str) -> Ints:
    from scipy.spatial import KDTree

    gaps, nodes = KDTree(of_nodes).query(own)
    farthest = f"{(places.names or places.ids)[gaps.argmax()]!r}, {gaps.max():,.4g}{unit} away"
    if gaps.max() > np.linalg.norm(np.ptp(of_nodes, axis=0)):
        raise InputError(
            f"{places.source}: the nearest node of {network.nodes.source} is farther from {farthest}, than the network "
            "is wide. Check that the coordinates are not swapped, and that both files use one system."
        )
    warn(
        f"{places.source} names no nodes, so each row is put at the nearest node of {network.nodes.source}. "
        f"The way there is not counted; the farthest is {farthest}."
    )
    return nodes
