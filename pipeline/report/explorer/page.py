"""The map's part of the page: its scripts, the files that it links to, and its data, which the scripts only show."""

import base64
import hashlib
import io
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from lfcore import InputError, Market
from lfcore.model.arrays import Floats, Ints
from lfcore.model.wording import printable
from lfcore.views import geojson, natural_earth
from lfcore.views.geography import Layout, map_layout, on_globe
from lfcore.views.tables import Columns, client_columns, new_first, records, site_columns, site_label, with_unit
from pipeline.report import labels
from pipeline.report.explorer.selection import Gallery, View
from pipeline.report.tables.export import write_arrow_csv

_SCRIPTS = ("explorer_map.js", "explorer.js")
_PART_DECIMALS = 4  # The page shows tenths of a percent.
_SPAN_DIGITS = 6  # A point is placed to a millionth of the market's span, which no useful zoom reveals.
_LAND_DECIMALS = 3  # Of a degree; finer than the source.


class Explorer(NamedTuple):
    data: dict[str, Any]
    scripts: list[str]

    @property
    def allowed_scripts(self) -> str:
        """The scripts' hashes for the page's security policy, under which no other script can run."""
        digests = (hashlib.sha256(script.encode()).digest() for script in self.scripts)
        return " ".join(f"'sha256-{base64.b64encode(digest).decode()}'" for digest in digests)


def make_explorer(galleries: list[Gallery], save: Callable[[str, bytes], None]) -> Explorer | None:
    """Save each solution's files, and return what the page needs; None if there is nothing to show."""
    if not galleries:
        return None
    from pipeline.report.explorer import plot  # Bokeh is slow to import.

    links: dict[str, dict[str, str]] = {}
    for view in (view for gallery in galleries for view in gallery.views):
        for title, path, written in _downloads(view):
            save(path, written)
            links.setdefault(view.stem, {})[title] = path
    templates = files("pipeline.report") / "templates"
    own = "\n".join((templates / name).read_text(encoding="utf-8") for name in _SCRIPTS)
    return Explorer(content(galleries, links) | plot.empty_plot(), [plot.library(), f'"use strict";\n{own}'])


def _downloads(view: View) -> Iterator[tuple[str, str, bytes]]:
    """Yield each file's title, its path in the report, and its content."""
    stem = f"solutions/{view.stem}"
    sites = site_columns(view.allocation)
    yield "Sites (CSV)", f"{stem}_sites.csv", _csv(sites, new_first(sites))
    yield "Clients (CSV)", f"{stem}_clients.csv", _csv(client_columns(view.allocation))
    with suppress(InputError):  # The page says why a market has no GeoJSON.
        yield "GeoJSON", f"{stem}.geojson", geojson.encode(view.allocation)


def _csv(columns: Columns, order: Ints | None = None) -> bytes:
    table = pa.table({name: pa.array(values, from_pandas=True) for name, values in columns.items()})
    write_arrow_csv(table if order is None else table.take(order), file := io.BytesIO())
    return file.getvalue()


def content(galleries: list[Gallery], links: dict[str, dict[str, str]]) -> dict[str, Any]:
    """Return the galleries, and once each the markets that they share. `links` has each stem's files by title."""
    markets = {gallery.example.row.instance_id: gallery.example.solution.market for gallery in galleries}
    return {
        "markets": {key: _market(market) for key, market in markets.items()},
        "galleries": [
            {
                "title": gallery.title,
                "market": gallery.example.row.instance_id,
                "unit": labels.BUDGET_UNITS[gallery.example.row.budget_unit],
                "first": [view.row.task_id for view in gallery.views].index(gallery.example.row.task_id),
                "views": [_view(view) | {"links": list(links[view.stem].items())} for view in gallery.views],
            }
            for gallery in galleries
        ],
    }


def _market(market: Market) -> dict[str, Any]:
    layout = map_layout(market)
    try:
        on_globe(market)
        remark = natural_earth.CREDIT + "."
    except InputError as error:
        remark = f"{'No GeoJSON' if layout else 'No map and no GeoJSON'}. {error}"
    return {
        "clientNames": list(map(printable, market.client_names)),
        "siteNames": [printable(site_label(market, site)) for site in range(market.n_sites)],
        "distanceHeading": with_unit("Mean distance", market),
        "demand": market.demand.tolist(),
        "remark": remark,
        "layout": layout and _layout(layout),
    }


def _layout(layout: Layout) -> dict[str, Any]:
    decimals = _SPAN_DIGITS - math.floor(math.log10(np.ptp(layout.points, axis=0).max() or 1.0))
    outlines = natural_earth.outlines(layout.points, layout.stretch, whole_world=True) if layout.on_globe else {}
    return {
        "clients": layout.clients.round(decimals).tolist(),
        "sites": layout.sites.round(decimals).tolist(),
        "stretch": layout.stretch,
        "onGlobe": layout.on_globe,
        "lines": {
            "roads": _lines(list(layout.edges), decimals),
            **{name: _lines(outlines.get(name, []), _LAND_DECIMALS) for name in natural_earth.LAYERS},
        },
    }


def _lines(lines: list[Floats], decimals: int) -> dict[str, Any]:
    return {name: [line[:, axis].round(decimals).tolist() for line in lines] for axis, name in enumerate(("xs", "ys"))}


def _view(view: View) -> dict[str, Any]:
    row, solution, allocation = view.row, view.solution, view.allocation
    leader, follower = allocation.parts
    return {
        "task": row.task_id,
        "leader": "Centroid" if row.problem == "leader" else f"Naive: {labels.placement(row.placement)}",
        "p": "–" if pd.isna(row.leader_budget) else labels.number(row.leader_budget),
        "r": labels.number(row.follower_budget),
        "proof": solution._proof(),
        "proven": solution.status == "optimal",
        "totals": [solution.leader_demand, solution.follower_demand, solution.unserved_demand],
        "shops": records(site_columns(allocation) | {"position": allocation.sites}),
        "main": allocation.main_shops.tolist(),
        "leaderParts": leader.round(_PART_DECIMALS).tolist(),
        "followerParts": follower.round(_PART_DECIMALS).tolist(),
    }
