"""A firm's budget as the search sees it, and the fractional knapsack behind every bound."""

import math
from typing import NamedTuple

import numpy as np

from lfcore.arrays import Floats, Ints, Sites
from lfcore.game import Firm
from lfcore.search.compiler import inner


class Purse(NamedTuple):
    """The `sites` that a firm must decide on, each at a positive `cost`; those in `given` are open in any case."""

    given: Sites
    sites: Ints
    cost: Floats
    limit: float

    @classmethod
    def of(cls, firm: Firm) -> "Purse":
        """A site never costs its firm demand, so the free ones are given, and so are all if all fit."""
        cost = firm.cost[firm.candidates]
        free = (cost == 0) | firm.affords(firm.candidates)
        return cls(firm.with_outlets(firm.candidates[free]), firm.candidates[~free], cost[~free], firm.limit)

    def keep(self, positions: Ints) -> "Purse":
        """Narrow the choice. Where costs share a unit, the limit is rounded down to it, which tightens the bounds."""
        cost, limit = self.cost[positions], self.limit
        if len(cost):
            unit = cost[0] if np.all(cost == cost[0]) else common_unit(cost)
            if unit:
                cost, limit = np.rint(cost / float(unit)), float(math.floor(limit / unit))
        return Purse(self.given, self.sites[positions], cost, limit)

    @property
    def most(self) -> int:
        """The largest number of sites that may fit."""
        return int(np.searchsorted(np.cumsum(np.sort(self.cost)), self.limit * (1 + 1e-12), side="right"))

    def positions(self, sites: Sites) -> Ints:
        """Return the positions of those of the market's sites that are to be decided on."""
        return np.flatnonzero(np.isin(self.sites, sites))

    def opened(self, positions: Ints) -> Sites:
        """Return the market's sites for a choice of positions, with the given ones."""
        return tuple(sorted((*self.given, *self.sites[positions].tolist())))


def common_unit(amounts: Floats) -> float:
    """Return the greatest common divisor of amounts that have at most four decimals, or 0."""
    for scale in (1, 10_000):
        scaled = amounts * scale
        whole = np.round(scaled)
        if whole.max(initial=0) < 2**50 and np.all(np.abs(scaled - whole) <= 1e-15 * whole):
            return int(np.gcd.reduce(whole.astype(np.int64), initial=0)) / scale
    return 0.0


class Sack(NamedTuple):
    """The items of a fractional knapsack's answer, densest first, and the amount taken of each."""

    item: Ints
    density: Floats
    amount: Floats

    @classmethod
    def empty(cls, size: int) -> "Sack":
        return cls(np.zeros(size + 1, np.int64), np.zeros(size + 1), np.zeros(size + 1))


@inner
def pack(gain: Floats, cost: Floats, count: int, budget: float, sack: Sack) -> tuple[int, float, float]:
    """
    Solve the fractional knapsack on the first `count` items. Return the number taken, the value, and the price.

    The price is the density of the last item taken, or 0 if the budget is slack. Forcing in an item below the price
    lowers the value by at least price × cost − gain; forcing out one above it, by at least gain − price × cost.
    """
    size, weight, price = 0, 0.0, 0.0
    for item in range(count):
        if gain[item] <= price * cost[item]:
            continue
        density, place = gain[item] / cost[item], size
        while place > 0 and sack.density[place - 1] < density:
            sack.density[place], sack.item[place] = sack.density[place - 1], sack.item[place - 1]
            place -= 1
        sack.density[place], sack.item[place] = density, item
        size += 1
        weight += cost[item]
        while size > 1 and weight - cost[sack.item[size - 1]] >= budget:
            size -= 1
            weight -= cost[sack.item[size]]
        if weight >= budget:
            price = sack.density[size - 1]
    value = 0.0
    for place in range(size):
        item = sack.item[place]
        sack.amount[place] = max(0.0, min(1.0, budget / cost[item]))
        value += sack.amount[place] * gain[item]
        budget -= cost[item]
    return size, value, price
