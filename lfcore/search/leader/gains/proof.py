"""The depth-first search over all leaders. Its kernels run in slices, so that time limits and Ctrl-C work."""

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
from lfcore.search.leader.proof import TURN, DepthFirstProof, DepthFirstSearch
from lfcore.sharing.unfinished import Subtree, pack_sites, unpack_sites

_SLICE = 3_000_000  # Work in one call: some milliseconds.

#: Given a leader that no quick reply refutes, return the target from here on, or None to stop.
OnCandidate = Callable[[Ints], float | None]
_FIRST_RISE = 0.15  # Of the gap, for each easier target. It halves after a target that was too hard.
_ATTEMPT_TIME = 0.6  # Of the time left, so that an easier target can follow a failure.
# A hopeless proof tightens early. If its first few short attempts fail, the local search makes more of the time.
_TRIALS, _TRIAL_TIME = 2, 0.25
_OPENING = 3  # A search that still holds its first few sites has seen next to nothing of the tree.
_FEW_TURNS = 12  # A search is promising if, at its pace so far, the root runs out of sites within so many turns.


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


class GainProof(DepthFirstProof):
    def __init__(self, incumbent: Incumbent) -> None:
        self._search, self._opening, self._turns = self._begin(GainSearch(incumbent)), list[int](), 0
        super().__init__(incumbent, self._search)

    def advance(self, deadline: Deadline) -> float:
        incumbent, search, stop = self._incumbent, self._search, self.work + TURN
        while (done := search.run(incumbent.target, incumbent.judge, deadline, stop - search.work)) and self._waiting:
            subtree = self._waiting.pop()
            chosen = np.array(subtree.chosen, np.int64)
            search.begin(chosen, incumbent.strongest_replies(incumbent.sites)[0], unpack_sites(subtree.free))
        self.work, self.nodes, self._turns = search.work, search.nodes, self._turns + 1
        opening = search.sites[:_OPENING].tolist()
        self._opening = self._opening or opening
        self.promising = search.ruled_out * _FEW_TURNS >= self._turns
        self.hopeless = not self.promising and len(opening) == _OPENING and opening == self._opening
        return np.inf if done else 0.0

    def tighten(self, lower: float, deadline: Deadline, work: float) -> float:
        """A depth-first search bounds nothing until it ends, so prove ever harder targets short of the real one."""
        incumbent, precision, rise = self._incumbent, self._incumbent.precision, _FIRST_RISE
        search, trials = GainSearch(incumbent), _TRIALS if self.hopeless else np.inf
        while lower <= incumbent.target and not deadline.passed and search.work < work and trials:
            step = max(2 * precision.step, rise * (incumbent.bar - lower))
            aim = min(incumbent.bar, precision.round_down(lower + step))
            attempt = deadline.at_fraction(_ATTEMPT_TIME if trials == np.inf else _TRIAL_TIME)
            if self._begin(search).run(aim - precision.step, incumbent.judge, attempt, work - search.work):
                lower, trials = aim, np.inf
            else:
                rise, trials = rise / 2, trials - 1
        return lower

    @staticmethod
    def _begin(search: GainSearch) -> GainSearch:
        search.begin(NO_SITES, search.incumbent.strongest_replies(search.incumbent.sites)[0])
        return search
