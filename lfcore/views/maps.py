"""A picture of one solution: who serves which client, and from where."""

import math
import textwrap
from os import PathLike
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.legend_handler import HandlerTuple
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from lfcore.arrays import Floats
from lfcore.errors import InputError
from lfcore.views.allocation import Allocation

# Okabe and Ito's blue and orange differ in lightness too, so they survive colour blindness and grey print.
_LEADER, _FOLLOWER, _UNSERVED = "#0072B2", "#E69F00", "#BBBBBB"
_LEADER_INK, _FOLLOWER_INK = "#00304D", "#7A3B00"
_ROAD = "#ABABAB"
_MOST_NAMES, _MOST_LISTED = 40, 8  # More names would hide the map, or overflow an axis's label.
_ALL_DISCS, _LARGEST_DISC, _SMALLEST_DISC = 11_000, 800, 3.0  # In square points; together, a twelfth of the plot.
_OUT_OF_REACH = 1.15  # Of the longest distance: clear of the last tick.
_LEAST_COSINE = 0.1  # Near a pole, the map would stretch without end.
# In points: the square that a site's marker fills, the gaps at which its name is tried, and the gap that needs a line.
_MARKER_SIDE, _NAME_GAPS, _FAR_NAME = 14, (8, 18, 30, 44), 13
# How many points farther a name would rather stand than leave the frame, cover a name or site, or hide a client.
_OUTSIDE, _OVERLAP, _HIDING = 200, 100, 15
# A client is drawn as split when the smaller part is at least one degree of its disc.
_VISIBLE_PART = 1 / 360


def draw(allocation: Allocation, headline: str, path: str | PathLike[str] | None) -> Figure:
    """
    Draw a solution, and save it if a path is given; the suffix chooses the format.

    Each client is a disc whose area is its demand, in the colour of its captor; a split client is a pie. A market
    with no coordinates has no map, so its clients are placed by their distances to each firm's nearest site.
    """
    figure = Figure(figsize=(7.0, 6.4), layout="constrained")
    axes = figure.add_subplot()
    axes.tick_params(labelsize=8)
    title = f"{_short(allocation.market.name, 36)}: {headline}"
    axes.set_title(title, loc="left", fontsize=10, parse_math=False, usetex=False)
    clients, sites = allocation.market.client_xy, allocation.market.site_xy
    if clients is not None and sites is not None and np.isfinite(clients).all() and np.isfinite(sites).all():
        _draw_map(figure, axes, allocation, clients, sites)
    else:
        _draw_distances(figure, axes, allocation)
    if path is not None:
        _save(figure, path)
    return figure


def _save(figure: Figure, path: str | PathLike[str]) -> None:
    _, dot, suffix = str(path).rpartition(".")
    if not dot or suffix.lower() not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"Cannot tell a picture format from {str(path)!r}: end it in .png, .pdf or .svg.")
    try:
        figure.savefig(path, dpi=200)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Give a path in a folder that you can write."
        ) from None


def _short(name: str, most: int = 28) -> str:
    line = " ".join("".join(letter if letter.isprintable() else " " for letter in name).split())
    return line if len(line) <= most else line[: most - 1] + "…"


def _draw_map(figure: Figure, axes: Axes, allocation: Allocation, clients: Floats, sites: Floats) -> None:
    market = allocation.market
    key = _draw_clients(axes, allocation, clients)
    if market.edges is not None and len(market.edges):
        roads = LineCollection(list(market.edges.reshape(-1, 2, 2)), colors=_ROAD, linewidths=0.6, zorder=0)
        axes.add_collection(roads)
        key["Network edge"] = Line2D([], [], color=_ROAD)
    if not np.array_equal(clients, sites):
        x, y = sites.T
        key["Candidate site"] = axes.scatter(x, y, s=9, marker="+", color="#777777", linewidths=0.6, zorder=1)
    for label, opened, marker, size, ink in (
        ("Leader's site", allocation.leader_sites, "s", 95, _LEADER_INK),
        ("Follower's site", allocation.follower_sites, "^", 130, _FOLLOWER_INK),
    ):
        # Hollow, so that the client under a site still shows.
        x, y = sites[list(opened)].T
        key[label] = axes.scatter(x, y, s=size, marker=marker, facecolors="none", edgecolors=ink, zorder=5, label=label)
        key[label].set(linewidth=1.5, path_effects=[withStroke(linewidth=2.8, foreground="white")])

    # A degree of longitude shrinks with the cosine of the latitude.
    stretch = 1 / max(_LEAST_COSINE, math.cos(math.radians(clients[:, 1].mean()))) if market.geographic else 1.0
    axes.set_aspect(stretch, adjustable="datalim")
    axes.margins(0.07)
    axes.set_xlabel("Longitude (°)" if market.geographic else "x", fontsize=9)
    axes.set_ylabel("Latitude (°)" if market.geographic else "y", fontsize=9)
    opened_sites = sorted({*allocation.leader_sites, *allocation.follower_sites})
    crowded = len(opened_sites) > _MOST_NAMES
    _draw_key(figure, key, f"; too many open sites ({len(opened_sites)}) to name" if crowded else "")
    if not crowded:
        _name_sites(figure, axes, allocation, sites, opened_sites)


def _draw_distances(figure: Figure, axes: Axes, allocation: Allocation) -> None:
    market = allocation.market
    firms = {"Leader": allocation.leader_sites, "Follower": allocation.follower_sites}
    nearest = np.column_stack([market.distance[:, list(own)].min(axis=1, initial=np.inf) for own in firms.values()])
    reach = nearest[np.isfinite(nearest)].max(initial=0.0) or 1.0
    key = _draw_clients(axes, allocation, np.where(np.isfinite(nearest), nearest, _OUT_OF_REACH * reach))
    key["Equally near"] = axes.plot([0, reach], [0, reach], color="#777777", linewidth=0.8, linestyle="--", zorder=0)[0]
    for axis, distances, (firm, own) in zip((axes.xaxis, axes.yaxis), nearest.T, firms.items(), strict=True):
        names = [_short(market.site_names[site]) for site in own[:_MOST_LISTED]]
        listed = ", ".join(names) + (f" and {len(own) - len(names)} more" if len(own) > len(names) else "")
        label = f"Distance to the {firm.lower()}'s nearest site\n" + textwrap.fill(f"Sites: {listed or 'none'}", 70)
        axis.set_label_text(label, fontsize=9, parse_math=False, usetex=False)
        if np.isinf(distances).any():
            ticks = [tick for tick in axis.get_majorticklocs() if 0 <= tick <= reach]
            axis.set_ticks([*ticks, _OUT_OF_REACH * reach], [*(f"{tick:g}" for tick in ticks), "out of\nreach"])
    axes.margins(0.07)
    _draw_key(figure, key, "; the market has no coordinates for a map")


def _draw_clients(axes: Axes, allocation: Allocation, points: Floats) -> dict[str, Any]:
    """Draw the clients, and return their entries for the key."""
    demand = allocation.market.demand
    leader, follower = allocation.leader_parts, allocation.follower_parts
    scale = min(_ALL_DISCS / demand.sum(), _LARGEST_DISC / demand.max()) if demand.any() else 0.0
    areas = np.maximum(demand * scale, _SMALLEST_DISC)
    split = np.minimum(leader, follower) >= _VISIBLE_PART
    unserved = leader + follower == 0

    paths, colours, owners = [], [], []
    # Large discs go first, so that they hide no small one.
    for client in np.argsort(-demand, kind="stable"):
        if split[client]:
            turn = 90 + 360 * follower[client]
            paths += [Path.wedge(90, turn), Path.wedge(turn, 450)]
            colours += [_FOLLOWER, _LEADER]
            owners += [client, client]
        else:
            paths.append(Path.unit_circle())
            colours.append(_UNSERVED if unserved[client] else _LEADER if leader[client] > 0.5 else _FOLLOWER)
            owners.append(client)
    # Scatter takes squared diameters, and these paths have radius 1.
    x, y = points[owners].T
    discs = axes.scatter(x, y, s=areas[owners] / 4, c=colours, edgecolors="white", linewidths=0.3, label="Clients")
    discs.set_paths(paths)
    discs.set_zorder(2)

    key: dict[str, Any] = {"Leader's client": _disc(_LEADER), "Follower's client": _disc(_FOLLOWER)}
    if split.any():
        key["Split client"] = (_disc(_LEADER), _disc(_FOLLOWER, half=True))
    if unserved.any():
        key["Unserved client"] = _disc(_UNSERVED)
    return key


def _disc(colour: str, *, half: bool = False) -> Line2D:
    fill = "left" if half else "full"
    return Line2D([], [], linestyle="", marker="o", markersize=9, markeredgewidth=0, color=colour, fillstyle=fill)  # type: ignore[arg-type]


def _draw_key(figure: Figure, key: dict[str, Any], remark: str) -> None:
    figure.legend(
        list(key.values()),
        list(key),
        handler_map={tuple: HandlerTuple(ndivide=1)},
        loc="outside lower center",
        ncols=5 if len(key) == 5 else 4,
        columnspacing=1.0,
        handletextpad=0.4,
        frameon=False,
        fontsize=8.5,
        labelspacing=0.9,
        title=f"A disc's area is the client's demand{remark}",
        title_fontsize=8.5,
    )


def _name_sites(figure: Figure, axes: Axes, allocation: Allocation, sites: Floats, opened: list[int]) -> None:
    """Put each name at the nearest spot where it covers no other name or open site, and if possible no client."""
    # Overlaps are judged on the page, so the layout must be final first.
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    to_points = 72 / figure.dpi
    frame = Bbox(axes.bbox.get_points() * to_points)
    centres = axes.transData.transform(sites[opened]) * to_points
    clients = axes.transData.transform(np.asarray(allocation.market.client_xy)) * to_points
    taken = [Bbox([centre, centre]).padded(_MARKER_SIDE / 2) for centre in centres]
    for site, centre in zip(opened, centres, strict=True):
        name = _short(allocation.market.site_names[site]) + (" (existing)" if allocation.market.open_by[site] else "")
        firms = (site in allocation.leader_sites, site in allocation.follower_sites)
        name += " (both)" if all(firms) else ""
        label = axes.annotate(
            name,
            tuple(sites[site]),
            xytext=(0, 0),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=8,
            color="black" if all(firms) else _LEADER_INK if firms[0] else _FOLLOWER_INK,
            bbox={"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.85},
            parse_math=False,
            usetex=False,
            zorder=6,
        )
        spot = _free_spot(centre, np.array(label.get_window_extent().size) * to_points + 3, taken, frame, clients)
        taken.append(spot)
        label.set_position(tuple(spot.get_points().mean(axis=0) - centre))
        touch = np.clip(centre, spot.min, spot.max)
        if math.dist(touch, centre) > _FAR_NAME:
            ends = axes.transData.inverted().transform(np.array([centre, touch]) / to_points)
            axes.add_artist(Line2D(*ends.T, color="#333333", linewidth=0.5, zorder=4))


def _free_spot(centre: Floats, size: Floats, taken: list[Bbox], frame: Bbox, clients: Floats) -> Bbox:
    directions = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])
    spots = [
        Bbox.from_bounds(*(centre + way * (gap + size / 2) - size / 2), *size)
        for gap in _NAME_GAPS
        for way in directions
    ]

    def harm(spot: Bbox) -> float:
        outside = not (frame.contains(*spot.min) and frame.contains(*spot.max))
        hides_client = spot.padded(2).count_contains(clients) > 0
        remote = math.dist(np.clip(centre, spot.min, spot.max), centre)
        return _OUTSIDE * outside + _OVERLAP * spot.count_overlaps(taken) + _HIDING * hides_client + remote

    return min(spots, key=harm)
