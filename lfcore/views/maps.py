"""A picture of one solution: who serves which client, and from where."""

import textwrap
from os import PathLike
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from matplotlib.legend_handler import HandlerTuple

from lfcore.errors import InputError, writing_to
from lfcore.model.wording import shortened
from lfcore.views import natural_earth
from lfcore.views.allocation import Allocation
from lfcore.views.geography import Layout, map_layout
from lfcore.views.layers import draw_clients, draw_land, draw_layers
from lfcore.views.names import add_closeups, caption, name_sites, sites_to_name
from lfcore.views.tables import with_unit

_MOST_LISTED = 8  # More names would overflow an axis's label.
_OUT_OF_REACH = 1.15  # Of the longest distance: clear of the last tick.


def draw(allocation: Allocation, headline: str, path: str | PathLike[str] | None) -> Figure:
    """
    Draw a solution, and save it if a path is given; the suffix chooses the format.

    Each client is a disc whose area is its demand, in the colour of its captor; a split client is a pie. A market
    with no coordinates has no map, so its clients are placed by their distances to each firm's nearest site.
    """
    figure = Figure(figsize=(7.0, 6.4), layout="constrained")
    axes = figure.add_subplot()
    axes.tick_params(labelsize=8)
    title = f"{shortened(allocation.market.name, 36)}: {headline}"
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
    with writing_to(path):
        figure.savefig(path, dpi=200)


def _draw_map(figure: Figure, axes: Axes, allocation: Allocation, layout: Layout) -> None:
    key = draw_layers(axes, allocation, layout)
    axes.set_aspect(layout.stretch, adjustable="datalim")
    axes.margins(0.07)
    axes.set_xlabel("Longitude (°)" if layout.on_globe else "x", fontsize=9)
    axes.set_ylabel("Latitude (°)" if layout.on_globe else "y", fontsize=9)
    if layout.on_globe:
        draw_land(axes, layout.points, layout.stretch)
        axes.add_artist(caption(natural_earth.CREDIT, "lower right", 6))
    open_sites, named = len(set(allocation.sites)), len(sites_to_name(allocation))
    unit = allocation.market.distance_unit
    remark = f"; too many open sites ({open_sites}) to name{' all' * bool(named)}" if named < open_sites else ""
    _draw_key(figure, key, f"; distances are in {unit}" * bool(unit) + remark)
    if open_sites and not named:
        return
    # Overlaps are judged on the page, so the layout must be final first.
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    add_closeups(axes, allocation, layout)
    if unnamed := name_sites(axes, allocation, layout):
        title = figure.legends[0].get_title()
        kind = "open" if named == open_sites else "new"
        title.set_text(f"{title.get_text()}; no room to name {unnamed} of the {named} {kind} sites")


def _draw_distances(figure: Figure, axes: Axes, allocation: Allocation) -> None:
    market = allocation.market
    firms = {"Leader": allocation.leader_sites, "Follower": allocation.follower_sites}
    nearest = np.column_stack([market.distance[:, list(own)].min(axis=1, initial=np.inf) for own in firms.values()])
    reach = nearest[np.isfinite(nearest)].max(initial=0.0) or 1.0
    key = draw_clients(axes, allocation, np.where(np.isfinite(nearest), nearest, _OUT_OF_REACH * reach))
    key["Equally near"] = axes.plot([0, reach], [0, reach], color="#777777", linewidth=0.8, linestyle="--", zorder=0)[0]
    for axis, distances, (firm, own) in zip((axes.xaxis, axes.yaxis), nearest.T, firms.items(), strict=True):
        new_first = sorted(own, key=lambda site: bool(market.open_by[site]))
        names = [shortened(market.site_names[site]) for site in new_first[:_MOST_LISTED]]
        listed = ", ".join(names) + (f" and {len(own) - len(names)} more" if len(own) > len(names) else "")
        label = with_unit(f"Distance to the {firm.lower()}'s nearest site", market) + "\n"
        label += textwrap.fill(f"Sites: {listed or 'none'}", 70)
        axis.set_label_text(label, fontsize=9, parse_math=False, usetex=False)
        if np.isinf(distances).any():
            ticks = [tick for tick in axis.get_majorticklocs() if 0 <= tick <= reach]
            axis.set_ticks([*ticks, _OUT_OF_REACH * reach], [*(f"{tick:g}" for tick in ticks), "out of\nreach"])
    axes.margins(0.07)
    _draw_key(figure, key, "; the market has no coordinates for a map")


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
