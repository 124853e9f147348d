"""
Branch and bound over every affordable leader, since one more site may turn the follower to a worse reply.

No reply leaves the leader more than it would sell unopposed. That is submodular in its sites, so the knapsack of
marginal gains bounds a node. Where only one more site fits, `screen` takes the node's leaders one by one.
"""

import numpy as np

from lfcore.method import Deadline
from lfcore.model.arrays import Floats, Ints
from lfcore.search.follower.tree import Node, Relaxed, Tree
from lfcore.search.kernel.budget import NO_SITES
from lfcore.search.leader.incumbent import CALL, Incumbent
from lfcore.search.leader.linear.relaxation import LeaderProblem
from lfcore.search.leader.own.incumbent import OwnIncumbent
from lfcore.search.leader.own.screen import unopposed_losses
from lfcore.search.leader.proof import BestFirstProof


class _Unopposed(LeaderProblem):
    incumbent: OwnIncumbent
    deadline: Deadline  # Of the current turn.

    def suggest(self, sites: Ints) -> None:
        """This bound says little of where the good leaders are."""

    def decide(self, sites: Ints) -> bool:
        return self._offer_all(sites, NO_SITES)

    def relax(self, node: Node) -> Relaxed:
        nothing, cheapest = np.zeros(len(node.free)), np.sort(self.incumbent.budget.cost[node.free])[:2]
        # The margin is for the order of subtractions in `Tree`, which must not find room for two where this finds none.
        is_last = len(cheapest) == 1 or cheapest.sum() > node.left * (1 + 1e-12)
        if is_last and self._offer_all(node.chosen, node.free):
            return Relaxed.searched(node)
        loss, losses = self.losses(node.chosen, node.free)
        return Relaxed(-loss, np.maximum(loss - losses, 0), nothing, None)

    def losses(self, chosen: Ints, free: Ints) -> tuple[float, Floats]:
        screen, losses = self.incumbent.screen, np.empty(len(free))
        self.work += 5 * CALL + len(free) * len(screen.harm.demand)
        return unopposed_losses(screen.harm, chosen, free, screen.leader, losses), losses

    def _offer_all(self, chosen: Ints, free: Ints) -> bool:
        """Offer `chosen` alone and with each free site. Return False if time may have run out before the last."""
        incumbent, before = self.incumbent, self.incumbent.work
        done = all(map(incumbent.offer, incumbent.unrefuted(chosen, free, lambda: incumbent.cutoff, self.deadline)))
        self.work += incumbent.work - before
        return done and not self.deadline.passed


class OwnProof(BestFirstProof):
    def __init__(self, incumbent: Incumbent) -> None:
        assert isinstance(incumbent, OwnIncumbent)
        self._problem = _Unopposed(incumbent)
        least, _ = self._problem.losses(np.arange(len(incumbent.budget.cost)), NO_SITES)
        super().__init__(incumbent, Tree(self._problem, incumbent.budget, 0, -least))

    def advance(self, deadline: Deadline) -> float:
        self._problem.deadline = deadline
        return super().advance(deadline)
