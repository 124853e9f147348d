"""Close-ups of the places where a still map's markers pile up, set in parts of the map that hold nothing."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from lfcore.model.arrays import Floats
from lfcore.model.wording import shortened
from lfcore.views.allocation import Allocation
from lfcore.views.geography import Layout
from lfcore.views.layers import draw_land, draw_layers
from lfcore.views.names import caption, furniture, name_sites

_MOST_CLOSEUPS = 2  # More would leave little of the map.
# In points. A pile is this many clients within about a marker's width of an open site.
_PILE_CLIENTS, _PILE_RADIUS = 8, 12
_LEAST_RADIUS = 0.01  # Points that lie closer stay one pile at any useful scale.
# In points: a close-up's side, its distance from the frame and from any marker, and the room inside its edge.
_SIDE, _CLEARANCE, _PADDING = 96, 6, 14
_PLACES_ALONG_EDGE = 24
_FONT_SIZE, _TITLE_LETTERS = 6.5, 18


def add_closeups(axes: Axes, allocation: Allocation, layout: Layout) -> None:
    """Magnify the largest piles, where there is room. The figure's layout must be final."""
    point = axes.figure.dpi / 72
    for pile, name in _piles(axes, allocation, layout, point):
        middle, reach = (pile.min(axis=0) + pile.max(axis=0)) / 2, np.ptp(pile, axis=0).max() / 2
        spot = _empty_spot(axes, layout, middle, point)
        if spot is None or reach < _LEAST_RADIUS * point:
            continue
        reach *= _SIDE / (_SIDE - 2 * _PADDING)
        window = axes.transData.inverted().transform([middle - reach, middle + reach])
        closeup = axes.inset_axes(spot.transformed(axes.transAxes.inverted()).bounds, zorder=7)
        draw_layers(closeup, allocation, layout)
        if layout.on_globe:
            draw_land(closeup, window, layout.stretch)
        closeup.set(xlim=window[:, 0], ylim=window[:, 1], xticks=[], yticks=[])
        closeup.spines[:].set(visible=True, color="#555555", linewidth=0.6)
        closeup.add_artist(caption(f"Around {shortened(name, _TITLE_LETTERS)}", "upper left", _FONT_SIZE))
        name_sites(closeup, allocation, layout, _FONT_SIZE)


def _piles(axes: Axes, allocation: Allocation, layout: Layout, point: float) -> Iterator[tuple[Floats, str]]:
    """Yield each pile's clients and site in pixels, with the name of its largest client."""
    clients, shops = axes.transData.transform(layout.clients), axes.transData.transform(layout.sites)[allocation.sites]
    near = np.linalg.norm(shops[:, None] - clients, axis=2) <= _PILE_RADIUS * point
    for _ in range(min(_MOST_CLOSEUPS, len(shops))):
        shop = near.sum(axis=1).argmax()
        piled = np.flatnonzero(near[shop])
        if len(piled) < _PILE_CLIENTS:
            return
        largest = piled[allocation.market.demand[piled].argmax()]
        yield np.vstack([clients[piled], shops[shop]]), allocation.market.client_names[largest]
        near[:, piled] = False


def _empty_spot(axes: Axes, layout: Layout, pile: Floats, point: float) -> Bbox | None:
    """Return the square along the frame, nearest to the pile, that hides no client, site or other close-up."""
    side, clearance = _SIDE * point, _CLEARANCE * point
    low, high = axes.bbox.padded(-clearance).get_points()
    xs, ys = np.linspace(low, high - side, _PLACES_ALONG_EDGE).T
    corners = [*((x, y) for x in xs for y in ys[[0, -1]]), *((x, y) for x in xs[[0, -1]] for y in ys)]
    markers, taken = axes.transData.transform(layout.points), furniture(axes)
    spots = (Bbox.from_bounds(x, y, side, side) for x, y in corners)
    clear = (spot for spot in spots if not spot.padded(clearance).count_contains(markers))
    empty = (spot for spot in clear if not spot.count_overlaps(taken))
    return min(empty, key=lambda spot: float(np.linalg.norm(spot.get_points().mean(axis=0) - pile)), default=None)
