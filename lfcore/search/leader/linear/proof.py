"""Best-first branch and bound on the linear programme."""

from lfcore.method import Deadline
from lfcore.search.follower.tree import Tree
from lfcore.search.kernel.curve import ELASTIC_RANK, RANK, RATIO, STEP
from lfcore.search.leader.incumbent import Incumbent
from lfcore.search.leader.linear.proportional import Lifted
from lfcore.search.leader.linear.relaxation import Relaxation
from lfcore.search.leader.tree_proof import TreeProof
from lfcore.search.sizes import sites_bought

_SHARE = 20.0  # The proof by gains keeps a little, since it settles small markets and tied optima far sooner.
# With exclusive sites the bound is looser, and the proof by gains is the quicker for fewer sites than this.
_EVEN_SITES, _STEEPNESS = 7.5, 8


class LinearProof(TreeProof):
    hopeless = False  # Each node raises the bound.

    def __init__(self, incumbent: Incumbent) -> None:
        self._relaxation = (Lifted if incumbent.model.curve.additive else Relaxation)(incumbent)
        super().__init__(Tree(self._relaxation, incumbent.budget, len(incumbent.model.demand), 0.0), incumbent.budget)
        self._tree.eligible = incumbent.eligible

    @staticmethod
    def share(incumbent: Incumbent) -> float:
        """Where clients split, gains overlap too much to bound several sites, and this bound is tight."""
        curve, game = incumbent.model.curve, incumbent.game
        if curve.additive:
            if curve.kind != RATIO or not len(incumbent.budget.cost):
                return 0.0
            return min(_SHARE, (sites_bought(game.leader) / _EVEN_SITES) ** _STEEPNESS) if game.blocking else _SHARE
        if curve.kind in (RANK, ELASTIC_RANK) or game.blocking or incumbent.budget.most <= 1:
            return 0.0
        return 1.0 if curve.kind == STEP else _SHARE

    @property
    def work(self) -> int:
        return self._relaxation.work

    def advance(self, deadline: Deadline) -> float:
        self._tree.run(deadline, 1)
        return -self._tree.bound

    def tighten(self, lower: float, deadline: Deadline, work: float) -> float:
        while lower <= self._relaxation.incumbent.target and not deadline.passed and self.work <= work:
            lower = max(lower, self.advance(deadline))
        return lower
