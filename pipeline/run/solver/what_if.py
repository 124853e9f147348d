"""The further solves that a planner's page needs, since the report solves nothing. They are outside the row's time."""

import json
from typing import Any

import lfcore
from lfcore import Solution
from pipeline.plan.tasks import GridPoint


def planning_columns(plan: Solution, point: GridPoint, leader_unit: float, follower_unit: float) -> dict[str, str]:
    """The units are what one unit of each firm's budget costs."""
    market, setting, columns = plan.market, point.setting, dict[str, object]()
    options: dict[str, Any] = {"rule": setting.rule, "objective": setting.objective, "time_limit": setting.time_limit}

    def reply(sites: tuple[int, ...], budget: float) -> dict[str, Any]:
        return _summary(lfcore.solve_follower(market, sites, budget * follower_unit, **options))

    if point.rival_budgets:
        others = [budget for budget in point.rival_budgets if budget != setting.follower_budget]
        against = [{"follower_budget": budget} | reply(plan.leader_sites, budget) for budget in others]
        columns["what_if"] = {"no_plan": reply((), setting.follower_budget), "other_budgets": against}
    if setting.n_alternatives:
        budgets = (setting.leader_budget or 0) * leader_unit, setting.follower_budget * follower_unit
        ranked = lfcore.best_leaders(market, *budgets, setting.n_alternatives + 1, **options)
        # The row's own plan is among them, perhaps with sites that add nothing, unless too many tie with it.
        own = next((each for each in ranked if set(plan.leader_sites) <= set(each.leader_sites)), None)
        columns["alternatives"] = [_summary(each) for each in ranked if each is not own][: setting.n_alternatives]
    return {name: json.dumps(value) for name, value in columns.items()}


def _summary(solution: Solution) -> dict[str, Any]:
    ids = solution.market.site_ids
    return {
        "leader_sites": [ids[site] for site in solution.leader_sites if not solution.market.open_by[site]],
        "follower_sites": [ids[site] for site in solution.follower_sites if not solution.market.open_by[site]],
        **{name: getattr(solution, name) for name in ("leader_share", "value", "lower_bound", "upper_bound", "status")},
    }
