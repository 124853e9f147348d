"""The budgeted p-median: the leader's sites if there were no follower."""

import numpy as np

from lfcore.arrays import Sites
from lfcore.market import Market
from lfcore.method import Deadline
from lfcore.search.follower import Cover
from lfcore.search.knapsack import Purse
from lfcore.search.tree import Tree


def median_sites(market: Market, purse: Purse, deadline: Deadline, steps: int) -> Sites:
    """Minimise the demand-weighted distance to the nearest site, by at most `steps` of branch and bound."""
    reached = np.isfinite(market.distance)
    longest = market.distance.max(where=reached, initial=0) or 1.0
    # A client out of reach counts as ten times as far as the farthest one.
    distance = np.where(reached, market.distance / longest, 10.0)
    had = distance[:, list(purse.given)].min(axis=1, initial=10.0)
    saved = np.ascontiguousarray(np.maximum(had - distance.T[purse.sites], 0) * market.demand)
    problem = Cover(saved, 0.0, purse, 1e-10 * market.total_demand + 1e-300, deadline)
    problem.suggest(np.zeros(0, np.int64))
    Tree(problem, problem.purse, problem.n_clients, problem.ceiling).run(deadline, steps)
    return problem.purse.opened(problem.best)
