"""A market with its rule, budgets and objective: what every method is handed, and the evaluator that judges them."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial

import numpy as np

from lfcore.market import Market
from lfcore.method import Outcome
from lfcore.model.arrays import Floats, Ints, Sites
from lfcore.model.objectives import CAPTURE, Objective
from lfcore.model.tolerance import TOLERANCE, spending_limit
from lfcore.rules import DECISIVE, Rule

_REMEMBERED_FIRMS = 8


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

    def spends(self, sites: Iterable[int]) -> float:
        return math.fsum(self.cost[list(sites)])

    def affords(self, sites: Iterable[int]) -> bool:
        return self.spends(sites) <= self.limit

    def with_outlets(self, sites: Iterable[int]) -> Sites:
        """Return these sites and the firm's outlets, in order and once each."""
        return tuple(sorted({*map(int, sites), *self.outlets}))


@dataclass(frozen=True, eq=False)
class Game:
    market: Market
    rule: Rule
    leader_budget: float
    follower_budget: float
    objective: Objective = CAPTURE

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

    @property
    def tie(self) -> float:
        """The difference of capture up to which the follower finds two replies equal: well between noise and slack."""
        return self.slack / 10

    @cached_property
    def blocking(self) -> bool:
        """Whether the leader can gain by closing a site to the follower, who would else win something beside it."""
        return self.rule.exclusive and bool(self._split(self.pull, self.pull).any())

    def follower_against(self, leader_sites: Iterable[int]) -> Firm:
        """Return the follower as this leader leaves it."""
        if not self.rule.exclusive:
            return self.follower
        cost = self.follower.cost.copy()
        cost[list(leader_sites)] = np.inf
        return replace(self.follower, cost=cost)

    def aiming_at(self, objective: Objective) -> "Game":
        """Return the same game with another objective."""
        game = replace(self, objective=objective)
        vars(game).update(pull=self.pull, _firm_pull=self._firm_pull)  # They do not depend on the objective.
        return game

    def simplest(self, leader_sites: Sites | None = None) -> "Game":
        """
        Return the game under `capture` if the unserved demand is the same whatever the firms do; else the game itself.

        The leader has these sites, or is yet to choose. One with no outlet then opens a site if it can afford any.
        """
        if self.objective == CAPTURE or self.rule.elastic:
            return self
        reach, leader, follower = self.pull > -np.inf, self.leader, self.follower
        fixed, choices = (leader.outlets, leader.candidates.tolist()) if leader_sites is None else (leader_sites, [])
        always = reach[:, [*fixed, *follower.outlets]].any(axis=1)
        if choices and not fixed:
            always |= reach[:, choices].all(axis=1)
        ever = reach[:, [*choices, *follower.candidates]].any(axis=1)
        return self if self.market.demand[ever & ~always].any() else self.aiming_at(CAPTURE)

    def outside_pulls(self) -> tuple[Floats, Floats]:
        """
        Under a rule of utilities, return the pull to add to each firm's so that the follower's share is the loss.

        The loss is (b + wu) / (a + b + u), so the follower gets the part w of the outside option u, and the leader the
        rest. Where there is none, a vanishing one accounts for the clients that no open site reaches.
        """
        weight, outside = self.objective.leader_weight, np.zeros(self.market.n_clients)
        if not self.rule.elastic:
            outside += self.pull.min(axis=1, where=self.pull > -np.inf, initial=0) - DECISIVE if weight else -np.inf
        with np.errstate(divide="ignore"):
            return outside + np.log(1 - weight), outside + np.log(weight)

    def firm_pull(self, sites: Iterable[int]) -> Floats:
        """Return the pull on each client of a firm with exactly these sites."""
        return self._firm_pull(tuple(sites))

    @cached_property
    def _firm_pull(self) -> Callable[[Sites], Floats]:
        """A solve asks again and again for the same few firms, and one of a thousand sites is slow to add up."""
        return lru_cache(_REMEMBERED_FIRMS)(partial(_joint_pull, self.pull, self.rule.additive))

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_firm_pull"}

    def _split(self, leader_pull: Floats, follower_pull: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            part = self.rule.follower_part(leader_pull, follower_pull)
        return np.where(follower_pull == -np.inf, 0.0, np.where(leader_pull == -np.inf, 1.0, part))

    def follower_part(self, leader_pull: Floats, follower_pull: Floats) -> Floats:
        """Return the part of each client's demand that it spends at the follower. The pulls broadcast."""
        part = self._split(leader_pull, follower_pull)
        return part * self.rule.spent(follower_pull, leader_pull) if self.rule.elastic else part

    def leader_part(self, leader_pull: Floats, follower_pull: Floats) -> Floats:
        part = np.where(leader_pull == -np.inf, 0.0, 1 - self._split(leader_pull, follower_pull))
        return part * self.rule.spent(leader_pull, follower_pull) if self.rule.elastic else part

    def loss_part(self, leader_pull: Floats, follower_pull: Floats) -> Floats:
        """Return each client's part in the leader's loss (see `Objective`), from 0 to 1."""
        weight = self.objective.leader_weight
        taken = self.follower_part(leader_pull, follower_pull)
        return (1 - weight) * taken + weight * (1 - self.leader_part(leader_pull, follower_pull)) if weight else taken

    def parts(self, leader_sites: Iterable[int], follower_sites: Iterable[int]) -> tuple[Floats, Floats]:
        """Return the leader's and the follower's part of each client. What they leave of 1 is unserved."""
        pulls = self.firm_pull(leader_sites), self.firm_pull(follower_sites)
        return self.leader_part(*pulls), self.follower_part(*pulls)

    def capture(self, leader_sites: Iterable[int], follower_sites: Iterable[int]) -> float:
        """Return W(Y ≺ X), the demand that the follower takes when exactly these sites are open."""
        part = self.follower_part(self.firm_pull(leader_sites), self.firm_pull(follower_sites))
        return float((self.market.demand * part).sum())

    def loss(self, leader_sites: Iterable[int], follower_sites: Iterable[int]) -> float:
        """Return what the leader wants least of. Under the default objective it is the capture."""
        part = self.loss_part(self.firm_pull(leader_sites), self.firm_pull(follower_sites))
        return float((self.market.demand * part).sum())

    def for_leader(self, reply: Outcome) -> Outcome:
        """Turn an answer to the follower's problem into bounds on its leader's loss."""
        if self.objective.zero_sum:
            return reply
        loss = self.loss(reply.leader_sites, reply.follower_sites)
        if reply.settled:
            return replace(reply, lower=loss, upper=loss)
        # Of equal replies the follower takes the worst, so any best one shows a floor. A lesser one shows nothing.
        lower, everywhere = loss if reply.lower == reply.upper else 0.0, self.follower.candidates
        return replace(reply, lower=lower, upper=self.loss(reply.leader_sites, self.follower.with_outlets(everywhere)))


def _joint_pull(pull: Floats, additive: bool, sites: Sites) -> Floats:
    joint = (np.logaddexp if additive else np.maximum).reduce(pull[:, list(sites)], axis=1, initial=-np.inf)
    joint.flags.writeable = False
    return joint
