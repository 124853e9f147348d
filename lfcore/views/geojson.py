"""A solution as GeoJSON (RFC 7946), for a GIS."""

import json
import math
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from lfcore.errors import writing_to
from lfcore.views.allocation import Allocation
from lfcore.views.geography import on_globe
from lfcore.views.tables import Columns, client_columns, records, site_columns, unit_column

_DECIMALS = 7  # Of a degree: about a centimetre.


def write(allocation: Allocation, path: str | PathLike[str]) -> None:
    content = encode(allocation)
    with writing_to(path):
        Path(path).write_bytes(content)


def encode(allocation: Allocation) -> bytes:
    """Return one collection, a feature to a line, whose property `kind` is "site", "client" or "allocation"."""
    layout = on_globe(allocation.market)
    clients = layout.clients.round(_DECIMALS).tolist()
    shops = layout.sites[allocation.sites].round(_DECIMALS).tolist()
    buyers, sellers = np.nonzero(allocation.shop_parts)
    lines = [_line(clients[client], shops[shop]) for client, shop in zip(buyers, sellers, strict=True)]
    features = [
        *_features("site", site_columns(allocation), [_point(xy) for xy in shops]),
        *_features("client", client_columns(allocation), [_point(xy) for xy in clients]),
        *_features("allocation", _purchases(allocation, buyers, sellers), lines),
    ]
    return ('{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n").encode(errors="replace")


def _purchases(allocation: Allocation, buyers: np.ndarray, sellers: np.ndarray) -> Columns:
    market, sites = allocation.market, allocation.sites[sellers]
    return {
        "client": [market.client_ids[client] for client in buyers],
        "name": [market.client_names[client] for client in buyers],
        "site": [market.site_ids[site] for site in sites],
        "site_name": [market.site_names[site] for site in sites],
        "firm": [allocation.firms[shop] for shop in sellers],
        "demand": allocation.sales[buyers, sellers],
        "part": allocation.shop_parts[buyers, sellers],
        "distance": market.distance[buyers, sites],
        **unit_column(market, len(buyers)),
    }


def _features(kind: str, columns: Columns, geometries: list[dict[str, Any]]) -> Iterator[str]:
    encoder = json.JSONEncoder(ensure_ascii=False, allow_nan=False)
    for row, geometry in zip(records(columns), geometries, strict=True):
        yield encoder.encode({"type": "Feature", "geometry": geometry, "properties": {"kind": kind, **row}})


def _point(xy: list[float]) -> dict[str, Any]:
    return {"type": "Point", "coordinates": xy}


def _line(start: list[float], end: list[float]) -> dict[str, Any]:
    """Return the short way between two points. The RFC asks that a line be cut at the 180th meridian."""
    if abs(end[0] - start[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    meridian = math.copysign(180, start[0])
    before, after = 180 - abs(start[0]), 180 - abs(end[0])
    latitude = round(start[1] + (end[1] - start[1]) * before / (before + after or 1), _DECIMALS)
    return {"type": "MultiLineString", "coordinates": [[start, [meridian, latitude]], [[-meridian, latitude], end]]}
