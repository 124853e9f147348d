"""Which solutions the map to explore holds."""

from typing import Any, NamedTuple

import pandas as pd

from lfcore import InputError, Solution
from lfcore.rules import is_all_or_nothing
from lfcore.views.allocation import Allocation
from lfcore.views.geography import map_layout
from pipeline.report import labels
from pipeline.report.analysis import Analysis
from pipeline.report.cases import BUDGETS, GAME, matching, number_groups, spread
from pipeline.report.examples import Example
from pipeline.report.solutions import rebuild

#: Each solution has three files, and writing them must stay a small part of the report's time.
MOST_SOLUTIONS = 300
#: Each market's clients, sites and edges, and each solution's clients and shops. These add a few MB to the page.
MOST_MARKS = 100_000
#: Of all GeoJSON files, which then take some 60 MB. A market keeps one solution, however many lines that has.
MOST_LINES = 100_000


class View(NamedTuple):
    """One solution on the map. `stem` starts the names of its files."""

    stem: str
    row: Any
    solution: Solution
    allocation: Allocation


class Gallery(NamedTuple):
    """The solutions of one market and rule. The map opens on that of `example`."""

    title: str
    example: Example
    views: list[View]


def choose_galleries(analysis: Analysis, examples: list[Example]) -> tuple[list[Gallery], list[str]]:
    """Return the solutions of each example's market, as many as the caps allow, and what is left out, in words."""
    if not examples:
        return [], []
    solved = analysis.cases[analysis.cases["follower_demand"].notna()]
    galleries, left_out = [], []
    for example in examples:
        title, rows = analysis.labels.market(example.row), matching(solved, example.row, GAME)
        if (room := _room(example.solution, rows, len(examples))) < 1:
            left_out.append(f"The map to explore leaves out {title}, which has too many points for this page.")
        else:
            galleries.append(Gallery(title, example, _views(_thinned(rows, example.row, room), example, left_out)))
    if (held := sum(len(gallery.views) for gallery in galleries)) < len(solved):
        left_out.append(
            f"The map to explore holds {held:,} of {len(solved):,} solutions. It takes one market of each family and "
            f"rule, and at most {MOST_SOLUTIONS} solutions with {MOST_MARKS:,} points and about {MOST_LINES:,} lines "
            "of GeoJSON in all. pipeline.load_solution gives any other."
        )
    return galleries, left_out


def _room(example: Solution, rows: pd.DataFrame, galleries: int) -> int:
    """Return how many of a market's rows fit its equal part of each cap."""
    market, layout = example.market, map_layout(example.market)
    shops = max(len(row.leader_sites) + len(row.follower_sites) for row in rows.itertuples())
    ground = market.n_clients + market.n_sites + (len(layout.edges) if layout else 0)
    room = min(MOST_SOLUTIONS // galleries, (MOST_MARKS // galleries - ground) // (market.n_clients + shops))
    if layout and layout.on_globe:
        # A client has a line to every shop where it buys: all, or but for ties, one, or one of each firm.
        each = max(1, shops) if example.rule.additive else 1 if is_all_or_nothing(example.rule) else 2
        room = min(room, max(1, MOST_LINES // galleries // (market.n_clients * each)))
    return room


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
            left_out.append(f"The map to explore leaves out a solution: {error}")
            continue
        # A list of sites holds a user's ids, which are no safe name for a file.
        naive = f"list{lists.index(row.placement) + 1}" if row.placement in lists else row.placement
        budgets = zip("PR", (row.leader_budget, row.follower_budget), strict=True)
        words = [f"{symbol}{budget}".removesuffix(".0") for symbol, budget in budgets if pd.notna(budget)]
        stem = "_".join([example.name, *words, "centroid" if row.problem == "leader" else naive])
        views.append(View(stem, row, solution, solution._allocation()))
    return views
