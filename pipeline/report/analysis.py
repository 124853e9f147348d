"""Everything that the report says, computed once from a folder's rows."""

from functools import cache, partial
from pathlib import Path

import pandas as pd

from lfcore import InputError, Market
from lfcore.model.objectives import CAPTURE
from lfcore.model.wording import count
from pipeline.report.audit import audit
from pipeline.report.cases import REPLY, SOLVER, prepare, seeks_proof, to_cases
from pipeline.report.labels import Labels
from pipeline.report.results import read_snapshot
from pipeline.report.statistics.methods import comparison_table, instance_table, quality_table, run_time_table
from pipeline.report.statistics.values import foresight_table, objective_table, site_table, value_table
from pipeline.store.folder import load_market, read_runs

_MOST_NAMED_MARKETS = 50  # Each is loaded whole for its names.
#: Figures are the slow part, so a sweep of more rows than this has time for fewer of each kind.
_MOST_FIGURES, _ROWS_FOR_ALL_FIGURES = 6, 250_000


class Analysis:
    """All tables but `earlier` and the audit's are of the latest config. `left_out` grows as the page is made."""

    def __init__(self, output: Path) -> None:
        stored, self.planned, self.damaged = read_snapshot(output)
        everything = prepare(stored, REPLY)
        current = everything["current"]
        self.left_out: list[str] = []
        self.input_warnings = [text for run in read_runs(output)[-1:] for text in run.get("input_warnings", [])]
        self.market = cache(partial(load_market, output))
        self.labels = Labels(everything)
        self.has_other_objectives = bool((everything["objective"] != CAPTURE.name).any())
        self.audit = audit(everything, output)
        self.most_figures = max(1, _MOST_FIGURES * _ROWS_FOR_ALL_FIGURES // max(_ROWS_FOR_ALL_FIGURES, len(everything)))

        self.rows = everything if current.all() else everything[current].reset_index(drop=True)
        self.failed = int(self.rows["status"].isin(["failed", "overrun"]).sum())
        self.missing = max(0, self.planned - len(self.rows))
        self.cases = to_cases(self.rows)
        values, files = value_table(self.cases), self._file_markets()
        self.centroids = values[values["problem"] == "leader"].reset_index(drop=True)
        self.replies = values[values["problem"] == "follower"].reset_index(drop=True)
        self.objectives = _with_site_names(objective_table(self.cases), files)
        self.foresight = foresight_table(self.cases)
        self.sites = _named(site_table(self.cases), files)
        self.sites_by_leader_budget = _named(site_table(self.cases, ["leader_budget"]), files)
        self.run_times = run_time_table(self.rows)
        solvers = self.run_times[["problem", *SOLVER]].drop_duplicates()
        #: A method keeps its place here, and so its colour, from figure to figure.
        self.solver_names = sorted({self.labels.solver(row) for row in solvers.itertuples()})
        # With one exact method to a problem, there is nothing to compare.
        compares = solvers["problem"].duplicated().any() or not seeks_proof(solvers).all()
        compared = self.rows if compares else self.rows.head(0)
        self.quality, self.instances = quality_table(compared), instance_table(compared)
        self.comparisons = comparison_table(compared)
        self.earlier = value_table(to_cases(everything[~current].reset_index(drop=True)))
        self.earlier_rows = int((~current).sum())

    def _file_markets(self) -> dict[str, Market]:
        """Load the markets that came from files, as only those have names of their own and existing outlets."""
        ids = self.cases.loc[(self.cases["problem"] == "leader") & self.cases["proven"], "file_id"].dropna().unique()
        markets = {}
        for instance_id in ids[:_MOST_NAMED_MARKETS]:
            try:
                markets[instance_id] = self.market(instance_id)
            except InputError as error:
                self.left_out.append(f"The names of a market's sites: {error}")
        if (unnamed := len(ids) - _MOST_NAMED_MARKETS) > 0:
            self.left_out.append(f"The names of the sites of {count(unnamed, 'market')}: ids stand in.")
        return markets

    def note_omitted(self, figures: str, drawn: int, wanted: int, of: str, table: str = "") -> None:
        if drawn < wanted:
            rest = f" The table of {table} has them all." if table else ""
            self.left_out.append(f"{figures} for {wanted - drawn:,} of {wanted:,} combinations of {of}.{rest}")


def _with_site_names(table: pd.DataFrame, markets: dict[str, Market]) -> pd.DataFrame:
    """Write each row's sites as one text."""
    names = {key: dict(zip(market.site_ids, market.site_names, strict=True)) for key, market in markets.items()}
    lists = zip(table["instance_id"], table["sites"], strict=True)
    return table.assign(sites=[", ".join(names.get(key, {}).get(site, site) for site in sites) for key, sites in lists])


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
