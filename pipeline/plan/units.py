"""Budgets in a grid's unit: cost, a count of sites, or a fraction of the cost of all sites."""

import numpy as np

from lfcore import Market


def priced(market: Market, unit: str) -> Market:
    """Return the market that a budget in this unit is spent on. A closed site stays closed, and an outlet free."""
    if unit != "count":
        return market
    leader, follower = (np.where(np.isinf(cost), np.inf, 1.0) for cost in (market.leader_cost, market.follower_cost))
    return market.replace(leader_cost=leader, follower_cost=follower)


def unit_costs(market: Market, unit: str) -> tuple[float, float]:
    """Return what one unit of the leader's and of the follower's budget is worth on the `priced` market."""
    if unit != "fraction":
        return 1.0, 1.0
    leader, follower = (float(cost[np.isfinite(cost)].sum()) for cost in (market.leader_cost, market.follower_cost))
    return leader or 1.0, follower or 1.0
