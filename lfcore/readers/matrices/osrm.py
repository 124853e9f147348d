"""The JSON of OSRM's table service. It has no ids, so its rows and columns are the tables' rows, in order."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from lfcore.errors import InputError, doubt
from lfcore.model.arrays import Floats
from lfcore.model.distances import EARTH_RADIUS_KM, on_unit_sphere
from lfcore.model.limits import check_size
from lfcore.readers.formats.text import open_text
from lfcore.readers.notices import LOG, option, quoted
from lfcore.readers.options import Options
from lfcore.readers.places.reading import Measured, Places
from lfcore.readers.plausibility import FAR_FROM_ROAD_KM

_UNITS = {"durations": "s", "distances": "m"}
_SNAP_KM = 1  # Beyond the way to the road that OSRM reports, a waypoint is this near to the place that was asked for.


def read_osrm(path: Path, clients: Places | None, sites: Places | None, options: Options) -> Measured:
    """Return the distances, with the clients and sites; those that have no table are numbered from 1."""
    try:
        with open_text(path, options.forms["distances"].encoding) as stream:
            answer = json.load(stream)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not sound JSON ({error}). Save OSRM's whole answer again.") from None
    distance, unit = _matrix(path, answer, options)
    if clients and not sites and distance.shape[0] == distance.shape[1]:
        sites = clients
    clients = _places(path, answer, "sources", distance.shape[0], clients)
    sites = _places(path, answer, "destinations", distance.shape[1], sites)
    with suppress(TypeError, ValueError, IndexError):
        if len(cells := np.array(answer.get("fallback_speed_cells", []), dtype=np.int64).reshape(-1, 2)):
            # A place that is cut off has its whole row or column estimated.
            rows, columns = (np.bincount(cells[:, axis], minlength=distance.shape[axis]) for axis in (0, 1))
            by_row = rows.max() / len(columns) >= columns.max() / len(rows)
            places, counts = (clients, rows) if by_row else (sites, columns)
            doubt(
                f"{places.some(counts == counts.max())} in most of the {len(cells):,} pairs that {path} only "
                "estimates, as it found no route. Move such places to a road, or ask without fallback_speed."
            )
    return Measured(distance, [clients, sites], unit)


def _matrix(path: Path, answer: dict[str, Any], options: Options) -> tuple[Floats, str]:
    if answer.get("code", "Ok") != "Ok":
        raise InputError(
            f"{path} holds OSRM's refusal, {quoted(str(answer['code']))}. Mend the request, and repeat it."
        )
    named = options.columns.get("distance")
    keys = [key for key in _UNITS if key in answer and named in (None, key, key[:-1])]
    if not keys:
        raise InputError(
            f"{path} has no {named or 'durations or distances'}. Give the answer of OSRM's table service, or a table."
        )
    if len(keys) > 1:
        raise InputError(
            f"{path} has both durations and distances. Choose with {option('columns.distance', 'durations')}, or "
            "columns.distance=distances."
        )
    try:
        distance = np.array(answer[keys[0]], dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        distance = np.empty(0)
    if distance.ndim != 2 or not distance.size:
        raise InputError(f"{path}: its {keys[0]} are not rows of numbers, all of one length. Save the answer again.")
    check_size(distance.shape[0], distance.shape[1], str(path))
    # OSRM writes null where it finds no route.
    distance[np.isnan(distance)] = np.inf
    if options.no_route is not None:
        is_own = np.eye(len(distance), dtype=bool) if len(distance) == len(distance.T) else False
        distance[(distance == options.no_route) & ~((distance == 0) & is_own)] = np.inf
    if distance.min() < 0:
        raise InputError(f"{path}: its {keys[0]} hold {distance.min():g}. Give 0 or more, or null for no route.")
    LOG.info(f"{path}: OSRM's {keys[0]}, matched to the clients and sites by their order")
    # openrouteservice answers in the same form but for the code, and in any unit of length.
    return distance, _UNITS[keys[0]] if "code" in answer or keys[0] == "durations" else ""


def _places(path: Path, answer: dict[str, Any], key: str, size: int, table: Places | None) -> Places:
    try:
        points = np.array([stop["location"] for stop in answer[key]], dtype=np.float64).reshape(size, 2)
        metres = [stop.get("distance", stop.get("snapped_distance", 0)) for stop in answer[key]]
        snapped = np.array(metres, float) / 1000
    except (KeyError, TypeError, ValueError):
        points = None
    if table is None:
        ids = [str(number) for number in range(1, size + 1)]
        table = Places(ids, str(path), points=points, geographic=points is not None)
    if len(table.ids) != size:
        raise InputError(
            f"{path} has {size:,} {key}, but {table.source} has {len(table.ids):,} rows. Ask OSRM with the clients as "
            "sources and the sites as destinations, each in their table's order."
        )
    if points is not None and (moved := snapped > FAR_FROM_ROAD_KM).any():
        doubt(
            f"{table.some(moved)} moved by up to {snapped[moved].max():,.3g} km to a road, a way that {path} "
            "does not count. Check the coordinates, and that the router's map covers them."
        )
    if points is not None and table.points is not None and table.geographic:
        gaps = EARTH_RADIUS_KM * np.linalg.norm(on_unit_sphere(points) - on_unit_sphere(table.points), axis=1)
        if (astray := gaps > snapped + _SNAP_KM).any():
            doubt(
                f"{table.some(astray)} up to {gaps.max():,.0f} km from the {key} at the same positions in "
                f"{path}. They are matched by order: sort the table as the request was."
            )
    return table
