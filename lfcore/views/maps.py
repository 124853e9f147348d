"""A picture of one solution: who serves which client, and from where."""

import textwrap
from os import PathLike
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.legend_handler import HandlerTuple
from matplotlib.lines import Line2D
from matplotlib.offsetbox import AnchoredText
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from lfcore.arrays import Floats
from lfcore.errors import InputError
from lfcore.views import natural_earth
from lfcore.views.allocation import Allocation
from lfcore.views.colours import (
    BORDER,
    CANDIDATE,
    COAST,
    FOLLOWER,
    FOLLOWER_INK,
    LAND,
    LEADER,
    LEADER_INK,
    ROAD,
    SEA,
    UNSERVED,
)
from lfcore.views.geography import Layout, map_layout
from lfcore.views.names import name_sites, short

_MOST_NAMES, _MOST_LISTED = 40, 8  # More names would hide the map, or overflow an axis's label.
_ALL_DISCS, _LARGEST_DISC, _SMALLEST_DISC = 11_000, 800, 3.0  # In square points; together, a twelfth of the plot.
_OUT_OF_REACH = 1.15  # Of the longest distance: clear of the last tick.
_LINE_ALPHA = 0.35  # Lines to the sites are many, and must not outweigh the discs.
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
    title = f"{short(allocation.market.name, 36)}: {headline}"
    axes.set_title(title, loc="left", fontsize=10, parse_math=False, usetex=False)
    if layout := map_layout(allocation.market):
        _draw_map(figure, axes, allocation, layout)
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


def _draw_map(figure: Figure, axes: Axes, allocation: Allocation, layout: Layout) -> None:
    clients, sites = layout.clients, layout.sites
    key = _draw_clients(axes, allocation, clients)
    if len(layout.edges):
        roads = LineCollection(list(layout.edges), colors=ROAD, linewidths=0.6, zorder=0)
        axes.add_collection(roads)
        key["Network edge"] = Line2D([], [], color=ROAD)
    else:
        # On a network, straight lines would be taken for edges.
        _draw_lines(axes, allocation, layout)
    if not np.array_equal(clients, sites):
        x, y = sites.T
        key["Candidate site"] = axes.scatter(x, y, s=9, marker="+", color=CANDIDATE, linewidths=0.6, zorder=1)
    for label, opened, marker, size, ink in (
        ("Leader's site", allocation.leader_sites, "s", 95, LEADER_INK),
        ("Follower's site", allocation.follower_sites, "^", 130, FOLLOWER_INK),
    ):
        # Hollow, so that the client under a site still shows.
        x, y = sites[list(opened)].T
        key[label] = axes.scatter(x, y, s=size, marker=marker, facecolors="none", edgecolors=ink, zorder=5, label=label)
        key[label].set(linewidth=1.5, path_effects=[withStroke(linewidth=2.8, foreground="white")])

    axes.set_aspect(layout.stretch, adjustable="datalim")
    axes.margins(0.07)
    axes.set_xlabel("Longitude (°)" if layout.on_globe else "x", fontsize=9)
    axes.set_ylabel("Latitude (°)" if layout.on_globe else "y", fontsize=9)
    if layout.on_globe:
        _draw_land(axes, layout)
    open_sites = len(set(allocation.sites))
    crowded = open_sites > _MOST_NAMES
    _draw_key(figure, key, f"; too many open sites ({open_sites}) to name" if crowded else "")
    if not crowded and (unnamed := name_sites(figure, axes, allocation, layout)):
        title = figure.legends[0].get_title()
        title.set_text(f"{title.get_text()}; no room to name {unnamed} of the {open_sites} open sites")


def _draw_lines(axes: Axes, allocation: Allocation, layout: Layout) -> None:
    """Join each client to its main site."""
    served = allocation.main_stores >= 0
    stores = allocation.main_stores[served]
    ends = np.stack([layout.clients[served], layout.sites[allocation.sites[stores]]], axis=1)
    colours = [LEADER if allocation.firms[store] == "leader" else FOLLOWER for store in stores]
    axes.add_collection(LineCollection(list(ends), colors=colours, linewidths=0.5, alpha=_LINE_ALPHA, zorder=1))


def _draw_land(axes: Axes, layout: Layout) -> None:
    outlines = natural_earth.outlines(layout.points)
    axes.set_facecolor(SEA)
    for layer in (
        PolyCollection(outlines["land"], facecolors=LAND, edgecolors=COAST, linewidths=0.5, label="Land"),
        PolyCollection(outlines["inland_seas"], facecolors=SEA, edgecolors=COAST, linewidths=0.5),
        LineCollection(outlines["borders"], colors=BORDER, linewidths=0.7, label="Borders"),
    ):
        layer.set_zorder(-1)
        axes.add_collection(layer, autolim=False)
    style = {"size": 6, "color": CANDIDATE}
    axes.add_artist(AnchoredText(natural_earth.CREDIT, "lower right", prop=style, frameon=False, borderpad=0.1))


def _draw_distances(figure: Figure, axes: Axes, allocation: Allocation) -> None:
    market = allocation.market
    firms = {"Leader": allocation.leader_sites, "Follower": allocation.follower_sites}
    nearest = np.column_stack([market.distance[:, list(own)].min(axis=1, initial=np.inf) for own in firms.values()])
    reach = nearest[np.isfinite(nearest)].max(initial=0.0) or 1.0
    key = _draw_clients(axes, allocation, np.where(np.isfinite(nearest), nearest, _OUT_OF_REACH * reach))
    key["Equally near"] = axes.plot([0, reach], [0, reach], color="#777777", linewidth=0.8, linestyle="--", zorder=0)[0]
    for axis, distances, (firm, own) in zip((axes.xaxis, axes.yaxis), nearest.T, firms.items(), strict=True):
        names = [short(market.site_names[site]) for site in own[:_MOST_LISTED]]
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
    leader, follower = allocation.parts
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
            colours += [FOLLOWER, LEADER]
            owners += [client, client]
        else:
            paths.append(Path.unit_circle())
            colours.append(UNSERVED if unserved[client] else LEADER if leader[client] > 0.5 else FOLLOWER)
            owners.append(client)
    # Scatter takes squared diameters, and these paths have radius 1.
    x, y = points[owners].T
    discs = axes.scatter(x, y, s=areas[owners] / 4, c=colours, edgecolors="white", linewidths=0.3, label="Clients")
    discs.set_paths(paths)
    discs.set_zorder(2)

    key: dict[str, Any] = {"Leader's client": _disc(LEADER), "Follower's client": _disc(FOLLOWER)}
    if split.any():
        key["Split client"] = (_disc(LEADER), _disc(FOLLOWER, half=True))
    if unserved.any():
        key["Unserved client"] = _disc(UNSERVED)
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
