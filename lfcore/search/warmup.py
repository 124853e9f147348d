"""Compiles the kernels, or loads them from numba's cache, so that no solve's clock runs meanwhile."""

from functools import cache

import numpy as np

from lfcore.game import Game
from lfcore.market import Market
from lfcore.method import Settings
from lfcore.rules import Binary, Proportional, Rule
from lfcore.search.follower import solve as follower
from lfcore.search.leader import solve as leader


def _game(rule: Rule) -> Game:
    random = np.random.default_rng(0)
    return Game(Market(random.random((30, 12)), leader_cost=1 + random.random(12)), rule, 5, 4)


@cache
def warm_up(problem: str = "leader") -> None:
    """Make ready all that the "follower" problem needs, or the "leader" problem, which is everything."""
    if problem == "leader":
        warm_up("follower")
        leader.run_every_part(_game(Binary()), Settings())
    else:
        for rule in (Binary(), Proportional()):
            follower.run_every_part(_game(rule))
