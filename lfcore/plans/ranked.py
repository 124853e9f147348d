"""The best few plans of either firm. A *plan* is an affordable set to which no further site fits."""

import math
from collections.abc import Iterable

from lfcore.errors import InputError, warn
from lfcore.market import Market
from lfcore.method import Deadline
from lfcore.model.game import Game
from lfcore.rules import Rule
from lfcore.solution import Solution
from lfcore.solve import judge, start_search
from lfcore.solving.arguments import amount, checked_leader_sites, make_game, whole
from lfcore.solving.tidy import tidy_reply

#: The most plans that `count=None` gives. Symmetric markets have millions of equal ones.
MOST_PLANS = 1000


def best_leaders(
    market: Market,
    leader_budget: float,
    follower_budget: float,
    count: int | None = 5,
    within: float | None = None,
    differ_by: int = 1,
    *,
    rule: Rule | str | None = None,
    objective: str = "capture",
    time_limit: float | None = None,
) -> list[Solution]:
    """
    Find the leader's best plans, in order. The bounds of each are on the best that is left after the earlier ones.

    Parameters
    ----------
    count
        How many, at most. None is all, up to 1,000, with a warning if there are more.
    within
        How much worse than the best a plan's value may be, as a share of all demand. With `count=None`, 0 gives
        every centroid.
    differ_by
        Each plan is the best that has so many sites outside every earlier one.
    rule, objective, time_limit
        As in `solve_leader`. The objective "own" serves only where no demand can go unserved.
    """
    game = make_game(market, leader_budget, follower_budget, rule, objective)
    played, differ_by = game.simplest(), whole("differ_by", differ_by, least=1)
    sought, margin, deadline = _begin(game, played, "leader", count, within, time_limit)
    from lfcore.search.leader.ranking import rank_leaders

    plans = rank_leaders(played, deadline, sought, margin, differ_by)
    return _capped([judge(game, played, tidy_reply(played, plan), "leader", "search") for plan in plans], count)


def best_replies(
    market: Market,
    leader_sites: Iterable[int | str],
    follower_budget: float,
    count: int | None = 5,
    within: float | None = None,
    *,
    rule: Rule | str | None = None,
    objective: str = "capture",
    time_limit: float | None = None,
) -> list[Solution]:
    """Find the follower's best plans against these sites, in order. The rest is as in `best_leaders`."""
    game = make_game(market, math.inf, follower_budget, rule, objective)
    sites = checked_leader_sites(game, leader_sites)
    played = game.simplest(sites)
    sought, margin, deadline = _begin(game, played, "follower", count, within, time_limit)
    from lfcore.search.follower.solve import rank_replies

    plans = rank_replies(played, sites, deadline, sought, margin)
    return _capped([judge(game, played, plan, "follower", "search") for plan in plans], count)


def _begin(
    game: Game, played: Game, problem: str, count: int | None, within: float | None, time_limit: float | None
) -> tuple[int, float, Deadline]:
    """Check and compile. Return how many plans to seek, how much more than the best they may lose, and by when."""
    sought = MOST_PLANS + 1 if count is None else whole("count", count, least=1)
    share = math.inf if within is None else amount("within", within)
    if not played.objective.zero_sum:
        raise InputError(
            "Plans cannot be ranked under the objective 'own' where demand may go unserved, as one more site can then "
            "do harm: choose 'capture', 'guarantee' or 'difference'."
        )
    if not game.market.total_demand:
        raise InputError("The market has no demand, so all plans are equal: give some client a demand.")
    margin = share * game.market.total_demand * (game.objective.weight(problem) or 1)
    return sought, margin, start_search(problem, time_limit, played)


def _capped(plans: list[Solution], count: int | None) -> list[Solution]:
    if count is None and len(plans) > MOST_PLANS:
        warn(f"There are more than {MOST_PLANS:,} such plans, and only so many are given: set count for more.")
    return plans[: count or MOST_PLANS]
