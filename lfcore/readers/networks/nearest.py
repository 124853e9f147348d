"""Places put at a network's nearest nodes, whatever the system of their coordinates."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from lfcore.errors import InputError, doubt
from lfcore.model.arrays import Floats, Ints, Mask
from lfcore.model.distances import EARTH_RADIUS_KM, could_be_degrees, on_unit_sphere
from lfcore.readers.networks.network import Network
from lfcore.readers.notices import LOG
from lfcore.readers.places.geometry import to_degrees
from lfcore.readers.places.reading import Places
from lfcore.readers.plausibility import FAR_FROM_ROAD_KM

_ASTRAY = 0.1  # Of the network's width: farther than any place lies from its own node.
_LEAST_MAIN = 3 / 4  # Of the nodes. In a town's sound network, only car parks and the edge of the extract lie apart.
_Located = TypeVar("_Located", Network, Places)


def in_one_system(network: Network, tables: list[Places]) -> tuple[Network, list[Places]]:
    """If some file is in degrees, convert the rest. Plain x and y are in the network's projection, or a layer's."""
    plane = network.plane or next((places.plane for places in tables if places.plane), None)
    if not plane or not (network.geographic or any(places.geographic for places in tables)):
        return network, tables

    def converted(located: _Located, source: str) -> _Located:
        if located.geographic or located.points is None or (not located.plane and could_be_degrees(located.points)):
            return located
        return replace(located, points=to_degrees(located.points, plane, source), geographic=True)

    return converted(network, network.nodes.source), [converted(places, places.source) for places in tables]


def is_comparable(network: Network, places: Places) -> bool:
    """Tell whether a table's coordinates, if it has any, can be in the same system as the network's."""
    if places.points is None or network.points is None:
        return True
    if places.geographic:
        return bool(network.geographic) or (network.geographic is None and could_be_degrees(network.points))
    return not network.geographic or could_be_degrees(places.points)


class Spots:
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
        source, roads, side = self._places.source, self._network.nodes.source, self._places.side()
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
        farthest = f"{side.names[int(gaps.argmax())]!r}, {gaps.max():,.4g}{' km' * self._on_globe} away"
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
                f"{side.some(far)} far from the main component of {roads}, and the way there is not counted; the "
                f"farthest is {farthest}. Add the roads that lead there, or mend or delete the rows."
            )
        return nodes

    def _query(self, points: Floats, among: Mask) -> tuple[Floats, Ints]:
        from scipy.spatial import KDTree

        gaps, found = KDTree(self._nodes[among]).query(points)
        return gaps, np.flatnonzero(among)[found]
