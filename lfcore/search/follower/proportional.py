"""The follower's problem under the proportional rule, for `Tree`."""

import numpy as np

from lfcore.arrays import Floats, Ints
from lfcore.method import Deadline
from lfcore.search.follower import lagrange, logit
from lfcore.search.follower.best_set import BestSet
from lfcore.search.follower.tree import Node, Relaxed
from lfcore.search.kernel.budget import Budget

_ROOT_ITERATIONS, _ITERATIONS = 60, 15  # A child starts from its parent's tangents, and needs fewer.
_SLICE = 1e8  # The entries read in one call of a kernel: some milliseconds.


class Logit(BestSet):
    """The proportional rule, given the odds of each site (sites × clients) and of the sites that are open anyway."""

    def __init__(self, odds: logit.Odds, budget: Budget, step: float, deadline: Deadline) -> None:
        super().__init__(budget.keep(np.arange(len(budget.sites))), step, deadline)
        self.odds, self.n_clients = odds, len(odds.demand)
        self.ceiling = self._capture(np.arange(len(budget.sites)))

    def _with(self, sites: Ints) -> logit.Odds:
        return self.odds._replace(floor=self.odds.floor + self.odds.rows[sites].sum(axis=0))

    def _capture(self, sites: Ints) -> float:
        odds = self._with(sites).floor
        return float((self.odds.demand * odds / (1 + odds)).sum())

    def _additions(self, sites: Ints) -> Floats:
        """Return the capture with each further site, or −∞ where it does not fit."""
        worth, cost = np.empty(len(self.budget.cost)), self.budget.cost
        logit.worth_with(self._with(sites), worth)
        worth[cost > self.budget.limit - cost[sites].sum()] = worth[sites] = -np.inf
        return worth

    def improve(self, sites: Ints) -> tuple[Ints, float]:
        worth, unchanged = self._capture(sites), 0
        while len(self.budget.cost) and unchanged <= len(sites) and not (len(sites) and self.deadline.passed):
            # Each turn adds a site if one fits, and otherwise finds the best replacement for the oldest.
            full = self.budget.cost.min() > self.budget.limit - self.budget.cost[sites].sum()
            if not full and (options := self._additions(sites)).max() > worth:
                site = ((options - worth) / self.budget.cost).argmax()
            elif len(sites):
                sites, site = sites[1:], sites[0]
                options = self._additions(sites)
                site = options.argmax() if options.max() > worth + self.step else site
            else:
                break
            sites = np.append(sites, site)
            before, worth = worth, self._capture(sites)
            unchanged = 0 if worth > before + self.step else unchanged + 1
        return sites, worth

    def suggest(self, sites: Ints) -> None:
        # Swaps cost more here than a node does, so they are kept for sets that already beat the best.
        if self._capture(sites) > self.worth:
            super().suggest(sites)

    def relax(self, node: Node) -> Relaxed:
        odds = self._with(node.chosen)
        total = self._with(self.best).floor / 2 if node.hint is None else node.hint
        dual = lagrange.Dual.at(np.maximum(total - odds.floor, 0), len(node.free))
        iterations = min(
            _ROOT_ITERATIONS if node.hint is None else _ITERATIONS, max(2, int(_SLICE / self.odds.rows.size))
        )
        offset = logit.lower(odds, node.free, self.budget.cost[node.free], node.left, dual, self.goal, iterations)
        return Relaxed(offset, dual.gain, dual.usage, odds.floor + dual.level)
