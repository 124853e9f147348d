"""The tables that end a run: the leader's share by budgets and, for a file's market, the chosen sites by name."""

from collections import Counter

import pandas as pd
from rich import box
from rich.table import Table

from lfcore import Market
from lfcore.model.wording import count
from pipeline.console.messages import console, say
from pipeline.plan.expand import Plan
from pipeline.report import labels
from pipeline.report.cases import BUDGETS, REPLY, SCENARIO, number_groups, prepare, spread, to_cases
from pipeline.report.results import read_snapshot
from pipeline.store.folder import Folder

_MOST_ROWS, _MOST_COLUMNS = 24, 8  # What fits a terminal of 80 columns.
_MOST_TABLES = 2  # More markets or rules than this share one table, with a row each.


def print_summary(folder: Folder, plan: Plan) -> None:
    rows = read_snapshot(folder.path)[0]
    rows = prepare(rows[rows["current"] & rows["value"].notna()], REPLY)
    if rows.empty:
        return
    statuses = ", ".join(f"{number:,} {status}" for status, number in Counter(rows["status"].tolist()).most_common())
    problem = "leader" if (rows["problem"] == "leader").any() else "follower"
    rows = to_cases(rows[rows["problem"] == problem].reset_index(drop=True))
    groups = _groups(rows)
    title = "Leader's share of demand" + ("" if problem == "leader" else " after the follower's best reply")
    if len(groups) <= _MOST_TABLES:
        for label, group in groups.items():
            _print(f"{title}: {label}{_averaged(group)}", _by_budgets(group))
    else:
        _print(f"{title}, by budgets P/R{_averaged(rows)}", _by_market(groups))
    if len(plan.markets) == 1 and len(groups) == rows["objective"].nunique():
        _print("Chosen sites", _sites(rows, next(iter(plan.markets.values()))))
    if not rows["proven"].all():
        say("* includes an answer that is not proven optimal")
    say(f"\n{count(len(plan.tasks), 'task')}: {statuses}")


def _groups(cases: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Split the cases so that only seeds are ever averaged, and label each group by what sets it apart."""
    names, labelled = labels.Labels(cases), dict[str, pd.DataFrame]()
    for _, group in cases.groupby(number_groups(cases, [*SCENARIO, "placement"])):
        first = next(group.itertuples())
        against = "" if pd.isna(first.placement) else f", against {labels.placement(first.placement)}"
        label = names.scenario(first) + against
        labelled[f"{label} ({len(labelled) + 1})" if label in labelled else label] = group
    return labelled


def _averaged(rows: pd.DataFrame) -> str:
    return " (mean over seeds)" if rows["seed"].nunique() > 1 else ""


def _cells(rows: pd.DataFrame) -> dict[tuple[float, float], str]:
    # A list of sites has no leader's budget. It is keyed by -1, as NaN never equals itself.
    cells = rows.fillna({"leader_budget": -1}).groupby(BUDGETS).agg({"leader_share": "mean", "proven": "all"})
    return {budgets: f"{share:.1%}{'' if proven else '*'}" for budgets, share, proven in cells.itertuples()}


def _by_budgets(rows: pd.DataFrame) -> Table:
    cells = _cells(rows)
    leaders, followers = (sorted({budgets[firm] for budgets in cells}) for firm in (0, 1))
    shown = spread(followers, _MOST_COLUMNS)
    cut = len(leaders) > _MOST_ROWS or len(followers) > _MOST_COLUMNS
    table = _table("", *(f"R={_amount(budget)}" for budget in shown), cut=cut)
    for leader in spread(leaders, _MOST_ROWS):
        heading = f"P={_amount(leader)}" if leader >= 0 else "given sites"
        table.add_row(heading, *(cells.get((leader, follower), "") for follower in shown))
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
    new = {market.site_ids[site]: market.site_names[site] for site, firm in enumerate(market.open_by) if not firm}
    aims = ["objective"] if rows["objective"].nunique() > 1 else []
    table = _table("P", "R", *aims, cut=len(rows) > _MOST_ROWS)
    for firm in ("leader", "follower"):
        table.add_column(f"{firm}'s new sites" if any(market.open_by) else firm, overflow="fold")
    for row in spread(list(rows.sort_values([*BUDGETS, *aims]).itertuples()), _MOST_ROWS):
        firms = row.leader_sites, row.follower_sites
        chosen = (", ".join(new[site] for site in sites if site in new) or "none" for sites in firms)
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
