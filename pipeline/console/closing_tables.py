"""The tables that end a run: the leader's share by budgets and, for a file's market, the chosen sites by name."""

import json
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from rich import box
from rich.table import Table

from lfcore import Market
from lfcore.model.objectives import CAPTURE
from lfcore.model.wording import count
from pipeline.console.messages import console, say
from pipeline.plan.expand import Plan
from pipeline.report.cases import BUDGETS, spread
from pipeline.store.folder import Folder, files_in, read_file
from pipeline.store.schema import RESULTS

_MOST_ROWS, _MOST_COLUMNS = 24, 8  # What fits a terminal of 80 columns.
_MOST_TABLES = 2  # More markets or rules than this share one table, with a row each.
_MARKET = ["instance", "n_clients", "n_sites", "instance_params"]
_SETTING = ["rule", "rule_params", "objective", "budget_unit", "placement"]
_COLUMNS = ["task_id", "instance_id", "seed", "problem", *_MARKET, *_SETTING, *BUDGETS, "status", "gap"]
_SITES = ["leader_sites", "follower_sites"]


def print_summary(folder: Folder, plan: Plan) -> None:
    columns = [*_COLUMNS, "leader_share", "upper_bound", "lower_bound", *(_SITES if len(plan.markets) == 1 else [])]
    tables = [read_file(path, RESULTS, columns) for path in files_in(folder.results)]
    rows = pa.concat_tables(tables).to_pandas() if tables else pd.DataFrame(columns=columns)
    rows = rows[np.array([task_id in plan.tasks for task_id in rows["task_id"].tolist()], dtype=bool)]
    if rows.empty:
        return
    statuses = ", ".join(f"{number:,} {status}" for status, number in Counter(rows["status"].tolist()).most_common())
    problem = "leader" if (rows["problem"] == "leader").any() else "follower"
    rows = _best_answers(rows[rows["problem"] == problem])
    groups = _groups(rows)
    title = "Leader's share of demand" + ("" if problem == "leader" else " after the follower's best reply")
    if len(groups) <= _MOST_TABLES:
        for label, group in groups.items():
            _print(f"{title}: {label}{_averaged(group)}", _by_budgets(group))
    else:
        _print(f"{title}, by budgets P/R{_averaged(rows)}", _by_market(groups))
    if len(plan.markets) == 1 and len(groups) == rows["objective"].nunique():
        _print("Chosen sites", _sites(rows, next(iter(plan.markets.values()))))
    if (rows["status"] != "optimal").any():
        say("* includes an answer that is not proven optimal")
    say(f"\n{count(len(plan.tasks), 'task')}: {statuses}")


def _best_answers(rows: pd.DataFrame) -> pd.DataFrame:
    """Keep one row for each problem that several methods solved: a proven one, or else the tightest."""
    promise = rows["upper_bound"].where(rows["objective"] == CAPTURE.name, -rows["lower_bound"])
    rows = rows.assign(unproven=rows["status"] != "optimal", promise=promise).sort_values(
        ["unproven", "gap", "promise"]
    )
    return rows.drop_duplicates(["instance_id", *_SETTING, *BUDGETS])


def _groups(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Split the rows so that only seeds are ever averaged, and label each group by what sets it apart."""
    rows = rows.assign(file=rows["instance_id"].where(rows["seed"].isna(), ""))
    groups = [group for _, group in rows.groupby([*_MARKET, *_SETTING, "file"], dropna=False)]
    details = [_details(group.iloc[0]) for group in groups]
    labelled: dict[str, pd.DataFrame] = {}
    common = set.intersection(*map(set, details))
    for group, own in zip(groups, details, strict=True):
        first = group.iloc[0]
        words = [f"{first.instance} {first.n_clients}×{first.n_sites}", *(word for word in own if word not in common)]
        label = ", ".join(words)
        labelled[label if label not in labelled else f"{label} ({first.instance_id[:6]})"] = group
    return labelled


def _details(row: Any) -> list[str]:
    params = json.loads(row.instance_params) | json.loads(row.rule_params)
    against = [] if pd.isna(row.placement) else [f"against {row.placement}"]
    named = [f"{name}={value}" for name, value in params.items()]
    return [row.rule, *named, row.objective, f"by {row.budget_unit}", *against]


def _averaged(rows: pd.DataFrame) -> str:
    return " (mean over seeds)" if rows["seed"].nunique() > 1 else ""


def _cells(rows: pd.DataFrame) -> dict[tuple[float, float], str]:
    # A list of sites has no leader's budget. It is keyed by -1, as NaN never equals itself.
    cells = rows.fillna({"leader_budget": -1}).groupby(BUDGETS).agg({"leader_share": "mean", "unproven": "any"})
    return {budgets: f"{share:.1%}{'*' if unproven else ''}" for budgets, share, unproven in cells.itertuples()}


def _by_budgets(rows: pd.DataFrame) -> Table:
    cells = _cells(rows)
    leaders, followers = (sorted({budgets[firm] for budgets in cells}) for firm in (0, 1))
    shown = spread(followers, _MOST_COLUMNS)
    cut = len(leaders) > _MOST_ROWS or len(followers) > _MOST_COLUMNS
    table = _table("", *(f"R={_amount(budget)}" for budget in shown), cut=cut)
    for leader in spread(leaders, _MOST_ROWS):
        table.add_row(
            f"P={_amount(leader)}" if leader >= 0 else "given sites", *(cells.get((leader, r), "") for r in shown)
        )
    return table


def _by_market(groups: dict[str, pd.DataFrame]) -> Table:
    cells = {label: _cells(groups[label]) for label in spread(list(groups), _MOST_ROWS)}
    pairs = sorted({budgets for row in cells.values() for budgets in row})
    shown = spread(pairs, _MOST_COLUMNS - 1)
    cut = len(groups) > len(cells) or len(pairs) > len(shown)
    table = _table("market", *(f"{_amount(leader)}/{_amount(follower)}" for leader, follower in shown), cut=cut)
    for label, row in cells.items():
        table.add_row(label, *(row.get(budgets, "") for budgets in shown))
    return table


def _sites(rows: pd.DataFrame, market: Market) -> Table:
    new = {
        site: name
        for site, name, firm in zip(market.site_ids, market.site_names, market.open_by, strict=True)
        if not firm
    }
    aims = ["objective"] if rows["objective"].nunique() > 1 else []
    table = _table("P", "R", *aims, cut=len(rows) > _MOST_ROWS)
    for firm in ("leader", "follower"):
        table.add_column(f"{firm}'s new sites" if any(market.open_by) else firm, overflow="fold")
    for row in spread(list(rows.sort_values([*BUDGETS, *aims]).itertuples()), _MOST_ROWS):
        chosen = (
            ", ".join(new[site] for site in sites if site in new) or "none"
            for sites in (row.leader_sites, row.follower_sites)
        )
        table.add_row(_amount(row.leader_budget), _amount(row.follower_budget), *[row.objective] * len(aims), *chosen)
    return table


def _table(first: str, *others: str, cut: bool) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0), caption_justify="left")
    table.caption = "A selection; the report has all." if cut else None
    table.add_column(first, overflow="fold")
    for header in others:
        table.add_column(header, justify="right", no_wrap=True)
    return table


def _print(title: str, table: Table) -> None:
    say(f"\n{title}")
    console.print(table, soft_wrap=False)


def _amount(budget: float) -> str:
    return f"{budget:,.10g}" if budget >= 0 else "-"
