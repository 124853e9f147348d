"""A market with its rule and budgets: what every method is handed, and the plain evaluator that judges them all."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lfcore.arrays import Floats, Ints, Sites
from lfcore.market import Market
from lfcore.rules import Rule
from lfcore.tolerance import TOLERANCE, spending_limit


@dataclass(frozen=True, eq=False)
class Firm:
    """What one firm may do. Its `outlets` are always open, and cost nothing."""

    cost: Floats
    budget: float
    outlets: Sites

    @cached_property
    def limit(self) -> float:
        """The budget with its tolerance; finite even when the budget is not."""
        return spending_limit(min(self.budget, float(self.cost[np.isfinite(self.cost)].sum())))

    @cached_property
    def candidates(self) -> Ints:
        """The new sites that the firm can afford one by one."""
        affordable = self.cost <= self.limit
        affordable[list(self.outlets)] = False
        return np.flatnonzero(affordable)

    def affords(self, sites: Iterable[int]) -> bool:
        return math.fsum(self.cost[list(sites)]) <= self.limit

    def with_outlets(self, sites: Iterable[int]) -> Sites:
        """Return these sites and the firm's outlets, in order and once each."""
        return tuple(sorted({*map(int, sites), *self.outlets}))


@dataclass(frozen=True, eq=False)
class Game:
    market: Market
    rule: Rule
    leader_budget: float
    follower_budget: float

    @cached_property
    def leader(self) -> Firm:
        return Firm(self.market.leader_cost, self.leader_budget, self.market.outlets("leader"))

    @cached_property
    def follower(self) -> Firm:
        return Firm(self.market.follower_cost, self.follower_budget, self.market.outlets("follower"))

    @cached_property
    def pull(self) -> Floats:
        return self.rule.pull(self.market)

    @cached_property
    def slack(self) -> float:
        """The difference of demand below which two bounds count as met."""
        return TOLERANCE * self.market.total_demand

    @cached_property
    def noise(self) -> float:
        """A demand far above the rounding error of a capture, and far below the slack."""
        return max(self.slack / 200, 1e-300)

    def firm_pull(self, sites: Iterable[int]) -> Floats:
        """Return the pull on each client of a firm with exactly these sites."""
        combine = np.logaddexp if self.rule.additive else np.maximum
        return combine.reduce(self.pull[:, list(sites)], axis=1, initial=-np.inf)

    def follower_part(self, leader_pull: Floats, follower_pull: Floats) -> Floats:
        """Return the rule's part for the follower, also for clients out of a firm's reach. The pulls broadcast."""
        with np.errstate(invalid="ignore"):
            part = self.rule.follower_part(leader_pull, follower_pull)
        return np.where(follower_pull == -np.inf, 0.0, np.where(leader_pull == -np.inf, 1.0, part))

    def parts(self, leader_sites: Iterable[int], follower_sites: Iterable[int]) -> tuple[Floats, Floats]:
        """Return the leader's and the follower's part of each client. Both are 0 for an unserved one."""
        leader_pull = self.firm_pull(leader_sites)
        follower = self.follower_part(leader_pull, self.firm_pull(follower_sites))
        return np.where(leader_pull == -np.inf, 0.0, 1 - follower), follower

    def capture(self, leader_sites: Iterable[int], follower_sites: Iterable[int]) -> float:
        """Return W(Y ≺ X), the demand that the follower takes when exactly these sites are open."""
        part = self.follower_part(self.firm_pull(leader_sites), self.firm_pull(follower_sites))
        return float((self.market.demand * part).sum())
