"""Best-first branch and bound on the linear programme."""

import numpy as np

from lfcore.search.follower.tangents import TINY
from lfcore.search.follower.tree import Tree
from lfcore.search.kernel.curve import ELASTIC_RANK, RANK, RATIO, STEP
from lfcore.search.leader.incumbent import Incumbent
from lfcore.search.leader.linear.proportional import Lifted
from lfcore.search.leader.linear.relaxation import Relaxation
from lfcore.search.leader.proof import BestFirstProof
from lfcore.search.sizes import sites_bought

_SHARE = 20.0  # The proof by gains keeps a little, since it settles small markets and tied optima far sooner.
# With exclusive sites the bound is looser, and the proof by gains is the quicker for fewer sites than this.
_EVEN_SITES, _STEEPNESS = 7.5, 8
# So it is under a steep rule, which splits few clients.
_EVEN_SPLIT, _LEAST_SHARE = 0.55, 1.0


def _split(incumbent: Incumbent) -> float:
    """Return how evenly the best leader and a strong reply share a client, on average: from 0 to 1."""
    ours = incumbent.strength(incumbent.sites)
    theirs = incumbent.pool.strength[incumbent.strongest_replies(incumbent.sites)[0][0]]
    part = ours / (ours + theirs + TINY)
    return float(np.average(4 * part * (1 - part), weights=incumbent.model.demand))


class LinearProof(BestFirstProof):
    def __init__(self, incumbent: Incumbent) -> None:
        relaxation = (Lifted if incumbent.model.curve.additive else Relaxation)(incumbent)
        super().__init__(incumbent, Tree(relaxation, incumbent.budget, len(incumbent.model.demand), 0.0))
        self._tree.eligible = incumbent.eligible

    @staticmethod
    def share(incumbent: Incumbent) -> float:
        """Where clients split, gains overlap too much to bound several sites, and this bound is tight."""
        curve, game = incumbent.model.curve, incumbent.game
        if curve.additive:
            if curve.kind != RATIO or not len(incumbent.budget.cost):
                return 0.0
            if game.blocking:
                return min(_SHARE, (sites_bought(game.leader) / _EVEN_SITES) ** _STEEPNESS)
            return min(_SHARE, max(_LEAST_SHARE, (_split(incumbent) / _EVEN_SPLIT) ** _STEEPNESS))
        if curve.kind in (RANK, ELASTIC_RANK) or game.blocking or incumbent.budget.most <= 1:
            return 0.0
        return 1.0 if curve.kind == STEP else _SHARE
