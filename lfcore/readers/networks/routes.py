"""Clients and sites placed on a network, by their ids or at the nearest nodes, and the paths between them."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from lfcore.errors import InputError, doubt, warn
from lfcore.model.arrays import Floats, Ints, Mask
from lfcore.model.distances import EARTH_RADIUS_KM, could_be_degrees, on_unit_sphere, shortest_paths
from lfcore.model.limits import check_size
from lfcore.readers.cells.ids import read_ids
from lfcore.readers.networks.network import Network
from lfcore.readers.notices import LOG, option
from lfcore.readers.places.geometry import to_degrees
from lfcore.readers.places.reading import Measured, Places
from lfcore.readers.plausibility import FAR_FROM_ROAD_KM

_SIDES = ("client", "site", "outlet")
_ASTRAY = 0.1  # Of the network's width: farther than any place lies from its own node.
_LEAST_MAIN = 3 / 4  # Of the nodes. In a town's sound network, only car parks and the edge of the extract lie apart.
_Located = TypeVar("_Located", Network, Places)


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
        located, placed = _in_one_system(network.drawn() if network.drawn else network, tables)
    found = [_nodes(located, placed[at], _SIDES[at]) for at in range(len(tables)) if sites or at != 1]
    if not sites:
        found.insert(1, found[0])
    snapped = [places for places, (_, by_name) in zip(tables, found, strict=True) if not by_name]
    if keeps_degrees or any(network.points is None or not _is_comparable(network, places) for places in snapped):
        network, tables = located, placed
    network, stops = network.without_bends([nodes for nodes, _ in found])
    tables, segments = _mapped(network, tables, stops)
    return Measured(_paths(network, stops[0], np.concatenate(stops[1:])), tables, network.unit, segments)


def _mapped(network: Network, tables: list[Places], stops: list[Ints]) -> tuple[list[Places], Floats | None]:
    """Return the tables with their nodes' points where they have none, and the network's segments."""
    points = np.full((network.size, 2), np.nan)
    if network.points is not None and all(_is_comparable(network, places) for places in tables):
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
    if places.points is not None and network.points is not None and _is_comparable(network, places):
        spots = _Spots(network, places)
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


def _in_one_system(network: Network, tables: list[Places]) -> tuple[Network, list[Places]]:
    """If some file is in degrees, convert the rest. Plain x and y are in the network's projection, or a layer's."""
    plane = network.plane or next((places.plane for places in tables if places.plane), None)
    if not plane or not (network.geographic or any(places.geographic for places in tables)):
        return network, tables

    def converted(located: _Located, source: str) -> _Located:
        if located.geographic or located.points is None or (not located.plane and could_be_degrees(located.points)):
            return located
        return replace(located, points=to_degrees(located.points, plane, source), geographic=True)

    return converted(network, network.nodes.source), [converted(places, places.source) for places in tables]


def _is_comparable(network: Network, places: Places) -> bool:
    """Tell whether a table's coordinates, if it has any, can be in the same system as the network's."""
    if places.points is None or network.points is None:
        return True
    if places.geographic:
        return bool(network.geographic) or (network.geographic is None and could_be_degrees(network.points))
    return not network.geographic or could_be_degrees(places.points)


class _Spots:
    """A table's places and the nodes, in one space where straight lines measure nearness."""

    def __init__(self, network: Network, places: Places) -> None:
        assert network.points is not None
        assert places.points is not None
        self._network, self._places = network, places
        self._on_globe = bool(places.geographic or network.geographic)
        spots = (lambda points: EARTH_RADIUS_KM * on_unit_sphere(points)) if self._on_globe else np.asarray
        self._own, self._nodes = spots(places.points), spots(network.points)
        self._located: Mask = np.isfinite(self._nodes[:, 0])
        self._width = np.linalg.norm(np.ptp(self._nodes[self._located], axis=0))

    def astray(self, nodes: Ints) -> Mask:
        """Tell which places lie far from these nodes."""
        return np.linalg.norm(self._own - self._nodes[nodes], axis=1) > _ASTRAY * self._width

    def nearest(self) -> Ints:
        """Return each place's nearest node among those that all reach each other, so that none is cut off."""
        places, source, roads = self._places, self._places.source, self._network.nodes.source
        main = self._network.main_component
        if main.mean() < _LEAST_MAIN:
            doubt(
                f"{roads} falls into parts: the largest in which all nodes reach each other has {main.sum():,} of the "
                f"{len(main):,}, and places go to it alone. Check that roads meet where they should, at a shared "
                "vertex or node id, and that the one-way streets are right."
            )
        gaps, nodes = self._query(self._own, self._located)
        if (moved := ~main[nodes]).any() and (main & self._located).any():
            gaps[moved], nodes[moved] = self._query(self._own[moved], main & self._located)
        farthest = f"{places.labels[int(gaps.argmax())]!r}, {gaps.max():,.4g}{' km' * self._on_globe} away"
        if gaps[~moved].max(initial=0) > self._width or gaps.min() > self._width:
            raise InputError(
                f"{source}: the nearest node of {roads} is farther from {farthest}, than the network is wide. Check "
                "that the coordinates are not swapped, that both files use one system, and that the roads cover them."
            )
        passed = f" ({moved.sum():,} in place of a nearer one that is cut off)" if moved.any() else ""
        LOG.info(
            f"{source}: each row is put at the nearest node of the main component of {roads}{passed}. The way there is "
            f"not counted; the farthest is {farthest}"
        )
        if (far := gaps > (FAR_FROM_ROAD_KM if self._on_globe else _ASTRAY * self._width)).any():
            doubt(
                f"{places.some(far)} far from the main component of {roads}, and the way there is not counted; the "
                f"farthest is {farthest}. Add the roads that lead there, or mend or delete the rows."
            )
        return nodes

    def _query(self, points: Floats, among: Mask) -> tuple[Floats, Ints]:
        from scipy.spatial import KDTree

        gaps, found = KDTree(self._nodes[among]).query(points)
        return gaps, np.flatnonzero(among)[found]
