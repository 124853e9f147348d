"""The follower's best plans, in order: the usual tree, whose goal is the last of the shortlist."""

from dataclasses import replace

import numpy as np

from lfcore.method import Deadline, Outcome
from lfcore.model.arrays import Ints, Sites
from lfcore.model.game import Game
from lfcore.search.follower.solve import best_reply, bounding_problems
from lfcore.search.follower.tree import Node, Problem, Relaxed, Tree
from lfcore.search.kernel.precision import Precision
from lfcore.search.shortlist import Shortlist

_FIRST_TIME = 0.5  # Of a time limit, at most, for the best reply.


class _Ranking(Problem):
    """The shortlist scores a reply by minus the leader's loss."""

    def __init__(self, game: Game, leader_sites: Sites, deadline: Deadline, shortlist: Shortlist) -> None:
        self._game, self._leader, self._shortlist, self._valued = game, leader_sites, shortlist, set[Sites]()
        self.bounds = bounding_problems([game], leader_sites, deadline, keep_dominated=True)[0]

    @property
    def goal(self) -> float:
        return self.bounds.step - self._shortlist.bar

    def relax(self, node: Node) -> Relaxed:
        self.bounds.worth = -self._shortlist.bar
        return self.bounds.relax(node)

    def decide(self, sites: Ints) -> bool:
        reply = self.bounds.budget.opened(self.bounds.budget.filled(sites))
        if reply not in self._valued:
            self._valued.add(reply)
            loss = self._game.loss(self._leader, reply)
            self._shortlist.add(-loss, Outcome(self._leader, reply, loss, loss))
        return True


def rank_replies(game: Game, leader_sites: Sites, deadline: Deadline, count: int, within: float) -> list[Outcome]:
    """Return the best plans. The bounds of each are on the best that is left after the earlier ones."""
    shortlist = Shortlist(count, within, 0.0, Precision.of(game))
    ranking = _Ranking(game, leader_sites, deadline, shortlist)
    bounds, best = ranking.bounds, best_reply(game, leader_sites, deadline.at_fraction(_FIRST_TIME))
    bounds.best = bounds.budget.positions(best.follower_sites)
    ranking.decide(bounds.best)
    tree = Tree(ranking, bounds.budget, bounds.n_clients, best.upper + game.noise)
    if tree.run(deadline):
        return shortlist.answers
    upper = np.minimum(tree.bound, best.upper)
    return [replace(each, upper=max(each.upper, upper), timed_out=True, settled=False) for each in shortlist.answers]
