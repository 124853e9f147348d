"""Which solutions the map to explore holds."""

from typing import Any, NamedTuple

import pandas as pd

from lfcore import InputError, Market, Solution
from lfcore.views.allocation import Allocation
from pipeline.report import labels
from pipeline.report.analysis import Analysis
from pipeline.report.cases import BUDGETS, GAME, matching, number_groups, spread
from pipeline.report.examples import Example
from pipeline.report.solutions import rebuild

#: Each solution has three files, and writing them must stay a small part of the report's time.
MOST_SOLUTIONS = 300
#: Points and lines: 50,000 add up to 3 MB to the page, and 20 MB of GeoJSON beside it.
MOST_MARKS = 50_000


class View(NamedTuple):
    """One solution on the map. `stem` starts the names of its files."""

    stem: str
    row: Any
    solution: Solution
    allocation: Allocation


class Atlas(NamedTuple):
    """The solutions of one market and rule. The map opens on that of `example`."""

    title: str
    example: Example
    views: list[View]


def choose_atlases(analysis: Analysis, examples: list[Example]) -> list[Atlas]:
    """Take the solutions of each example's market, as many as the caps allow, and say what is left out."""
    solved = analysis.cases[analysis.cases["follower_demand"].notna()] if examples else analysis.cases
    atlases = []
    for example in examples:
        title, market = analysis.labels.market(example.row), example.solution.market
        marks = MOST_MARKS // len(examples) - _market_marks(market)
        room = min(MOST_SOLUTIONS // len(examples), marks // _solution_marks(example.solution))
        if room < 1:
            analysis.left_out.append(f"The map to explore of {title}: it has too many points and lines for this page.")
            continue
        rows = _thinned(matching(solved, example.row, GAME), example.row, room)
        atlases.append(Atlas(title, example, _views(rows, example, analysis.left_out)))
    if (held := sum(len(atlas.views) for atlas in atlases)) < len(solved) and examples:
        analysis.left_out.append(
            f"Solutions on the map to explore: it holds {held:,} of {len(solved):,}. It takes one market of each "
            f"family and rule, and at most {MOST_SOLUTIONS} solutions with about {MOST_MARKS:,} points and lines in "
            "all. pipeline.load_solution gives any other."
        )
    return atlases


def _market_marks(market: Market) -> int:
    return market.n_clients + market.n_sites + (0 if market.edges is None else len(market.edges))


def _solution_marks(solution: Solution) -> int:
    """Count a solution's stores and its lines, which join a client to every store where it buys."""
    allocation = solution._allocation()
    return len(allocation.sites) + max(solution.market.n_clients, int((allocation.store_parts > 0).sum()))


def _thinned(rows: pd.DataFrame, first: Any, room: int) -> pd.DataFrame:
    """Keep `first`, and evenly spaced pairs of budgets. A pair keeps all its leaders, so that they can be compared."""
    rows = rows.sort_values([*BUDGETS, "placement"], na_position="first")
    if len(rows) <= room:
        return rows
    pairs = pd.Series(number_groups(rows, BUDGETS), rows.index)
    is_first = rows["task_id"] == first.task_id
    others = spread(range(pairs.max() + 1), max(0, room // pairs.value_counts().max() - 1))
    kept = is_first[pairs.isin([*pairs[is_first], *others])]
    return rows[rows.index.isin(kept.sort_values(ascending=False, kind="stable").index[:room])]


def _views(rows: pd.DataFrame, example: Example, left_out: list[str]) -> list[View]:
    lists = [name for name in rows["placement"].dropna().unique() if name not in labels.NAIVE_LEADERS]
    views = []
    for row in rows.itertuples():
        try:
            solution = rebuild(row, example.solution.market)
        except InputError as error:
            left_out.append(f"A solution on the map to explore: {error}")
            continue
        # A list of sites holds a user's ids, which are no safe name for a file.
        naive = f"list{lists.index(row.placement) + 1}" if row.placement in lists else row.placement
        budgets = zip("PR", (row.leader_budget, row.follower_budget), strict=True)
        words = [f"{symbol}{budget}".removesuffix(".0") for symbol, budget in budgets if pd.notna(budget)]
        stem = "_".join([example.name, *words, "centroid" if row.problem == "leader" else naive])
        views.append(View(stem, row, solution, solution._allocation()))
    return views
