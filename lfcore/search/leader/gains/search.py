"""Runs the compiled proof in slices, so that time limits and Ctrl-C work."""

from collections.abc import Callable

import numpy as np

from lfcore.method import Deadline
from lfcore.model.arrays import Ints
from lfcore.search.kernel.budget import NO_SITES
from lfcore.search.kernel.room import CANDIDATE, EXHAUSTED
from lfcore.search.leader.gains import nodes
from lfcore.search.leader.gains.blocks import Units
from lfcore.search.leader.gains.stack import INHERITED, Stack, Workspace
from lfcore.search.leader.incumbent import CALL, Incumbent
from lfcore.search.leader.proof import DepthFirstSearch
from lfcore.sharing.unfinished import Subtree, pack_sites

_SLICE = 3_000_000  # Work in one call: some milliseconds.

#: Given a leader that no quick reply refutes, return the target from here on, or None to stop.
OnCandidate = Callable[[Ints], float | None]


class GainSearch(DepthFirstSearch):
    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent, model = incumbent, incumbent.model
        self._stack = Stack.empty(model, incumbent.budget.most)
        self._workspace = Workspace.empty(model, Units.of(model, incumbent.precision), incumbent.separator)
        self._fixed, self._offered = NO_SITES, (-1, 0.0)

    @property
    def path(self) -> Ints:
        """The sites opened on the way to the current node."""
        return self._stack.node["site"][: max(0, self._stack.run["depth"][0])]

    @property
    def sites(self) -> Ints:
        """Those of the current node."""
        return np.concatenate((self._fixed, self.path))

    @property
    def ruled_out(self) -> float:
        """The fraction of all sites that the root has done with."""
        return 1 - self._stack.node["free"][0] / max(1, len(self.incumbent.budget.cost))

    def open_depths(self) -> Ints:
        return np.flatnonzero(self._stack.node["branches"][: self._stack.run["depth"][0] + 1])

    def subtree_at(self, depth: int) -> Subtree:
        """A child's site is taken from its parent's free ones, so what is left of a node is a node like any other."""
        free = self._stack.free[depth, : self._stack.node["free"][depth]]
        return Subtree(tuple(self.sites[: len(self._fixed) + depth].tolist()), pack_sites(free))

    def begin(self, fixed: Ints, replies: Ints, free: Ints | None = None) -> None:
        """Start on the leaders that hold `fixed` and more of `free`, or of all, with these rows of the pool."""
        self._fixed, self._offered = fixed, (-1, 0.0)
        if free is None:
            others = np.ones(len(self.incumbent.budget.cost), bool)
            others[fixed] = False
            free = np.flatnonzero(others)
        rows = replies[: int(INHERITED * self._stack.rows.shape[1])]
        nodes.begin(self.incumbent.model, self.incumbent.pool, self._stack, self._workspace, fixed, free, rows)

    def run(self, target: float, on_candidate: OnCandidate, deadline: Deadline, work: float = np.inf) -> bool:
        """Search on. Return whether it is proven that no leader, beyond those evaluated, holds to the last target."""
        stop = self.work + work
        while self.work < stop and not deadline.passed:
            self._stack.run["work"] += CALL
            turn = int(max(1, min(_SLICE, stop - self.work)))
            state = nodes.advance(self.incumbent.model, self.incumbent.pool, self._stack, self._workspace, target, turn)
            if state == EXHAUSTED:
                return True
            if state == CANDIDATE and self._offered == (self.nodes, target):
                self._pass_over()
            elif state == CANDIDATE:
                if (answer := on_candidate(self.sites)) is None:
                    break
                self._offered, target = (self.nodes, target), min(target, answer)
        return False

    def _pass_over(self) -> None:
        """Go on to the leaders that extend a candidate which no reply refutes, as where several are sought."""
        stack, sites = self._stack, self.sites
        for depth, node in enumerate(stack.node[: len(self.path) + 1]):
            free = stack.free[depth, : node["free"]]
            free = free[self.incumbent.eligible(sites[: len(self._fixed) + depth], free)]
            stack.free[depth, : len(free)], node["free"] = free, len(free)
            node["branches"] *= len(free) > 0
        node["branches"], node["seen"], self._offered = len(free), self.incumbent.pool.added[0], (-1, 0.0)
