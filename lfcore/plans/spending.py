"""What the leader's money buys. Any affordable set counts here, the empty one too."""

import math
from dataclasses import replace

from lfcore.errors import InputError, require
from lfcore.market import Market
from lfcore.method import Settings
from lfcore.model.objectives import CAPTURE, GUARANTEE
from lfcore.model.tolerance import TOLERANCE
from lfcore.rules import Rule
from lfcore.solution import Solution
from lfcore.solve import judge, start_search
from lfcore.solving.arguments import amount, make_game
from lfcore.solving.tidy import tidy_leader

_GROWTH = 1.5  # Of the budgets that are tried, until one is enough.
_TRIAL_TIME = 0.4  # Of the time left, for each of them.


def efficient_leaders(
    market: Market,
    leader_budget: float,
    follower_budget: float,
    *,
    rule: Rule | str | None = None,
    objective: str = "capture",
    time_limit: float | None = None,
) -> list[Solution]:
    """
    Find each affordable plan that is better than every cheaper one, cheapest first. The first costs nothing.

    The bounds of each are on the best value for its own cost. Where a time limit leaves it unproven that a plan is
    efficient, its status is "time_limit". The keywords are as in `solve_leader`.
    """
    game = make_game(market, leader_budget, follower_budget, rule, objective)
    deadline = start_search("leader", time_limit, game.simplest())
    from lfcore.search.leader.series import Series

    series, plans = Series(), list[Solution]()
    turn, dearer = deadline.at_fraction(_TRIAL_TIME), -math.inf
    while not plans or plans[-1].leader_spent:
        played = game.simplest()
        outcome = tidy_leader(played, series.solve(played, Settings(turn)), turn)
        cheaper = judge(game, played, outcome, "leader", "search")
        least, most = _badness(cheaper)
        if least <= dearer + game.tie:
            plans[-1] = replace(plans[-1], status="time_limit")
        while plans and most <= _badness(plans[-1])[1] + game.tie:
            plans.pop()
        budget, dearer = _below(cheaper.leader_spent), most
        if deadline.passed and budget:  # The budgets down to 0 go unseen.
            budget, dearer = 0.0, math.inf
        plans.append(cheaper)
        game = replace(game, leader_budget=budget)
        turn = deadline.at_fraction(1 / max(1, len(cheaper.leader_sites) - len(game.leader.outlets)))
    return plans[::-1]


def cheapest_leader(
    market: Market,
    share: float,
    follower_budget: float,
    *,
    rule: Rule | str | None = None,
    objective: str = "capture",
    time_limit: float | None = None,
) -> Solution:
    """
    Find the cheapest plan with which the leader keeps this share of all demand, and the best plan of that cost.

    Its status is "optimal" if both are proven. Where demand can go unserved, the objective must be "guarantee". The
    other keywords are as in `solve_leader`.
    """
    game = make_game(market, math.inf, follower_budget, rule, objective)
    require(amount("share", share) <= 1, "share", share, "a share of all demand, from 0 to 1")
    safe = game.aiming_at(GUARANTEE)
    played = safe.simplest()
    if game.objective != GUARANTEE and played.objective != CAPTURE:
        raise InputError(
            f"Demand can go unserved here, so the objective {objective!r} does not decide the leader's share: give "
            "objective='guarantee', for the share that it keeps whatever the follower does."
        )
    deadline = start_search("leader", time_limit, played)
    from lfcore.search.follower.solve import best_reply
    from lfcore.search.leader.series import Series

    series, firm = Series(), game.leader
    best = best_reply(played, firm.with_outlets(firm.candidates), deadline.at_fraction(_TRIAL_TIME))
    unserved = safe.loss(best.leader_sites, best.follower_sites) - played.loss(best.leader_sites, best.follower_sites)
    enough = (1 - share) * market.total_demand - unserved + game.tie
    if best.upper > enough:
        most = 1 - (best.upper + unserved) / market.total_demand
        known = "can keep" if best.lower == best.upper else "is known, within the time limit, to keep"
        raise InputError(f"No plan {known} a share of {share:g}: with every site open the leader keeps {most:.6g}.")

    # The simpler game counts on a leader with a site, and one with none keeps nothing.
    cheapest = float(firm.cost[firm.candidates].min(initial=math.inf))
    budget, too_little, proven = 0.0 if firm.outlets or not share else cheapest, -1.0, True
    floor, step = budget, float(firm.cost[firm.candidates].min(initial=math.inf, where=firm.cost[firm.candidates] > 0))
    while (spent := firm.spends(best.leader_sites)) > floor and too_little < _below(spent) and not deadline.passed:
        budget, turn = min(budget, _below(spent)), deadline.at_fraction(_TRIAL_TIME)
        trial = replace(played, leader_budget=budget)
        found = series.solve(trial, Settings(turn), enough)
        if found.upper <= enough:
            best = tidy_leader(trial, found, turn)
        else:
            too_little, proven, budget = budget, found.lower > enough, max(budget + step, _GROWTH * budget)
    proven &= spent <= floor or too_little >= _below(spent)
    played = replace(played, leader_budget=spent)
    found = series.solve(played, Settings(deadline, start=best))
    found = found if found.upper <= best.upper else replace(best, lower=found.lower, timed_out=True)
    game = played if played.objective == game.objective else replace(game, leader_budget=spent)
    solution = judge(game, played, tidy_leader(played, found, deadline), "leader", "search")
    return solution if proven else replace(solution, status="time_limit")


def _badness(plan: Solution) -> tuple[float, float]:
    """Return the bounds on the value, turned so that less is better."""
    bounds = plan.lower_bound, plan.upper_bound
    return bounds if plan.objective == CAPTURE.name else (-bounds[1], -bounds[0])


def _below(cost: float) -> float:
    """Return the largest budget that clearly does not afford this cost."""
    return cost * (1 - 3 * TOLERANCE)
