"""
Of the replies that capture as much as the best, the one that is worst for the leader.

`Tree` visits every set that the bound on the capture cannot rule out, and the bound on the leader's loss cuts off the
nodes whose replies, however many are equal, could do no more harm than the worst so far.
"""

from dataclasses import replace

import numpy as np

from lfcore.method import Outcome
from lfcore.model.arrays import Ints
from lfcore.model.game import Game
from lfcore.search.follower.best_set import BestSet
from lfcore.search.follower.tree import Node, Problem, Relaxed, knapsack_bounds


class Ties(Problem):
    """`capture` and `harm` are the follower's problem for each aim, on the same sites. They serve only for bounds."""

    def __init__(self, game: Game, best: Outcome, capture: BestSet, harm: BestSet) -> None:
        self._game, self._capture, self._harm = game, capture, harm
        self._leader, self.reply = best.leader_sites, best.follower_sites
        capture.best = harm.best = capture.budget.positions(self.reply)
        capture.worth, capture.step, harm.worth = best.lower, -game.tie, game.loss(self._leader, self.reply)

    @property
    def goal(self) -> float:
        return self._capture.goal if self._harm.goal <= self._harm.ceiling else np.inf

    def relax(self, node: Node) -> Relaxed:
        capture_hint, harm_hint = node.hint or (None, None)
        harm = self._harm.relax(replace(node, hint=harm_hint))
        if knapsack_bounds(harm, self._harm.budget.cost[node.free], node.region, node.left)[0] < self._harm.goal:
            return harm._replace(offset=-np.inf)
        capture = self._capture.relax(replace(node, hint=capture_hint))
        return capture._replace(hint=(capture.hint, harm.hint))

    def decide(self, sites: Ints) -> bool:
        reply = self._capture.budget.opened(sites)
        equal = self._game.capture(self._leader, reply) >= self._capture.goal
        if equal and (loss := self._game.loss(self._leader, reply)) > self._harm.worth:
            self.reply, self._harm.worth = reply, loss
        return True
