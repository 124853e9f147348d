"""A solution's stores and clients as columns, for DataFrames, files and the report. docs/python.md explains each."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from lfcore.arrays import Floats
from lfcore.views.allocation import Allocation

Columns = dict[str, Any]


def site_columns(allocation: Allocation) -> Columns:
    """Return a row for each store."""
    market, sites = allocation.market, allocation.sites
    leads = np.arange(len(sites)) < len(allocation.leader_sites)
    buys = allocation.store_parts > 0
    demand = allocation.sales.sum(axis=0)
    travel = (allocation.sales * np.where(buys, market.distance[:, sites], 0.0)).sum(axis=0)
    before = Allocation(allocation.game, allocation.leader_sites, market.outlets("follower")).sales.sum(axis=0)
    return {
        "site": [market.site_ids[site] for site in sites],
        "name": [market.site_names[site] for site in sites],
        "firm": allocation.firms,
        "existing": np.array([market.open_by[site] is not None for site in sites], dtype=bool),
        "cost": np.where(leads, market.leader_cost[sites], market.follower_cost[sites]),
        "demand": demand,
        "clients": buys.sum(axis=0),
        "main_clients": np.bincount(allocation.main_stores + 1, minlength=len(sites) + 1)[1:],
        "mean_distance": np.divide(travel, demand, out=np.full(len(sites), np.nan), where=demand > 0),
        "demand_if_dropped": np.array(list(_losses(allocation)), dtype=float),
        "demand_before_follower": np.append(before[: leads.sum()], np.full((~leads).sum(), np.nan)),
    }


def client_columns(allocation: Allocation) -> Columns:
    """Return a row for each client."""
    market, main = allocation.market, allocation.main_stores
    leader, follower = allocation.parts
    distances = np.column_stack([market.distance[:, allocation.sites], np.full(market.n_clients, np.nan)])

    def of_main_store(values: Sequence[str]) -> list[str | None]:
        return [values[store] if store >= 0 else None for store in main.tolist()]

    return {
        "client": list(market.client_ids),
        "name": list(market.client_names),
        "demand": market.demand,
        "site": of_main_store([market.site_ids[site] for site in allocation.sites]),
        "site_name": of_main_store([market.site_names[site] for site in allocation.sites]),
        "firm": of_main_store(allocation.firms),
        "distance": distances[np.arange(market.n_clients), main],
        "leader_part": leader,
        "follower_part": follower,
    }


def records(columns: Columns) -> list[dict[str, Any]]:
    """Return the rows as JSON can hold them: it has no NaN or infinity, so those become None."""
    lists = [column.tolist() if isinstance(column, np.ndarray) else column for column in columns.values()]
    plain = [[None if isinstance(v, float) and not math.isfinite(v) else v for v in values] for values in lists]
    return [dict(zip(columns, row, strict=True)) for row in zip(*plain, strict=True)]


def _losses(allocation: Allocation) -> Iterator[float]:
    """Yield what each store's firm would lose without it, while the rival stays put."""
    for firm, own in enumerate((allocation.leader_sites, allocation.follower_sites)):
        for site in own:
            opened = [allocation.leader_sites, allocation.follower_sites]
            opened[firm] = tuple(other for other in own if other != site)
            lost: Floats = allocation.parts[firm] - allocation.game.parts(*opened)[firm]
            yield float(allocation.market.demand @ lost)
