"""Naive leaders, who choose their sites as if no follower would come."""

import numpy as np

from lfcore.errors import one_of
from lfcore.market import Market
from lfcore.method import Deadline
from lfcore.model.arrays import Sites
from lfcore.model.game import Firm

PLACEMENTS = ("random", "p_median")

# A count and not a time, so that a task's leader is the same on every machine.
_MEDIAN_STEPS = 500


def place_leader(market: Market, leader_budget: float, placement: str, seed: int = 0) -> Sites:
    """
    Return a naive leader's sites within its budget, with its existing outlets.

    "random" opens sites in a seeded random order, each if it still fits. "p_median" minimises the demand-weighted
    distance to the nearest site: exactly, unless that takes more than 500 steps of branch and bound.
    """
    firm = Firm(market.leader_cost, leader_budget, market.outlets("leader"))
    if one_of("placement", placement, PLACEMENTS) == "random":
        sites: list[int] = []
        for site in np.random.default_rng(seed).permutation(firm.candidates).tolist():
            if firm.affords([*sites, site]):
                sites.append(site)
        return firm.with_outlets(sites)
    # Imported here, so that planning a sweep does not wait for numba.
    from lfcore.search.follower.facility_location import median_sites
    from lfcore.search.kernel.budget import Budget

    return median_sites(market, Budget.of(firm), Deadline(), _MEDIAN_STEPS) or firm.with_outlets(firm.candidates[:1])
