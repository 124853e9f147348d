"""Everything that the report says, computed once from a folder's rows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import pandas as pd

from lfcore import InputError, Market
from pipeline.report.audit import Audit, audit
from pipeline.report.cases import prepare, to_cases
from pipeline.report.labels import Labels, count
from pipeline.report.results import read_snapshot
from pipeline.report.statistics.run_times import run_time_table
from pipeline.report.statistics.values import foresight_table, site_table, value_table
from pipeline.store.folder import load_market

_MOST_NAMED_MARKETS = 50


@dataclass(frozen=True)
class Analysis:
    """All tables but `earlier` and the audit's are of the latest config. `left_out` grows as the page is made."""

    rows: pd.DataFrame
    cases: pd.DataFrame
    centroids: pd.DataFrame
    replies: pd.DataFrame
    foresight: pd.DataFrame
    sites: pd.DataFrame
    sites_by_leader_budget: pd.DataFrame
    run_times: pd.DataFrame
    earlier: pd.DataFrame
    earlier_rows: int
    audit: Audit
    planned: int
    damaged: list[Path]
    labels: Labels
    market: Callable[[str], Market]
    left_out: list[str]

    @property
    def most_figures(self) -> int:
        """How many figures of one kind to draw. They are the slow part, so a huge sweep has less time for them."""
        return max(1, 1_500_000 // max(250_000, len(self.rows) + self.earlier_rows))

    @property
    def failed(self) -> int:
        return int(self.rows["status"].isin(["failed", "overrun"]).sum())

    @property
    def missing(self) -> int:
        """The number of planned tasks that have neither a result nor a failure."""
        return max(0, self.planned - len(self.rows))


def analyse(output: Path) -> Analysis:
    snapshot = read_snapshot(output)
    everything = prepare(snapshot.rows, ["follower_sites"])
    current = everything["current"]
    rows = everything if current.all() else everything[current].reset_index(drop=True)
    verdict = audit(everything)
    cases = to_cases(rows)
    values = value_table(cases)
    market = cache(partial(load_market, output))
    left_out: list[str] = []
    files = _file_markets(cases, market, left_out)
    return Analysis(
        rows=rows,
        cases=cases,
        centroids=values[values["problem"] == "leader"].reset_index(drop=True),
        replies=values[values["problem"] == "follower"].reset_index(drop=True),
        foresight=foresight_table(cases),
        sites=_named(site_table(cases), files),
        sites_by_leader_budget=_named(site_table(cases, ["leader_budget"]), files),
        run_times=run_time_table(rows),
        earlier=value_table(to_cases(everything[~current].reset_index(drop=True))),
        earlier_rows=int((~current).sum()),
        audit=verdict,
        planned=snapshot.planned,
        damaged=snapshot.damaged,
        labels=Labels(everything),
        market=market,
        left_out=left_out,
    )


def _file_markets(cases: pd.DataFrame, source: Callable[[str], Market], left_out: list[str]) -> dict[str, Market]:
    """Load the markets that came from files, as only those have names of their own and existing outlets."""
    ids = cases.loc[(cases["problem"] == "leader") & cases["proven"], "file_id"].dropna().unique()
    markets = {}
    for instance_id in ids[:_MOST_NAMED_MARKETS]:
        try:
            markets[instance_id] = source(instance_id)
        except InputError as error:
            left_out.append(f"The names of a market's sites: {error}")
    if len(ids) > _MOST_NAMED_MARKETS:
        left_out.append(f"The names of the sites of {count(len(ids) - _MOST_NAMED_MARKETS, 'market')}: ids stand in.")
    return markets


def _named(sites: pd.DataFrame, markets: dict[str, Market]) -> pd.DataFrame:
    """Add each site's name, and drop the outlets that exist already, which nobody chose."""
    names = sites["site"].astype(object)
    existing = pd.Series(False, sites.index)
    for instance_id, market in markets.items():
        ids = sites.loc[sites["instance_id"] == instance_id, "site"].astype(object)
        names[ids.index] = ids.map(dict(zip(market.site_ids, market.site_names, strict=True)))
        existing[ids.index] = ids.isin([market.site_ids[site] for site in market.outlets("leader")])
    sites.insert(sites.columns.get_loc("site") + 1, "site_name", names.astype("category"))
    return sites[~existing].reset_index(drop=True) if existing.any() else sites
