"""What a planner reads first: where to open, what that gains, and how the other plans compare."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from lfcore import Market
from lfcore.model.wording import printable
from lfcore.views.tables import brand_counts
from pipeline.report.explorer.selection import Gallery, View
from pipeline.report.results import read_rows

_MOST_BRANDS = 3


class Decision(NamedTuple):
    """One leader's row on a market of the user's own. A reply or an alternative is as in the row's JSON."""

    view: View
    leader: str
    follower: str
    today: float
    no_plan: dict[str, Any]
    alternatives: list[dict[str, Any]]
    #: The leader's share against each of the follower's budgets, and whether that reply is proven.
    against: dict[float, tuple[float, bool]]

    @property
    def sites(self) -> list[str]:
        return self.names(self.view.row.leader_sites)

    def names(self, ids: Iterable[str], but: Sequence[str] = ()) -> list[str]:
        """Name the new sites among these, less those of `but`."""
        market = self.view.solution.market
        sites = market.positions([site for site in ids if site not in list(but)])
        return [printable(market.site_names[site]) for site in sites if not market.open_by[site]]


def decisions(galleries: list[Gallery], output: Path) -> list[list[Decision]]:
    """Return those of each gallery that has any, by the budgets. Only a sweep of files stores what they need."""
    ids = [view.row.task_id for gallery in galleries for view in gallery.views if isinstance(view.row.file_id, str)]
    if not ids:
        return []
    rows, _ = read_rows(output, ids)
    stored = {row["task_id"]: row for row in rows.drop_columns("finished_at").to_pylist() if row["what_if"]}
    found = [
        [_decision(view, stored[view.row.task_id]) for view in gallery.views if view.row.task_id in stored]
        for gallery in galleries
    ]
    return [each for each in found if each]


def _decision(view: View, row: dict[str, Any]) -> Decision:
    solution, what_if = view.solution, json.loads(row["what_if"])
    market = solution.market
    today = view.allocation.game.parts(market.outlets("leader"), market.outlets("follower"))[0] @ market.demand
    replies = [*what_if["other_budgets"], row]
    return Decision(
        view,
        _brands(market, "leader"),
        _brands(market, "follower"),
        float(today) / (market.total_demand or 1),
        what_if["no_plan"],
        json.loads(row["alternatives"] or "[]"),
        {each["follower_budget"]: (each["leader_share"], each["status"] == "optimal") for each in replies},
    )


def _brands(market: Market, firm: str) -> str:
    names = [printable(brand) for brand, _ in brand_counts(market, market.outlets(firm)).most_common() if brand]
    if len(names) > _MOST_BRANDS:
        names[_MOST_BRANDS - 1 :] = [f"{len(names) - _MOST_BRANDS + 1} more brands"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:]))) or f"the {firm}"
