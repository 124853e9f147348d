"""What explains a still map, placed where it covers nothing: the open sites' names, and close-ups of piles."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.offsetbox import AnchoredText
from matplotlib.transforms import Bbox

from lfcore.model.arrays import Floats
from lfcore.model.wording import shortened
from lfcore.views.allocation import Allocation
from lfcore.views.colours import FOLLOWER_INK, LEADER_INK
from lfcore.views.geography import Layout
from lfcore.views.layers import draw_land, draw_layers
from lfcore.views.tables import site_label

# In points: the square that a site's marker fills, the gaps at which its name is tried, and the gap that needs a line.
_MARKER_SIDE, _NAME_GAPS, _FAR_NAME = 14, (8, 18, 30, 44, 60, 78), 13
_MOST_NAMES = 40  # More would hide the map.
_HIDING = 15  # How many points farther a name would rather stand than hide a client.
_DIRECTIONS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_MOST_CLOSEUPS = 2  # More would leave little of the map.
# In points. A pile is this many clients within about a marker's width of an open site.
_PILE_CLIENTS, _PILE_RADIUS = 8, 12
_LEAST_RADIUS = 0.01  # Points that lie closer stay one pile at any useful scale.
# In points: a close-up's side, its distance from the frame and from any marker, and the room inside its edge.
_SIDE, _CLEARANCE, _PADDING = 96, 6, 14
_PLACES_ALONG_EDGE = 24
_FONT_SIZE, _TITLE_LETTERS = 6.5, 18


def caption(text: str, corner: str, font_size: float) -> AnchoredText:
    style = {"size": font_size, "color": "#555555", "parse_math": False, "usetex": False}
    return AnchoredText(text, corner, prop=style, frameon=False, borderpad=0.1)


def _furniture(axes: Axes) -> list[Bbox]:
    """Return, in pixels, what lies on a map and must stay clear: its captions and its close-ups."""
    return [part.get_window_extent() for part in [*axes.artists, *axes.child_axes]]


def sites_to_name(allocation: Allocation) -> list[int]:
    """Return the open sites, the new ones first and then those that sell most; if too many, the new ones or none."""
    order = np.lexsort((-allocation.sales.sum(axis=0), allocation.existing))
    new = order[~allocation.existing[order]]
    choices = (list(dict.fromkeys(allocation.sites[shops].tolist())) for shops in (order, new))
    return next((sites for sites in choices if len(sites) <= _MOST_NAMES), [])


def name_sites(axes: Axes, allocation: Allocation, layout: Layout, font_size: float = 8) -> int:
    """
    Name each of `sites_to_name` in sight at the nearest free spot, and return how many found no room.

    The figure's layout must be final.
    """
    market, to_points = allocation.market, 72 / axes.figure.dpi
    opened = sites_to_name(allocation)
    frame = Bbox(axes.bbox.get_points() * to_points)
    centres = axes.transData.transform(layout.sites[opened]) * to_points
    clients = axes.transData.transform(layout.clients) * to_points
    taken = [Bbox([centre, centre]).padded(_MARKER_SIDE / 2) for centre in centres]
    taken += [Bbox(box.get_points() * to_points) for box in _furniture(axes)]
    unnamed = 0
    for site, centre in zip(opened, centres, strict=True):
        if not frame.contains(*centre):
            continue
        firms = (site in allocation.leader_sites, site in allocation.follower_sites)
        label = axes.annotate(
            shortened(site_label(market, site)) + " (existing)" * bool(market.open_by[site]) + " (both)" * all(firms),
            tuple(layout.sites[site]),
            xytext=(0, 0),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=font_size,
            color="black" if all(firms) else LEADER_INK if firms[0] else FOLLOWER_INK,
            bbox={"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.85},
            parse_math=False,
            usetex=False,
            zorder=6,
        )
        spot = _free_spot(centre, np.array(label.get_window_extent().size) * to_points + 3, taken, frame, clients)
        if spot is None:
            label.remove()
            unnamed += 1
            continue
        taken.append(spot)
        label.set_position(tuple(spot.get_points().mean(axis=0) - centre))
        touch = np.clip(centre, spot.min, spot.max)
        if math.dist(touch, centre) > _FAR_NAME:
            ends = axes.transData.inverted().transform(np.array([centre, touch]) / to_points)
            axes.add_artist(Line2D(*ends.T, color="#333333", linewidth=0.5, zorder=4))
    return unnamed


def _free_spot(centre: Floats, size: Floats, taken: list[Bbox], frame: Bbox, clients: Floats) -> Bbox | None:
    """Return the best spot in the frame that covers no name or open site, and if possible no client."""
    corners = (centre + way * (gap + size / 2) - size / 2 for gap in _NAME_GAPS for way in _DIRECTIONS)
    spots = (Bbox.from_bounds(*corner, *size) for corner in corners)
    inside = (spot for spot in spots if frame.contains(*spot.min) and frame.contains(*spot.max))

    def harm(spot: Bbox) -> float:
        hides_client = spot.padded(2).count_contains(clients) > 0
        return _HIDING * hides_client + math.dist(np.clip(centre, spot.min, spot.max), centre)

    return min((spot for spot in inside if not spot.count_overlaps(taken)), key=harm, default=None)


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
    markers, taken = axes.transData.transform(layout.points), _furniture(axes)
    spots = (Bbox.from_bounds(x, y, side, side) for x, y in corners)
    clear = (spot for spot in spots if not spot.padded(clearance).count_contains(markers))
    empty = (spot for spot in clear if not spot.count_overlaps(taken))
    return min(empty, key=lambda spot: float(np.linalg.norm(spot.get_points().mean(axis=0) - pile)), default=None)
