"""
Budgeted facility location: choose sites so that the sum over clients of the best chosen value is largest.

The follower's problem has this form under every rule that is not additive. Under the binary rule each value is the
client's demand or 0, and it is budgeted maximum coverage.
"""

import numpy as np

from lfcore.market import Market
from lfcore.method import Deadline
from lfcore.model.arrays import Floats, Ints, Sites
from lfcore.search.follower import depth_first, lagrange
from lfcore.search.follower.best_set import BestSet
from lfcore.search.follower.swaps import Swaps, climb
from lfcore.search.follower.tree import Node, Relaxed
from lfcore.search.kernel.budget import Budget
from lfcore.search.kernel.dominance import undominated
from lfcore.search.kernel.lists import Lists, narrow
from lfcore.search.kernel.room import allocate

_DEPTH_FIRST_SITES = 6  # With more to place, marginal gains overlap too much to finish a node.
_DEPTH_FIRST_WORK = 3_000_000  # About the price of a few nodes of the tree.
# The depth-first search runs while it has credit, so that it stops being tried where it keeps failing.
_FIRST_CREDIT, _CREDIT_FOR_SUCCESS, _CREDIT_FOR_WAITING = 2.0, 0.5, 0.1
_SLICE = 3e7  # The entries read in one call of a kernel: some milliseconds.
_ITERATIONS = 100  # Of the relaxation, between two chances to fix sites.
_CHILD_PACE = 0.2  # A parent's last steps are too short to move its child's bound.
_STALLED = 0.1  # A node branches once half a pass closes less than this part of its gap.
_OUT_OF_REACH = 10.0  # Such a client counts as this many times as far as the farthest one.


class FacilityLocation(BestSet):
    """
    Each client is worth `base`, summed, plus the best of its `values` (sites × clients) among the chosen sites.

    A caller that judges sets by more than these values says which sites are `kept`, and `relax` then only bounds.
    """

    def __init__(
        self, values: Floats, base: float, budget: Budget, step: float, deadline: Deadline, kept: Ints | None = None
    ) -> None:
        self._credit = _FIRST_CREDIT if kept is None else -np.inf
        kept = undominated(values, budget.cost) if kept is None else kept
        super().__init__(budget.keep(kept), step, deadline)
        self.rows = np.ascontiguousarray(values[kept][:, values.any(axis=0)])
        self.base, self.n_clients = base, self.rows.shape[1]
        self.ceiling = base + float(self.rows.max(axis=0, initial=0).sum())
        self.lists = Lists.of(self.rows.T, 0.0)
        self._narrowed = Lists.empty(self.n_clients, len(self.lists.site) + 1)
        self._swaps = allocate(Swaps, n_sites=len(kept), n_slots=self.budget.most + 1)
        self._slice = max(2, int(_SLICE / (len(self.lists.site) + self.n_clients * self.budget.most / 8 + 1)))

    def improve(self, sites: Ints) -> tuple[Ints, float]:
        size, done = len(sites), False
        self._swaps.chosen[:size] = sites
        while not done:
            size, worth, done = climb(self.lists, self.budget.cost, self.budget.limit, self._swaps, size, self._slice)
            done |= self.deadline.passed
        return self._swaps.chosen[:size].copy(), self.base + worth

    def relax(self, node: Node) -> Relaxed:
        floor = self.rows[node.chosen].max(axis=0, initial=0)
        position = np.full(len(self.rows), -1)
        position[node.free] = np.arange(len(node.free))
        narrow(self.lists, position, floor, self._narrowed, 0)
        choice = lagrange.Choice(self._narrowed, self.rows, node.free, self.budget.cost[node.free], node.left, floor)
        # The relaxation nearly always settles the root, so the depth-first search waits for the first branching.
        branched = node.hint is not None and node.passes == 0
        if branched and node.left < (_DEPTH_FIRST_SITES + 1) * choice.cost.min() and self._finish(node, choice):
            return Relaxed.searched(node)
        level, pace = node.hint or (self._first_level(), lagrange.FIRST_PACE)
        dual = lagrange.Dual.at(level.copy(), len(node.free))
        goal = self.goal - self.base
        halfway, bound, pace = lagrange.lower(choice, dual, goal, pace, min(self._slice, _ITERATIONS))
        settled = halfway - bound <= _STALLED * (bound - goal) and node.hint is not None
        hint = dual.level, max(pace, _CHILD_PACE) if settled else pace
        return Relaxed(self.base + dual.level.sum(), dual.gain, dual.usage, hint, settled)

    def _finish(self, node: Node, choice: lagrange.Choice) -> bool:
        """Try to settle a node by marginal gains. Failures use up its credit, and successes earn more."""
        if self._credit <= 0:
            self._credit += _CREDIT_FOR_WAITING
            return False
        depths, count = _DEPTH_FIRST_SITES + 2, len(node.free)
        path = allocate(depth_first.Path, n_depths=depths, n_sites=count, n_clients=self.n_clients)
        work = _DEPTH_FIRST_WORK + 10 * count * self.n_clients
        done, size = depth_first.finish(choice, self.budget.cost, path, self.goal - self.base, self.step, work)
        if size >= 0:
            self.decide(np.concatenate((node.chosen, path.best[:size])))
        self._credit += _CREDIT_FOR_SUCCESS if done else -1
        return done

    def _first_level(self) -> Floats:
        """Start between each client's two best values in the best reply, as the optimal multipliers would lie."""
        values = np.sort(np.vstack((np.zeros((2, self.n_clients)), self.rows[self.best])), axis=0)
        return (values[-1] + values[-2]) / 2


def median_sites(market: Market, budget: Budget, deadline: Deadline, steps: int) -> Sites:
    """Return the p-median, of least demand-weighted distance to the nearest site, by at most `steps` of the tree."""
    reached = np.isfinite(market.distance)
    longest = market.distance.max(where=reached, initial=0) or 1.0
    distance = np.where(reached, market.distance / longest, _OUT_OF_REACH)
    had = distance[:, list(budget.given)].min(axis=1, initial=_OUT_OF_REACH)
    saved = np.ascontiguousarray(np.maximum(had - distance.T[budget.sites], 0) * market.demand)
    problem = FacilityLocation(saved, 0.0, budget, 1e-10 * market.total_demand + 1e-300, deadline)
    problem.begin().run(deadline, steps)
    return problem.budget.opened(problem.best)
