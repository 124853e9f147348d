"""Where a market lies: on the globe, on a plane, or nowhere."""

import math
from typing import NamedTuple

import numpy as np

from lfcore.errors import InputError
from lfcore.market import Market
from lfcore.model.arrays import Floats

_LEAST_COSINE = 0.1  # Near a pole, the map would stretch without end.


class Layout(NamedTuple):
    """A market's points, and its edges as pairs of points. On the globe, x is longitude and y latitude."""

    clients: Floats
    sites: Floats
    edges: Floats
    on_globe: bool

    @property
    def points(self) -> Floats:
        return np.vstack([self.clients, self.sites])

    @property
    def stretch(self) -> float:
        """How much longer a unit of y is than one of x: a degree of longitude shrinks with the latitude's cosine."""
        return 1 / max(_LEAST_COSINE, math.cos(math.radians(self.clients[:, 1].mean()))) if self.on_globe else 1.0


def on_globe(market: Market) -> Layout:
    """Return the market in longitudes from −180 to 180 and latitudes, or refuse it with the reason."""
    layout = _as_given(market)
    refusal = f"The market {market.name!r} has no place on the globe"
    if layout is None:
        raise InputError(f"{refusal}, as some clients or sites lack coordinates: give each a longitude and a latitude.")
    if not market.geographic:
        raise InputError(
            f"{refusal}, as its x and y lie on a plane. If they are longitude and latitude, name the columns lon and "
            "lat, or give Market geographic=True."
        )
    if (latitude := abs(layout.points[:, 1]).max()) > 90:
        raise InputError(f"{refusal}, as a latitude reaches {latitude:g}°: give points as (longitude, latitude).")
    return _from_meridian(layout, -180)


def map_layout(market: Market) -> Layout | None:
    """Return the market as a map draws it, in one piece even across the 180th meridian; None without coordinates."""
    try:
        layout = on_globe(market)
    except InputError:
        return _as_given(market)
    longitudes = np.sort(layout.points[:, 0])
    widest_gap = np.diff(longitudes, prepend=longitudes[-1] - 360).argmax()
    # The cut lies in the middle of the gap, as an edge may end west of every client and site.
    return _from_meridian(layout, longitudes[widest_gap - 1 : widest_gap + 1].mean()) if widest_gap else layout


def _as_given(market: Market) -> Layout | None:
    clients, sites = market.client_xy, market.site_xy
    if clients is None or sites is None or not (np.isfinite(clients).all() and np.isfinite(sites).all()):
        return None
    edges = np.empty((0, 4)) if market.edges is None else market.edges
    return Layout(clients, sites, edges[np.isfinite(edges).all(axis=1)].reshape(-1, 2, 2), on_globe=False)


def _from_meridian(layout: Layout, west: float) -> Layout:
    """Move longitudes by whole turns, to lie within one turn east of `west`."""
    clients, sites, edges = (xy - (xy[..., :1] - west) // 360 * [360, 0] for xy in layout[:3])
    return Layout(clients, sites, edges, on_globe=True)
