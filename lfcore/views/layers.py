"""What a still map and its close-ups draw: land, roads, clients and sites."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from lfcore.model.arrays import Floats
from lfcore.views import colours, natural_earth
from lfcore.views.allocation import Allocation
from lfcore.views.geography import Layout

_ALL_DISCS, _LARGEST_DISC, _SMALLEST_DISC = 11_000, 800, 3.0  # In square points; together, a twelfth of the plot.
_OUTLET_AREA = 0.25  # Of a new site's marker, which must stand out among many outlets.
_LINE_ALPHA = 0.35  # Lines to the sites are many, and must not outweigh the discs.
_MARKERS = {"leader": ("s", 95, colours.LEADER_INK), "follower": ("^", 130, colours.FOLLOWER_INK)}
# A client is drawn as split when the smaller part is at least one degree of its disc.
_VISIBLE_PART = 1 / 360


def draw_layers(axes: Axes, allocation: Allocation, layout: Layout) -> dict[str, Any]:
    """Draw the solution, and return the entries for its key."""
    clients, sites = layout.clients, layout.sites
    key = draw_clients(axes, allocation, clients)
    if len(layout.edges):
        roads = LineCollection(list(layout.edges), colors=colours.ROAD, linewidths=0.6, zorder=0)
        axes.add_collection(roads)
        key["Network edge"] = Line2D([], [], color=colours.ROAD)
    else:
        # On a network, straight lines would be taken for edges.
        _draw_lines(axes, allocation, layout)
    if not np.array_equal(clients, sites):
        x, y = sites.T
        key["Candidate site"] = axes.scatter(x, y, s=9, marker="+", color=colours.CANDIDATE, linewidths=0.6, zorder=1)
    for firm, (marker, size, ink) in _MARKERS.items():
        own = np.array(allocation.firms, dtype=str) == firm
        label = f"{firm.capitalize()}'s {'new ' * bool(allocation.existing.any())}site"
        # Hollow, so that the client under a site still shows.
        x, y = sites[allocation.sites[own & ~allocation.existing]].T
        key[label] = axes.scatter(x, y, s=size, marker=marker, facecolors="none", edgecolors=ink, zorder=5, label=label)
        key[label].set(linewidth=1.5, path_effects=[withStroke(linewidth=2.8, foreground="white")])
        if (outlets := own & allocation.existing).any():
            label, (x, y) = f"{firm.capitalize()}'s outlet", sites[allocation.sites[outlets]].T
            key[label] = axes.scatter(x, y, s=size * _OUTLET_AREA, marker=marker, color=ink, zorder=4, label=label)
            key[label].set(linewidth=0.4, edgecolor="white")
    return key


def draw_clients(axes: Axes, allocation: Allocation, points: Floats) -> dict[str, Any]:
    """Draw the clients, and return their entries for the key."""
    demand = allocation.market.demand
    leader, follower = allocation.parts
    scale = min(_ALL_DISCS / demand.sum(), _LARGEST_DISC / demand.max()) if demand.any() else 0.0
    areas = np.maximum(demand * scale, _SMALLEST_DISC)
    split = np.minimum(leader, follower) >= _VISIBLE_PART
    parts = np.column_stack([follower, leader, 1 - follower - leader])
    parts[parts < _VISIBLE_PART] = 0
    turns = 90 + 360 * np.column_stack([np.zeros(len(parts)), parts.cumsum(axis=1) / parts.sum(axis=1, keepdims=True)])

    paths, fills, owners = [], [], []
    # Large discs go first, so that they hide no small one.
    for client in np.argsort(-demand, kind="stable"):
        shown = np.flatnonzero(parts[client])
        for part in shown:
            paths.append(Path.wedge(*turns[client, part : part + 2]) if len(shown) > 1 else Path.unit_circle())
            fills.append((colours.FOLLOWER, colours.LEADER, colours.UNSERVED)[part])
            owners.append(client)
    # Scatter takes squared diameters, and these paths have radius 1.
    x, y = points[owners].T
    discs = axes.scatter(x, y, s=areas[owners] / 4, c=fills, edgecolors="white", linewidths=0.3, label="Clients")
    discs.set_paths(paths)
    discs.set_zorder(2)

    key: dict[str, Any] = {"Leader's client": _disc(colours.LEADER), "Follower's client": _disc(colours.FOLLOWER)}
    if split.any():
        key["Split client"] = (_disc(colours.LEADER), _disc(colours.FOLLOWER, half=True))
    if parts[:, 2].any():
        what = "demand" if (leader + follower)[parts[:, 2] > 0].any() else "client"
        key[f"Unserved {what}"] = _disc(colours.UNSERVED)
    return key


def _disc(colour: str, *, half: bool = False) -> Line2D:
    fill = "left" if half else "full"
    return Line2D([], [], linestyle="", marker="o", markersize=9, markeredgewidth=0, color=colour, fillstyle=fill)  # type: ignore[arg-type]


def _draw_lines(axes: Axes, allocation: Allocation, layout: Layout) -> None:
    """Join each client to its main site."""
    served = allocation.main_shops >= 0
    shops = allocation.main_shops[served]
    ends = np.stack([layout.clients[served], layout.sites[allocation.sites[shops]]], axis=1)
    fills = [colours.LEADER if allocation.firms[shop] == "leader" else colours.FOLLOWER for shop in shops]
    axes.add_collection(LineCollection(list(ends), colors=fills, linewidths=0.5, alpha=_LINE_ALPHA, zorder=1))


def draw_land(axes: Axes, points: Floats, stretch: float) -> None:
    """Lay land and borders under the part of the globe around these points."""
    outlines = natural_earth.outlines(points, stretch)
    axes.set_facecolor(colours.SEA)
    coast: dict[str, Any] = {"edgecolors": colours.COAST, "linewidths": 0.5}
    for layer in (
        PolyCollection(outlines["land"], facecolors=colours.LAND, label="Land", **coast),
        PolyCollection(outlines["inland_seas"], facecolors=colours.SEA, **coast),
        LineCollection(outlines["borders"], colors=colours.BORDER, linewidths=0.7, label="Borders"),
    ):
        layer.set_zorder(-1)
        axes.add_collection(layer, autolim=False)
