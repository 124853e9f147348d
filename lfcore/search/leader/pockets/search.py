"""Runs the compiled search over pockets in slices, and values the leaders that it finds."""

import numpy as np

from lfcore.method import Deadline
from lfcore.model.arrays import Ints
from lfcore.search.kernel.room import CANDIDATE, EXHAUSTED, Flags
from lfcore.search.leader.incumbent import CALL, Incumbent
from lfcore.search.leader.pockets import nodes
from lfcore.search.leader.pockets.model import Model
from lfcore.search.leader.pockets.pool import Pockets, add_pocket
from lfcore.search.leader.proof import DepthFirstSearch
from lfcore.sharing.unfinished import Subtree, pack_sites, unpack_sites

_SLICE = 500_000  # Work in one call: a millisecond or two, in which the pool seldom fills up.
_LEAST_ROOM = 200  # Empty rows of the pool, to start a slice with.


class PocketSearch(DepthFirstSearch):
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
