"""A follower who can copy any leader gets at least the tied share. Under equal budgets that is often the value."""

import numpy as np

from lfcore.model.game import Game


def copy_bound(game: Game) -> float:
    """Return the loss to a follower who opens the leader's own sites, if it always may and can; otherwise 0."""
    leader, follower, sites = game.leader, game.follower, game.leader.candidates
    affordable = follower.limit >= leader.limit and np.all(follower.cost[sites] <= leader.cost[sites])
    if game.leader.outlets or game.rule.exclusive or not affordable:
        return 0.0
    # The loss to a copy is monotone in the pull, so it is least at a client's best site or at its worst. Under an
    # additive rule more sites bring it towards a half, from above if the unserved demand counts.
    least = np.full(game.market.n_clients, 0.5 if game.rule.additive else 1.0)
    pulls = game.pull[:, sites]
    for extreme in (pulls.min(axis=1), pulls.max(axis=1)) if len(sites) else ():
        least = np.minimum(least, game.loss_part(extreme, extreme))
    return float((game.market.demand * least).sum())
