"""Best-first branch and bound on the sites of one firm, over any relaxation that ends in a knapsack."""

import heapq
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from lfcore.method import Deadline
from lfcore.model.arrays import Floats, Ints, Mask
from lfcore.search.kernel.budget import Budget

_WAITING_BYTES = 150e6  # Past this the search goes depth first, which needs no more memory.
_MAX_PASSES = 40  # A node whose bound still creeps down after this many relaxations branches anyway.
_SHRUNK = 0.8  # A node left with less than this part of its sites is relaxed again before it branches.
_REGION_USAGE = 0.8  # A region with this much of an open site would be opened anyway.
_USED, _TRACE = 0.05, 0.02  # Less usage is noise, when growing a region and when rounding.


@dataclass(frozen=True)
class Node:
    """
    The sets that hold `chosen`, and more sites from `free` within `left`. None is worth more than `bound`.

    `region` numbers disjoint groups of the free sites, or is −1; the sets hold a site from every group.
    """

    chosen: Ints
    free: Ints
    region: Ints
    left: float
    bound: float
    hint: Any = None  # The relaxation's multipliers at the parent.
    passes: int = 0  # How often it has been relaxed since its last branching.

    @classmethod
    def root(cls, budget: Budget, bound: float) -> "Node":
        sites = np.arange(len(budget.cost))
        return cls(sites[:0], sites, np.full(len(sites), -1), budget.limit, bound)


class Relaxed(NamedTuple):
    """No set of the node is worth more than `offset` plus the `gain` of its free sites."""

    offset: float
    gain: Floats
    usage: Floats  # How much of each free site the relaxation opens.
    hint: Any
    settled: bool = True  # More iterations would not lower the bound much.
    rest: Sequence[Node] = ()

    @classmethod
    def searched(cls, node: Node, rest: Sequence[Node] = ()) -> "Relaxed":
        """Say that every set of the node has been dealt with, but for those of the `rest`."""
        return cls(-np.inf, np.zeros(len(node.free)), np.zeros(len(node.free)), None, rest=rest)


class Problem(ABC):
    """A maximisation that keeps its own best answer."""

    work = 0

    @property
    @abstractmethod
    def goal(self) -> float:
        """The least worth that would improve on the best answer."""

    @abstractmethod
    def relax(self, node: Node) -> Relaxed:
        """Bound a node, in a short time."""

    @abstractmethod
    def decide(self, sites: Ints) -> bool:
        """Take this set if it reaches the goal. Return False if time ran out before that was known."""

    def suggest(self, sites: Ints) -> None:
        """Take a promising affordable set as a start for heuristics."""
        self.decide(sites)

    def likeness(self, node: Node, site: int) -> Floats | None:
        """Tell how well each free site could stand in for the one in this place, to branch on regions; or None."""
        return None


class Tree:
    def __init__(self, problem: Problem, budget: Budget, n_clients: int, bound: float) -> None:
        self.problem, self._budget, self.cost = problem, budget, budget.cost
        #: Given the chosen sites and the free ones, tells which of those may be added.
        self.eligible: Callable[[Ints, Ints], Mask] | None = None
        self.nodes = 0
        self._room = _WAITING_BYTES / (8 * (n_clients + 2 * len(budget.cost)) + 2000)
        self._order = count()
        self._waiting: list[tuple[float, int, Node]] = []
        self._dive = [Node.root(budget, bound)]

    @property
    def bound(self) -> float:
        """The most that an unexplored set can be worth; −∞ once the search is over."""
        bound = max((node.bound for node in self._dive + [entry[2] for entry in self._waiting[:1]]), default=-np.inf)
        return bound if bound >= self.problem.goal else -np.inf

    def run(self, deadline: Deadline, steps: float = np.inf) -> bool:
        """Search until the deadline, or for a number of steps. Return whether the search is over."""
        while self._dive or self._waiting:
            if steps <= 0 or deadline.passed:
                return self.bound == -np.inf
            node = self._dive.pop() if self._dive else heapq.heappop(self._waiting)[2]
            if node.bound >= self.problem.goal:
                steps -= 1
                self._step(node)
        return True

    def open_nodes(self) -> list[Node]:
        """Return the nodes that may reach the goal. The promising ones come first, but the next to be searched last."""
        waiting = [entry[2] for entry in sorted(self._waiting)]
        return [node for node in waiting[1:] + waiting[:1] + self._dive if node.bound >= self.problem.goal]

    def remove(self, nodes: list[Node]) -> None:
        gone = set(map(id, nodes))
        self._dive = [node for node in self._dive if id(node) not in gone]
        self._waiting = sorted(entry for entry in self._waiting if id(entry[2]) not in gone)

    def push(self, node: Node) -> None:
        heapq.heappush(self._waiting, (-node.bound, -next(self._order), node))

    def sites_in_reach(self, passes: int, deadline: Deadline) -> Ints:
        """Before any search, return the sites that reduced costs do not rule out of a set that reaches the goal."""
        (node,) = self._dive
        for _ in range(passes):
            if deadline.passed or not len(node.free):
                break
            relaxed = self.problem.relax(node)
            kept = knapsack_bounds(relaxed, self.cost[node.free], node.region, node.left)[1] >= self.problem.goal
            node = replace(node, free=node.free[kept], region=node.region[kept], hint=relaxed.hint, passes=1)
        return node.free

    def _step(self, node: Node) -> None:
        if len(node.free) == 0:
            if not self.problem.decide(node.chosen):
                self._dive.append(node)
            return
        relaxed = self.problem.relax(node)
        for rest in relaxed.rest:
            (self._dive.append if len(self._waiting) > self._room else self.push)(rest)
        bound, if_in, if_out = knapsack_bounds(relaxed, self.cost[node.free], node.region, node.left)
        if bound >= self.problem.goal:
            self.problem.suggest(self._round(node, relaxed))
        goal = self.problem.goal
        if bound < goal:
            self.nodes += 1
            return
        node = replace(node, bound=min(node.bound, bound), hint=relaxed.hint, passes=node.passes + 1)
        needed, useless = if_out < goal, if_in < goal
        undecided = ~(needed | useless)
        if (not relaxed.settled and node.passes < _MAX_PASSES) or undecided.mean() < _SHRUNK:
            self._add(node, needed, undecided, node.bound, dive=True)
        else:
            self._branch(replace(node, passes=0), relaxed, needed, undecided, if_in, if_out)

    def _branch(
        self, node: Node, relaxed: Relaxed, needed: Mask, undecided: Mask, if_in: Floats, if_out: Floats
    ) -> None:
        self.nodes += 1
        doubt = (np.minimum(relaxed.usage, 1 - relaxed.usage) + 1e-3) * (relaxed.gain + 1e-300)
        site = int(np.where(undecided, doubt, -1).argmax())
        full = len(self._waiting) > self._room
        around = self._around(node, site, undecided, relaxed.usage)
        self._add(node, needed, undecided & ~around, if_out[around].min(), dive=full)
        others = np.where((node.region == node.region[site]) | around, -1, node.region)
        node = replace(node, region=np.where(around, others.max() + 1, others))
        self._add(node, needed, undecided, if_in[around].max(), dive=full)

    def _around(self, node: Node, site: int, undecided: Mask, usage: Floats) -> Mask:
        """
        Return the sites to branch on together: one of them is open, or none is.

        Closing a single site changes little where its neighbour can take its place. So the region grows from the site
        until halfway to where the relaxation would have it open anyway. It stays within the site's own region, or
        outside them all, so that regions stay disjoint.
        """
        around = np.arange(len(usage)) == site
        likeness = self.problem.likeness(node, site)
        if likeness is not None:
            peers = np.flatnonzero(undecided & (node.region == node.region[site]) & ~around)
            peers = peers[np.argsort(-likeness[peers])]
            mass = usage[site] + np.cumsum(usage[peers])
            reach = min(int(np.searchsorted(mass, max(_REGION_USAGE, usage[site] + _USED))), len(peers) - 1)
            if reach > 0:
                used = np.flatnonzero(usage[peers[:reach]] > _USED)
                inner = used[-1] + 1 if len(used) else 0
                around[peers[: (inner + reach) // 2]] = True
        return around

    def _add(self, parent: Node, opened: Mask, free: Mask, bound: float, *, dive: bool) -> None:
        cost, region = self.cost[parent.free], parent.region
        if self.eligible:
            free = free & self.eligible(np.concatenate((parent.chosen, parent.free[opened])), parent.free)
        if region.max() >= 0:
            region = np.where(np.isin(region, region[opened]), -1, region)
            sizes = np.bincount(region[free] + 1, minlength=region.max() + 2)[region + 1]
            if np.any((sizes == 0) & (region >= 0)):
                return
            last = free & (region >= 0) & (sizes == 1)
            opened, free, region = opened | last, free & ~last, np.where(last, -1, region)
            # Regions of several sites are made only where all costs are 1.
            if len(np.unique(region[free & (region >= 0)])) > max(0, parent.left - cost[opened].sum()):
                return
        left = parent.left - cost[opened].sum()
        if left < 0:
            return
        free = free & (cost <= left)
        chosen = np.concatenate((parent.chosen, parent.free[opened]))
        node = Node(chosen, parent.free[free], region[free], left, min(parent.bound, bound), parent.hint, parent.passes)
        if dive:
            self._dive.append(node)
        else:
            self.push(node)

    def _round(self, node: Node, relaxed: Relaxed) -> Ints:
        used = np.flatnonzero(relaxed.usage > _TRACE)
        return self._budget.filled(node.chosen, node.free[used[np.argsort(-relaxed.usage[used], kind="stable")]])


def knapsack_bounds(relaxed: Relaxed, cost: Floats, region: Ints, budget: float) -> tuple[float, Floats, Floats]:
    """
    Bound the node, and the node with each site forced in, and forced out.

    For any price μ ≥ 0, an affordable set gains at most μ × budget + Σ (gain − μ × cost) over its sites. The two
    prices next to where the budget runs out are the best ones for forcing in and for forcing out. A set holds
    a site of each region, so a region whose profits are all negative has them raised until the best is 0, and the
    bound lowered by as much.
    """
    density = relaxed.gain / cost
    regions = [np.flatnonzero(region == number) for number in np.unique(region[region >= 0])]
    for sites in regions:
        density[sites[density[sites].argmax()]] = np.inf
    order = np.argsort(-density)
    spent = np.cumsum(cost[order])
    bounds = []
    for place in (np.searchsorted(spent, budget, "left"), np.searchsorted(spent, budget, "right")):
        price = density[order[place]] if place < len(order) else 0.0
        # With every place taken by a region, any price from the highest gain up is as good.
        price = min(price, (relaxed.gain / cost).max())
        profit, offset = relaxed.gain - price * cost, relaxed.offset + price * budget
        for sites in regions:
            shortfall = min(0.0, profit[sites].max())
            profit[sites] -= shortfall
            offset += shortfall
        bounds.append((offset + np.maximum(profit, 0).sum(), profit))
    (with_high, high_profit), (with_low, low_profit) = bounds
    return min(with_high, with_low), with_high + np.minimum(high_profit, 0), with_low - np.maximum(low_profit, 0)
