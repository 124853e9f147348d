"""`auto` for the follower: the search, and HiGHS where that is quicker."""

from lfcore.method import Outcome, Settings
from lfcore.model.arrays import Sites
from lfcore.model.game import Game
from lfcore.search.follower.solve import solve


def solve_follower(game: Game, leader_sites: Sites, settings: Settings) -> Outcome:
    def hand_over(so_far: Outcome, sites: Sites) -> Outcome | None:
        from lfcore.programmes.follower import finish  # Few solves need PuLP, which is slow to import.

        return finish(game, settings, so_far, sites)

    return solve(game, leader_sites, settings, hand_over)
