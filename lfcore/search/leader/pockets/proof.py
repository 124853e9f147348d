"""
Proves ever higher aims, up to the incumbent's loss.

The tree grows so fast with its aim that the easier proofs add little to the last one. Each is a lower bound, fills the
pool with pockets, and gives the local search time to find the optimum.
"""

import math

import numpy as np

from lfcore.method import Deadline
from lfcore.search.kernel.curve import ELASTIC_RANK, RANK
from lfcore.search.leader.incumbent import Incumbent
from lfcore.search.leader.pockets.search import PocketSearch
from lfcore.search.leader.proof import TURN, DepthFirstProof
from lfcore.search.sizes import leaders_lead
from lfcore.sharing.unfinished import Front, Subtree

_MOST_SITES = 1500  # A basis has a row and a column for each site.
# At the even lead this proof takes about as long as that by gains, and their ratio changes steeply with the lead.
_EVEN_LEAD, _STEEPNESS, _TOP_SHARE = 1.15, 8, 5.0
_FIRST_AIM, _FIRST_RISE = 0.6, 0.1  # Of the incumbent's loss.
_GROWTH = 4  # Each proof should take this many times the work of the one before.
_EASY = TURN // 2  # A proof that takes less tells nothing of that growth.
_PATIENCE = 12  # Times all the work before it. A proof that takes more aimed too high, and is given up.
_LEAST_RISE = 0.02  # A smaller one is not worth a proof of its own.


class PocketProof(DepthFirstProof):
    def __init__(self, incumbent: Incumbent) -> None:
        self._search = PocketSearch(incumbent)
        super().__init__(incumbent, self._search)
        self._lower, self._rise = 0.0, _FIRST_RISE
        self._began, self._last_work = 0.0, float(_EASY)
        self._elsewhere = 0
        self._aim_at(_FIRST_AIM * incumbent.bar)

    @staticmethod
    def share(incumbent: Incumbent) -> float:
        model = incumbent.model
        if model.curve.kind not in (RANK, ELASTIC_RANK) or model.curve.unserved:
            return 0.0
        if not 0 < len(model.leader.cost) <= _MOST_SITES or not len(model.follower.cost):
            return 0.0
        # What the follower's outlets take is in no pocket.
        if np.any(np.floor(model.follower.given) > model.leader.given):
            return 0.0
        return min(_TOP_SHARE, (leaders_lead(incumbent.game) / _EVEN_LEAD) ** _STEEPNESS)

    def front(self) -> Front:
        notes = self._lower, self._rise, self._began, self._last_work
        return super().front()._replace(aim=self._search.aim, notes=notes)

    def take(self, front: Front, work_elsewhere: int) -> None:
        """The aim changes only in the hands of one who holds the whole proof, so all open subtrees have the same."""
        super().take(front, work_elsewhere)
        self._search.aim, self._elsewhere = front.aim, work_elsewhere
        if front.notes:
            self._lower, self._rise, self._began, self._last_work = front.notes

    def advance(self, deadline: Deadline) -> float:
        search, upper, stop = self._search, self._incumbent.bar, self.work + TURN
        while (done := search.run(deadline, stop - search.work)) and self._waiting:
            search.begin_subtree(self._waiting.pop())
        self.work, self.nodes = search.work, search.nodes
        if not self.whole:
            return self._lower
        if done:
            self._lower, work = search.aim, max(_EASY, self._all_work - self._began)
            self._rise *= min(1.5, math.log(_GROWTH) / math.log(max(2, work / self._last_work)))
            self._rise, self._last_work = min(_FIRST_RISE, max(_LEAST_RISE, self._rise)), work
            self._aim_at(self._lower + self._rise * upper)
        elif self._all_work > _PATIENCE * max(TURN, self._began):
            self._rise = (min(search.aim, upper) - self._lower) / upper / 2
            if self._rise > _LEAST_RISE:
                self._aim_at(self._lower + self._rise * upper)
        return self._lower

    @property
    def _all_work(self) -> int:
        return self.work + self._elsewhere

    def _aim_at(self, aim: float) -> None:
        upper = self._incumbent.bar
        self._began, self._waiting = self._all_work, list[Subtree]()
        self._search.begin(upper if aim > upper * (1 - self._rise / 2) else self._incumbent.precision.round_up(aim))
