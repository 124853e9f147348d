"""Hold a row against its own sites and the stored market."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from lfcore import InputError, Market
from lfcore.solving.arguments import make_game
from pipeline.plan.units import priced, unit_costs
from pipeline.report.cases import SLACK
from pipeline.report.solutions import rebuild
from pipeline.store.folder import load_market


def by_market(output: Path, rows: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, Market | InputError]]:
    """Yield the rows of each market with that market as it was solved, or with the reason that it cannot be had."""
    for (instance_id, unit), own in rows.groupby(["instance_id", "budget_unit"], observed=True, dropna=False):
        try:
            yield own, priced(load_market(output, instance_id, own["market_hash"].dropna()), unit)
        except InputError as error:
            yield own, error


def fault(row: Any, market: Market) -> str | None:
    """Say what is wrong with the row, if anything."""
    try:
        stored, (leader_unit, follower_unit) = rebuild(row, market), unit_costs(market, row.budget_unit)
        leader_budget = math.inf if pd.isna(row.leader_budget) else row.leader_budget * leader_unit
        game = make_game(market, leader_budget, row.follower_budget * follower_unit, stored.rule, row.objective)
    except (ValueError, KeyError, TypeError) as error:
        return f"it cannot be read ({error})"
    leader, follower, total = stored.leader_sites, stored.follower_sites, market.total_demand
    if game.leader.with_outlets(leader) != leader or game.follower.with_outlets(follower) != follower:
        return "its sites lack an outlet, or are not each once in order"
    leader_affords = pd.isna(row.leader_budget) or game.leader.affords(leader)
    if not (leader_affords and game.follower_against(leader).affords(follower)):
        return "a firm cannot afford its sites, or may not open them"
    kept, taken = (float(market.demand @ part) for part in game.parts(leader, follower))
    true = replace(stored, leader_demand=kept, follower_demand=taken, unserved_demand=total - kept - taken)
    figures = {name: getattr(true, name) for name in ("leader_demand", "follower_demand", "unserved_demand", "value")}
    figures |= {"lower_bound": true.value, "upper_bound": true.value} if row.status == "optimal" else {}
    figures |= {"total_demand": total, "leader_share": true.leader_share}
    figures |= {"leader_spent": true.leader_spent / leader_unit, "follower_spent": true.follower_spent / follower_unit}
    for name, figure in figures.items():
        scale = {"leader_share": 1, "leader_spent": 0, "follower_spent": 0}.get(name, total)
        if not math.isclose(getattr(row, name), figure, rel_tol=SLACK, abs_tol=SLACK * scale):
            return f"its {name} is {getattr(row, name):.10g}, and its sites give {figure:.10g}"
    return None
