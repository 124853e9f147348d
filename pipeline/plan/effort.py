"""A guess at how long a solve takes, so that long ones start first and the time left means something."""

import math

import numpy as np

from lfcore import Market
from lfcore.arrays import Floats
from pipeline.plan.tasks import Setting

_SLOWER = {"milp": 300.0, "milp_full": 1000.0, "rowgen": 300.0, "enumerate": 10.0}


def estimate_seconds(market: Market, setting: Setting, leader_budget: float, follower_budget: float) -> float:
    """Return seconds, to an order of magnitude: they grow with the matrix, and exponentially with the sites opened."""
    leader = _sites_bought(market.leader_cost, leader_budget)
    follower = _sites_bought(market.follower_cost, follower_budget)
    leads = setting.problem == "leader"
    if setting.method == "heuristic":
        depth = math.log10(1 + leader + follower) * (3 if leads else 1)
    else:
        depth = (0.36 * leader + 0.1 * follower if leads else 0.15 * follower) * math.log10(market.n_sites) / 2
    # The constants are a rough fit to the `large` grid: a cost of setting up, and one of searching.
    start = (4e-3 if leads else 1.5e-3) + (1.5e-6 if leads else 1e-7) * market.distance.size
    search = 4e-8 * market.distance.size * _SLOWER.get(setting.method, 1.0) * 10 ** min(depth, 8)
    return min(start + search, math.inf if setting.time_limit is None else setting.time_limit + 1e-3)


def _sites_bought(cost: Floats, budget: float) -> float:
    """Return about how many sites the budget buys. A firm favours cheap ones, so the lower quartile is the price."""
    prices = cost[np.isfinite(cost) & (cost > 0)]
    return min(budget / np.partition(prices, len(prices) // 4)[len(prices) // 4], len(prices)) if len(prices) else 0.0
