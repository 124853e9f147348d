"""The names of the open sites on a still map, placed so that none covers another."""

import math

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
from lfcore.views.tables import site_label

# In points: the square that a site's marker fills, the gaps at which its name is tried, and the gap that needs a line.
_MARKER_SIDE, _NAME_GAPS, _FAR_NAME = 14, (8, 18, 30, 44, 60, 78), 13
_MOST_NAMES = 40  # More would hide the map.
_HIDING = 15  # How many points farther a name would rather stand than hide a client.
_DIRECTIONS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])


def caption(text: str, corner: str, font_size: float) -> AnchoredText:
    style = {"size": font_size, "color": "#555555", "parse_math": False, "usetex": False}
    return AnchoredText(text, corner, prop=style, frameon=False, borderpad=0.1)


def furniture(axes: Axes) -> list[Bbox]:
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
    taken += [Bbox(box.get_points() * to_points) for box in furniture(axes)]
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
