"""
The plan of least greatest regret, when the follower's budget is one of several.

That is the centroid of a slightly larger market. The follower gets the largest budget, and for each smaller one a
*savings* site, which costs the difference and wins it as much as the leader would have gained by knowing of it.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from lfcore.errors import InputError, require
from lfcore.market import Market
from lfcore.method import Outcome, Settings
from lfcore.model.game import Game
from lfcore.model.objectives import CAPTURE
from lfcore.rules import Rule
from lfcore.solution import Solution
from lfcore.solve import judge, start_search
from lfcore.solving.arguments import make_game
from lfcore.solving.tidy import tidy_leader, tidy_reply

_CERTAIN = 1e18  # Times the outside option: an attractiveness that wins a whole client.
_REGRET_TIME = 0.8  # Of the time that is left for it. The rest is for valuing its plan.


def safest_leader(
    market: Market,
    leader_budget: float,
    follower_budgets: Iterable[float],
    *,
    rule: Rule | str | None = None,
    objective: str = "capture",
    time_limit: float | None = None,
) -> list[Solution]:
    """
    Find the plan whose greatest regret is least, and return the follower's best reply to it with each budget.

    The regret against a budget, `Solution.regret`, is what the follower captures beyond the centroid's value for that
    budget. The statuses are "optimal" if all of this is proven. Where demand can go unserved, the objective must be
    "capture". The other keywords are as in `solve_leader`.
    """
    budgets = list(follower_budgets) if isinstance(follower_budgets, Iterable) else []
    require(budgets, "follower_budgets", follower_budgets, "a list of budgets, such as [2, 4, 6]")
    games = [make_game(market, leader_budget, budget, rule, objective) for budget in budgets]
    by_budget = {game.follower_budget: game.simplest() for game in games}
    rising = [by_budget[budget] for budget in sorted(by_budget)]
    if any(game.objective != CAPTURE for game in rising):
        raise InputError(
            f"Demand can go unserved here, and regret is then measured only as 'capture', not {objective!r}."
        )
    deadline = start_search("leader", time_limit, *rising)
    from lfcore.search.follower.solve import best_reply
    from lfcore.search.leader.series import Series

    series, centroids = Series(), list[Outcome]()
    for game in rising:
        centroids.append(series.solve(game, Settings(deadline.at_fraction(1 / (len(rising) + 2 - len(centroids))))))
    # More money never harms the follower, which a time limit might hide.
    best = np.minimum.accumulate([centroid.upper for centroid in centroids][::-1])[::-1]
    larger, turn = _with_savings(rising[-1], sorted(by_budget), best), deadline.at_fraction(_REGRET_TIME)
    safest = tidy_leader(larger, series.solve(larger, Settings(turn)) if len(rising) > 1 else centroids[0], turn)
    proven, solutions = all(each.upper - each.lower <= games[0].slack for each in (*centroids, safest)), []
    for place, game in enumerate(games):
        played = game.aiming_at(CAPTURE)
        reply = best_reply(played, safest.leader_sites, deadline.at_fraction(1 / (len(games) - place)))
        solution = judge(game, played, tidy_reply(played, reply), "follower", "search")
        regret = solution.follower_demand - best[sorted(by_budget).index(game.follower_budget)]
        solutions.append(replace(solution, regret=max(0.0, regret), status=solution.status if proven else "time_limit"))
    return solutions


def _with_savings(game: Game, budgets: list[float], captures: np.ndarray) -> Game:
    """Each savings site reaches a new client and those of the cheaper ones, so that two win no more than one."""
    market, extra = game.market, len(budgets) - 1
    spendable = np.minimum(budgets, market.follower_cost[np.isfinite(market.follower_cost)].sum())
    distance = np.pad(market.distance, (0, extra), constant_values=np.inf)
    distance[market.n_clients :, market.n_sites :] = np.where(np.tri(extra), 0, np.inf)
    certain = _CERTAIN * getattr(game.rule, "outside", 0) or 1
    larger = Market(
        distance,
        np.append(market.demand, np.diff(captures)),
        np.append(market.leader_cost, np.full(extra, np.inf)),
        np.append(market.follower_cost, spendable[-1] - spendable[:-1]),
        open_by=market.open_by + (None,) * extra,
        attractiveness=np.append(market.attractiveness, np.full(extra, certain)),
    )
    return Game(larger, game.rule, game.leader_budget, float(spendable[-1]))
