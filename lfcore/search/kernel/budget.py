"""A firm's budget as the search sees it."""

import math
from typing import NamedTuple

import numpy as np

from lfcore.model.arrays import Floats, Ints, Sites
from lfcore.model.game import Firm

#: A choice of no sites.
NO_SITES = np.zeros(0, np.int64)
_TOKEN = 1e-16  # Of the budget: the price of a free site, since bounds divide by costs. It is far within the tolerance.


class Budget(NamedTuple):
    """The `sites` that a firm must decide on, each at a positive `cost`; those in `given` are open in any case."""

    given: Sites
    sites: Ints
    cost: Floats
    limit: float

    @classmethod
    def of(cls, firm: Firm) -> "Budget":
        """A site never costs its firm demand, so the free ones are given, and so are all if all fit."""
        cost = firm.cost[firm.candidates]
        free = (cost == 0) | firm.affords(firm.candidates)
        return cls(firm.with_outlets(firm.candidates[free]), firm.candidates[~free], cost[~free], firm.limit)

    @classmethod
    def whole(cls, firm: Firm) -> "Budget":
        """Leave every site to be decided on, for a firm that may do better without a free site, or be denied it."""
        sites = firm.candidates
        if firm.affords(sites):
            return cls(firm.outlets, sites, np.ones(len(sites)), float(len(sites)))
        return cls(firm.outlets, sites, np.maximum(firm.cost[sites], _TOKEN * firm.limit), firm.limit)

    def keep(self, positions: Ints) -> "Budget":
        """Narrow the choice. Where costs share a unit, the limit is rounded down to it, which tightens the bounds."""
        cost, limit = self.cost[positions], self.limit
        if len(cost):
            unit = cost[0] if np.all(cost == cost[0]) else common_unit(cost)
            if unit:
                cost, limit = np.rint(cost / float(unit)), float(math.floor(limit / unit))
        return Budget(self.given, self.sites[positions], cost, limit)

    @property
    def most(self) -> int:
        return most_sites(self.cost, self.limit)

    def filled(self, sites: Ints, order: Ints | None = None) -> Ints:
        """Add each site that still fits, in this order or else of all. With all, the result is a *plan*."""
        chosen, left = sites.tolist(), self.limit - self.cost[sites].sum()
        for site in (np.flatnonzero(self.cost <= left) if order is None else order).tolist():
            if self.cost[site] <= left and site not in chosen:
                chosen.append(site)
                left -= self.cost[site]
        return np.array(chosen, np.int64)

    def positions(self, sites: Sites) -> Ints:
        """Return the positions of those of the market's sites that are to be decided on."""
        return np.flatnonzero((self.sites[:, None] == sites).any(axis=1))

    def opened(self, positions: Ints) -> Sites:
        """Return the market's sites for a choice of positions, with the given ones."""
        return tuple(sorted((*self.given, *self.sites[positions].tolist())))


def most_sites(cost: Floats, limit: float) -> int:
    """Return the largest number of sites that may fit."""
    return int(np.searchsorted(np.cumsum(np.sort(cost)), limit * (1 + 1e-12), side="right"))


def common_unit(amounts: Floats) -> float:
    """Return the greatest common divisor of amounts that have at most four decimals, or 0."""
    for scale in (1, 10_000):
        scaled = amounts * scale
        whole = np.round(scaled)
        if whole.max(initial=0) < 2**50 and np.all(np.abs(scaled - whole) <= 1e-15 * whole):
            return int(np.gcd.reduce(whole.astype(np.int64), initial=0)) / scale
    return 0.0
