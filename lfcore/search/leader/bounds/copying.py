"""A follower who can copy any leader gets at least the tied share. Under equal budgets that is often the value."""

import numpy as np

from lfcore.game import Game

_PAIRS_AT_ONCE = 100_000  # To spare memory.


def copy_bound(game: Game) -> float:
    """Return the loss to a follower who opens the leader's own sites, if it always may and can; otherwise 0."""
    sites = game.leader.candidates
    affordable = game.follower.limit >= game.leader.limit and np.all(
        game.follower.cost[sites] <= game.leader.cost[sites]
    )
    if game.leader.outlets or game.rule.exclusive or not affordable:
        return 0.0
    # Under an additive rule more sites bring the loss towards a half, from above if the unserved demand counts.
    least = np.full(game.market.n_clients, 0.5 if game.rule.additive else 1.0)
    for some in np.array_split(sites, 1 + len(sites) * len(least) // _PAIRS_AT_ONCE):
        least = np.minimum(least, game.loss_part(game.pull[:, some], game.pull[:, some]).min(axis=1, initial=1))
    return float((game.market.demand * least).sum())
