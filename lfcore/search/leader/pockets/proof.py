"""
Proves ever higher aims, up to the incumbent's loss.

The tree grows so fast with its aim that the easier proofs add little to the last one. Each is a lower bound, fills the
pool with pockets, and gives the local search time to find the optimum.
"""

import math

import numpy as np

from lfcore.method import Deadline
from lfcore.model.arrays import Ints
from lfcore.search.kernel.curve import ELASTIC_RANK, RANK
from lfcore.search.kernel.room import CANDIDATE, EXHAUSTED, Flags
from lfcore.search.leader.incumbent import CALL, Incumbent
from lfcore.search.leader.pockets import nodes
from lfcore.search.leader.pockets.pool import Model, Pockets, add_pocket
from lfcore.search.leader.proof import TURN, DepthFirstProof, DepthFirstSearch
from lfcore.search.sizes import leaders_lead
from lfcore.sharing.unfinished import Front, Subtree, pack_sites, unpack_sites

_SLICE = 500_000  # Work in one call: a millisecond or two, in which the pool seldom fills up.
_LEAST_ROOM = 200  # Empty rows of the pool, to start a slice with.
_MOST_SITES = 1500  # A basis has a row and a column for each site.
# At the even lead this proof takes about as long as that by gains, and their ratio changes steeply with the lead.
_EVEN_LEAD, _STEEPNESS, _TOP_SHARE = 1.15, 8, 5.0
_FIRST_AIM, _FIRST_RISE = 0.6, 0.1  # Of the incumbent's loss.
_GROWTH = 4  # Each proof should take this many times the work of the one before.
_EASY = TURN // 2  # A proof that takes less tells nothing of that growth.
_PATIENCE = 12  # Times all the work before it. A proof that takes more aimed too high, and is given up.
_LEAST_RISE = 0.02  # A smaller one is not worth a proof of its own.


class PocketSearch(DepthFirstSearch):
    """Runs the compiled search in slices, and values the leaders that it finds."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, model = incumbent, incumbent.model
        self._model = Model.of(model)
        self._pockets = Pockets.empty(*model.leader.rows.shape)
        self._stack = nodes.Stack.empty(len(model.leader.cost), len(self._pockets.used))
        self._workspace = nodes.Workspace.empty(self._model, len(self._pockets.used))
        self.aim = np.inf

    def begin(self, aim: float) -> None:
        """Start on the proof that every leader loses at least `aim`, or is no better than the incumbent."""
        self.aim = aim
        self._stack.begin()

    def begin_subtree(self, subtree: Subtree) -> None:
        """Start on one subtree, under the same aim. A group that the pool has no room for only makes it larger."""
        stack, pockets = self._stack, self._pockets
        stack.begin()
        stack.high[0] = 0
        stack.low[0, list(subtree.chosen)] = stack.high[0, [*subtree.chosen, *unpack_sites(subtree.free)]] = 1
        if pockets.room < _LEAST_ROOM + len(subtree.groups):
            pockets.forget(stack.needed())
        known = {pockets.sites[row].tobytes(): row for row in np.flatnonzero(pockets.used >= 0).tolist()}
        for group in subtree.groups:
            sites = np.zeros(len(self._model.leader.cost), np.uint8)
            sites[unpack_sites(group)] = 1
            if (row := known.get(sites.tobytes(), -1)) < 0:
                row = self._add_group(sites)
            if row >= 0:
                stack.spoilt[0, row] = 1

    def open_depths(self) -> Ints:
        stack = self._stack
        path = slice(stack.run["depth"][0] + 1)
        unfinished = (stack.node["branches"][path] > 0) | (stack.node["site"][path] != nodes.NO_SITE)
        return np.flatnonzero(unfinished & (stack.low[path] <= stack.high[path]).all(axis=1))

    def subtree_at(self, depth: int) -> Subtree:
        """Each child leaves its parent a pocket to spoil or a site to close, so what is left is a node again."""
        low, high = self._stack.low[depth], self._stack.high[depth]
        spoilt = self._pockets.sites[np.flatnonzero(self._stack.spoilt[depth])]
        groups = tuple(pack_sites(np.flatnonzero(sites)) for sites in spoilt if not sites[low > 0].any())
        return Subtree(tuple(np.flatnonzero(low).tolist()), pack_sites(np.flatnonzero(high > low)), groups)

    def close(self, depths: Ints) -> None:
        self._stack.node["branches"][depths], self._stack.node["site"][depths] = 0, nodes.NO_SITE

    def run(self, deadline: Deadline, work: float) -> bool:
        """Search on, and return whether the proof is complete."""
        stack, stop = self._stack, self.work + work
        while self.work < stop and not deadline.passed:
            if self._pockets.room < _LEAST_ROOM:
                self._pockets.forget(stack.needed())
            stack.run["work"] += CALL
            state = nodes.advance(self._model, self._pockets, stack, self._workspace, self._cutoff, _SLICE)
            if state == EXHAUSTED:
                return True
            if state == CANDIDATE:
                self._refute(np.flatnonzero(self._workspace.cover.x > 0.5))
        return False

    @property
    def _cutoff(self) -> float:
        return min(self.aim, self._incumbent.bar) - self._incumbent.precision.step / 2

    def _refute(self, sites: Ints) -> None:
        """Value a candidate, and make its node spoil the pocket of the whole reply to it, or open some other site."""
        incumbent, model, stack = self._incumbent, self._model, self._stack
        depth = stack.run["depth"][0]
        stack.run["work"] += 10 * CALL
        if not incumbent.offer(sites):
            stack.node["site"][depth] = nodes.UNSOLVED
            return
        rows, losses = incumbent.strongest_replies(sites, 1)
        keepers = ~np.isin(np.arange(len(model.leader.cost)), sites)
        if losses[0] > self._cutoff:
            leader, ranks = incumbent.strength(sites), np.floor(incumbent.pool.strength[rows[0]])
            keepers = ((model.leader.rows >= ranks) & (ranks > leader)).any(axis=1)
        if (row := self._add_group(keepers.view(np.uint8))) >= 0:
            stack.spoilt[depth, row] = 1

    def _add_group(self, sites: Flags) -> int:
        """Pool sites of which a branch must open one, as a pocket that no follower site takes."""
        return add_pocket(self._pockets, sites, np.zeros(len(self._model.demand)), np.inf, self.nodes)


def run_every_kernel(incumbent: Incumbent) -> None:
    """Call each kernel, but none of the follower's."""
    search, model = PocketSearch(incumbent), incumbent.model
    search.begin(0.0)
    search.run(Deadline(), 1)
    search._add_group(np.zeros(len(model.leader.cost), np.uint8))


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
