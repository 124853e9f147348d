"""From a stored row back to its `Solution`, and whether its sites and its market give the row's figures."""

import json
import math
from collections.abc import Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from lfcore import InputError, Market, Solution
from lfcore.method import Round
from lfcore.rules import RULES
from lfcore.solving.arguments import make_game
from pipeline.plan.units import priced, unit_costs
from pipeline.report.cases import SLACK
from pipeline.report.results import read_rows
from pipeline.store.folder import load_market

_NUMBERS = ("leader_demand", "follower_demand", "unserved_demand", "lower_bound", "upper_bound")


def load_solution(output: str | PathLike[str], task_id: str) -> Solution:
    """
    Return the `Solution` of a row of `load_results(output)`. It needs the output folder alone.

    Its market is the one that was solved, so where budgets count sites, each site costs 1.
    """
    if not isinstance(task_id, str):
        raise InputError(f"task_id is a {type(task_id).__name__}: give one `task_id` of load_results(output), as text.")
    found, damaged = read_rows(output, [task_id])
    if not found.num_rows:
        mend = f" {damaged[0]} is damaged and may have held it: run the sweep again to redo it." if damaged else ""
        raise InputError(
            f"{output} holds no result of task {task_id!r}: give a `task_id` of load_results(output). A task that "
            f"failed has no solution.{mend}"
        )
    row = next(found.to_pandas().itertuples())
    return rebuild(row, priced(load_market(output, row.instance_id), row.budget_unit))


def rebuild(row: Any, market: Market) -> Solution:
    """Return a row's solution on its market, with the method's counts and rounds if the row has them."""
    position = {site: index for index, site in enumerate(market.site_ids)}
    if unknown := [site for site in [*row.leader_sites, *row.follower_sites] if site not in position]:
        raise InputError(f"task {row.task_id} names the site {unknown[0]!r}, which its market lacks.")
    return Solution(
        leader_sites=tuple(position[site] for site in row.leader_sites),
        follower_sites=tuple(position[site] for site in row.follower_sites),
        **{name: getattr(row, name) for name in _NUMBERS},
        status=row.status,
        problem=row.problem,
        method=row.method,
        rule=RULES[row.rule](**json.loads(row.rule_params)),
        market=market,
        objective=row.objective,
        counters=_parsed(row, "counters") or {},
        rounds=tuple(Round(*bounds) for bounds in _parsed(row, "round_bounds") or ()),
    )


def _parsed(row: Any, column: str) -> Any:
    text = getattr(row, column, None)
    return json.loads(text) if isinstance(text, str) else None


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
