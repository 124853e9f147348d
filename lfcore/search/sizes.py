"""Rough sizes of a game. They decide which proofs and heuristics run, and so must be known without a compiler."""

import math

import numpy as np

from lfcore.model.game import Firm, Game

_FEW_LEADERS = 3e8  # The proof by gains needs about a second for so many, whatever the follower.
_LEAST_LEAD = 0.9  # Below this, pockets give a weaker bound than marginal gains do.
_MANY_SITES = 25  # With fewer, the follower's tree is quicker than annealing or HiGHS.


def sites_bought(firm: Firm) -> float:
    """Return about how many sites a firm opens. It favours cheap ones, so the lower quartile is the price."""
    prices = firm.cost[firm.candidates]
    prices = prices[prices > 0]
    return min(len(prices), firm.limit / float(np.quantile(prices, 0.25))) if len(prices) else 0.0


def leaders_lead(game: Game) -> float:
    """Return the leader's surplus of sites over the root of their number; or 0 if it is slight, or the game easy."""
    prices = game.leader.cost[game.leader.candidates]
    prices, ours = prices[prices > 0], sites_bought(game.leader)
    if not 0 < ours < len(prices):
        return 0.0
    count, chosen = len(prices), min(len(prices), game.leader.limit * float(np.mean(1 / prices)))
    log_sets = math.lgamma(count + 1) - math.lgamma(chosen + 1) - math.lgamma(count - chosen + 1)
    lead = (ours - sites_bought(game.follower)) / math.sqrt(ours)
    return lead if lead > _LEAST_LEAD and log_sets > math.log(_FEW_LEADERS) else 0.0


def follower_opens_many(game: Game) -> bool:
    return sites_bought(game.follower) >= _MANY_SITES
