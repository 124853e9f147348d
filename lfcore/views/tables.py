"""A solution's shops and clients as columns, for DataFrames, files and the report. docs/python.md explains each."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from lfcore.market import Market
from lfcore.model.arrays import Floats, Ints
from lfcore.views.allocation import Allocation

Columns = dict[str, Any]
_MOST_OUTLETS = 4  # More names would bury the new sites.


def site_columns(allocation: Allocation) -> Columns:
    """Return a row for each shop."""
    market, sites = allocation.market, allocation.sites
    leads = np.arange(len(sites)) < len(allocation.leader_sites)
    buys = allocation.shop_parts > 0
    demand = allocation.sales.sum(axis=0)
    travel = (allocation.sales * np.where(buys, market.distance[:, sites], 0.0)).sum(axis=0)
    before = Allocation(allocation.game, allocation.leader_sites, market.outlets("follower")).sales.sum(axis=0)
    axes = ("lon", "lat") if market.geographic else ("x", "y")
    return {
        "site": [market.site_ids[site] for site in sites],
        "name": [market.site_names[site] for site in sites],
        "firm": allocation.firms,
        "existing": allocation.existing,
        "cost": np.where(leads, market.leader_cost[sites], market.follower_cost[sites]),
        "demand": demand,
        "clients": buys.sum(axis=0),
        "main_clients": np.bincount(allocation.main_shops + 1, minlength=len(sites) + 1)[1:],
        "mean_distance": np.divide(travel, demand, out=np.full(len(sites), np.nan), where=demand > 0),
        "demand_if_dropped": np.array(list(_losses(allocation)), dtype=float),
        "demand_before_follower": np.append(before[: leads.sum()], np.full((~leads).sum(), np.nan)),
        **({"brand": [market.site_brands[site] for site in sites]} if market.site_brands else {}),
        **unit_column(market, len(sites)),
        **({} if market.site_xy is None else dict(zip(axes, market.site_xy[sites].T, strict=True))),
    }


def new_first(columns: Columns) -> Ints:
    """Return the order in which people should see the shops: a few new ones would be lost among the outlets."""
    return np.argsort(columns["existing"], kind="stable")


def client_columns(allocation: Allocation) -> Columns:
    """Return a row for each client."""
    market, main = allocation.market, allocation.main_shops
    leader, follower = allocation.parts
    distances = np.column_stack([market.distance[:, allocation.sites], np.full(market.n_clients, np.nan)])

    def of_main_shop(values: Sequence[str]) -> list[str | None]:
        return [values[shop] if shop >= 0 else None for shop in main.tolist()]

    return {
        "client": list(market.client_ids),
        "name": list(market.client_names),
        "demand": market.demand,
        "site": of_main_shop([market.site_ids[site] for site in allocation.sites]),
        "site_name": of_main_shop([market.site_names[site] for site in allocation.sites]),
        "firm": of_main_shop(allocation.firms),
        "distance": distances[np.arange(market.n_clients), main],
        "leader_part": leader,
        "follower_part": follower,
        **unit_column(market, market.n_clients),
    }


def unit_column(market: Market, size: int) -> Columns:
    return {"distance_unit": [market.distance_unit] * size} if market.distance_unit else {}


def with_unit(heading: str, market: Market) -> str:
    return f"{heading} ({market.distance_unit})" if market.distance_unit else heading


def site_label(market: Market, site: int) -> str:
    """Return a site's name, after its brand unless the name has that."""
    name, brand = market.site_names[site], market.site_brands[site] if market.site_brands else ""
    return name if brand.casefold() in name.casefold() else f"{brand}: {name}"


def brand_counts(market: Market, outlets: Sequence[int]) -> Counter[str]:
    """Count outlets by brand. Spellings that differ only in case count as the commonest of them."""
    spellings = Counter(market.site_brands[site] if market.site_brands else "" for site in outlets)
    commonest = {brand.casefold(): brand for brand, _ in reversed(spellings.most_common())}
    return Counter(commonest[brand.casefold()] for brand in spellings.elements())


def site_list(market: Market, sites: Sequence[int]) -> str:
    """Name a firm's new sites, and after them its existing outlets: by name if they are few, else by brand."""
    new = ", ".join(market.site_names[site] for site in sites if not market.open_by[site])
    outlets = [site for site in sites if market.open_by[site]]
    if not outlets:
        return new or "none"
    counts = Counter(market.site_names[site] for site in outlets)
    if len(counts) > _MOST_OUTLETS:
        counts = Counter({brand or "no brand": count for brand, count in brand_counts(market, outlets).items()})
    named = [f"{count:,} × {name}" if count > 1 else name for name, count in counts.most_common(_MOST_OUTLETS)]
    which = "" if [*counts] == ["no brand"] else f" ({', '.join(named)}{', …' * (len(counts) > _MOST_OUTLETS)})"
    return f"{f'{new} (new)' if new else 'no new one'}; {len(outlets):,} existing{which}"


def records(columns: Columns) -> list[dict[str, Any]]:
    """Return the rows as JSON can hold them: it has no NaN or infinity, so those become None."""
    lists = [column.tolist() if isinstance(column, np.ndarray) else column for column in columns.values()]
    plain = [[None if isinstance(v, float) and not math.isfinite(v) else v for v in values] for values in lists]
    return [dict(zip(columns, row, strict=True)) for row in zip(*plain, strict=True)]


def _losses(allocation: Allocation) -> Iterator[float]:
    """Yield what each shop's firm would lose without it, while the rival stays put."""
    for firm, own in enumerate((allocation.leader_sites, allocation.follower_sites)):
        for site in own:
            opened = [allocation.leader_sites, allocation.follower_sites]
            opened[firm] = tuple(other for other in own if other != site)
            lost: Floats = allocation.parts[firm] - allocation.game.parts(*opened)[firm]
            yield float(allocation.market.demand @ lost)
