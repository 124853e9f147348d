"""A guess at how long a solve takes, so that long ones start first and the time left means something."""

import math

import numpy as np

from lfcore import Market
from lfcore.model.arrays import Floats
from lfcore.model.objectives import OWN
from pipeline.plan.tasks import Setting

# All these are a rough fit to the `large` grid.
_SETUP_SECONDS = {"leader": (4e-3, 1.5e-6), "follower": (1.5e-3, 1e-7)}  # For a solve, and for each distance.
_SEARCH_SECONDS = 4e-8  # For each distance and node.
_SLOWER = {"milp": 300.0, "milp_full": 1000.0, "rowgen": 300.0, "enumerate": 10.0}  # Than the search.
#: The nodes are √(sites) to a power, to which each site of the leader and of the follower adds this much.
_EXPONENTS = {"leader": (0.36, 0.1), "follower": (0.0, 0.15)}
_OWN_EXPONENT = 1.3  # For each of the leader's sites, when nearly every leader is tried.
_HEURISTIC_DEGREE = {"leader": 3, "follower": 1}  # Its work is a polynomial in the sites opened.
_DEEPEST = 8  # Powers of ten. Beyond that all solves are just long, and one must not swamp the time left.
_LEAST_SECONDS = 1e-3  # Even a limit of 0 takes some effort, whose logarithm orders the tasks.


def estimate_seconds(market: Market, setting: Setting, leader_budget: float, follower_budget: float) -> float:
    """Return seconds, to an order of magnitude: they grow with the matrix, and exponentially with the sites opened."""
    leader = _sites_bought(market.leader_cost, leader_budget)
    follower = _sites_bought(market.follower_cost, follower_budget)
    if setting.method == "heuristic":
        depth = math.log10(1 + leader + follower) * _HEURISTIC_DEGREE[setting.problem]
    else:
        per_leader, per_follower = _EXPONENTS[setting.problem]
        if setting.objective == OWN.name and setting.problem == "leader" and setting.rule.elastic:
            per_leader = _OWN_EXPONENT
        depth = (per_leader * leader + per_follower * follower) * math.log10(market.n_sites) / 2
    fixed, per_distance = _SETUP_SECONDS[setting.problem]
    search = _SEARCH_SECONDS * market.distance.size * _SLOWER.get(setting.method, 1.0) * 10 ** min(depth, _DEEPEST)
    limit = math.inf if setting.time_limit is None else setting.time_limit + _LEAST_SECONDS
    return min(fixed + per_distance * market.distance.size + search, limit)


def _sites_bought(cost: Floats, budget: float) -> float:
    """Return about how many sites the budget buys. A firm favours cheap ones, so the lower quartile is the price."""
    prices = cost[np.isfinite(cost) & (cost > 0)]
    return min(budget / np.partition(prices, len(prices) // 4)[len(prices) // 4], len(prices)) if len(prices) else 0.0
