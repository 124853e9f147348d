"""The budgeted p-median: the leader's sites if there were no follower."""

import numpy as np

from lfcore.market import Market
from lfcore.method import Deadline
from lfcore.model.arrays import Sites
from lfcore.search.follower.facility_location import FacilityLocation
from lfcore.search.kernel.budget import Budget

_OUT_OF_REACH = 10.0  # Such a client counts as this many times as far as the farthest one.


def median_sites(market: Market, budget: Budget, deadline: Deadline, steps: int) -> Sites:
    """Minimise the demand-weighted distance to the nearest site, by at most `steps` of branch and bound."""
    reached = np.isfinite(market.distance)
    longest = market.distance.max(where=reached, initial=0) or 1.0
    distance = np.where(reached, market.distance / longest, _OUT_OF_REACH)
    had = distance[:, list(budget.given)].min(axis=1, initial=_OUT_OF_REACH)
    saved = np.ascontiguousarray(np.maximum(had - distance.T[budget.sites], 0) * market.demand)
    problem = FacilityLocation(saved, 0.0, budget, 1e-10 * market.total_demand + 1e-300, deadline)
    problem.begin().run(deadline, steps)
    return problem.budget.opened(problem.best)
