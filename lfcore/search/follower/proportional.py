"""The follower's problem under the proportional rule, for `Tree`."""

import numpy as np

from lfcore.method import Deadline
from lfcore.model.arrays import Floats, Ints
from lfcore.search.follower import logit, tangents
from lfcore.search.follower.best_set import BestSet
from lfcore.search.follower.plunge import Path, plunge
from lfcore.search.follower.tree import Node, Relaxed
from lfcore.search.kernel.budget import Budget
from lfcore.search.kernel.room import allocate

#: Utilities over the leader's: of each site (sites × clients), and of those that are open anyway.
Odds = tuple[Floats, Floats]
_ITERATIONS = 20
_SLICE = 2e7  # The entries read in one call of a kernel: some milliseconds.


class Proportional(BestSet):
    """With `bounds_only`, `relax` searches nothing itself, for a caller that judges sets by more than the capture."""

    def __init__(
        self, odds: Odds, demand: Floats, budget: Budget, step: float, deadline: Deadline, *, bounds_only: bool = False
    ) -> None:
        super().__init__(budget.keep(np.arange(len(budget.sites))), step, deadline)
        (rows, self._floor), self.n_clients, self._bounds_only = odds, len(demand), bounds_only
        self._every = tangents.Choice(rows, demand.copy(), np.arange(len(rows)), self.budget.cost, self.budget.limit)
        self._total, self._slice = float(demand.sum()), int(_SLICE / (rows.size + 1))
        self._room = allocate(tangents.Tangents, n_sites=len(rows), n_clients=len(demand))
        self._path = allocate(Path, n_depths=self.budget.most + 2, n_sites=len(rows), n_clients=len(demand))
        self.ceiling = self._capture(self._every.sites)

    def _odds(self, sites: Ints) -> Floats:
        return self._floor + self._every.rows[sites].sum(axis=0)

    def _capture(self, sites: Ints) -> float:
        odds = self._odds(sites)
        return float((self._every.demand * odds / (1 + odds)).sum())

    def improve(self, sites: Ints) -> tuple[Ints, float]:
        rows, demand, _, cost, limit = self._every
        problem = logit.Logit(rows, np.ones(len(rows)), demand, 1 + self._floor, np.empty(len(demand)))
        chosen, size, done = np.zeros(self.budget.most + 1, np.int64), len(sites), False
        chosen[:size] = sites
        while not done:
            size, _, done = logit.climb(problem, cost, limit, chosen, size, max(size + 2, self._slice))
            done |= self.deadline.passed
        return chosen[:size], self._capture(chosen[:size])

    def suggest(self, sites: Ints) -> None:
        # Swaps cost more here than a node does, so they are kept for sets that already beat the best.
        if self._capture(sites) > self.worth:
            self.decide(sites)

    def relax(self, node: Node) -> Relaxed:
        usage, room, count = np.zeros(len(self.budget.cost)), self._room, len(node.free)
        if node.hint is None:
            usage[self.best] = 1
        elif not self._bounds_only:
            return self._plunge(node)
        room.usage[:count] = (usage if node.hint is None else node.hint)[node.free]
        choice = self._every._replace(sites=node.free, cost=self.budget.cost[node.free], left=node.left)
        iterations = min(_ITERATIONS, max(4, self._slice))
        tangents.lower(choice, self._odds(node.chosen), room, self.goal - self._total, iterations)
        usage[node.free] = room.usage[:count]
        return Relaxed(self._total + room.state["offset"][0], room.gain[:count].copy(), usage[node.free], usage)

    def _plunge(self, node: Node) -> Relaxed:
        path, count = self._path, len(node.free)
        path.node[0], path.floor[0] = (count, 0, node.left, node.bound - self._total), self._odds(node.chosen)
        path.sites[0, :count], path.usage[0, :count] = node.free, node.hint[node.free]
        goal = self.goal - self._total
        depth, nodes, size = plunge(self._every, path, self._room, goal, self.step, int(_SLICE))
        self.nodes += nodes
        if size >= 0:
            self.decide(np.concatenate((node.chosen, path.best[:size])))
        rest = []
        for level, (count, _, left, bound) in enumerate(path.node[: depth + 1].tolist()):
            chosen, free = np.concatenate((node.chosen, path.node["site"][:level])), path.sites[level, :count].copy()
            usage = np.zeros(len(self.budget.cost))
            usage[free] = path.usage[level, :count]
            fits = free[self.budget.cost[free] <= left]
            rest.append(Node(chosen, fits, np.full(len(fits), -1), left, self._total + bound, usage))
        return Relaxed.searched(node, rest)
