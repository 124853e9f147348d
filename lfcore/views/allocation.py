"""What every view shows: how much each client buys at each open site."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lfcore.market import Market
from lfcore.model.arrays import Floats, Ints, Mask, Sites
from lfcore.model.game import Game
from lfcore.model.tolerance import TOLERANCE


@dataclass(frozen=True, eq=False)
class Allocation:
    """
    Both firms' open sites in a game, whose evaluator gives every figure.

    A *shop* is a site as opened by one firm, so a site that both open is two shops. The leader's come first.
    """

    game: Game
    leader_sites: Sites
    follower_sites: Sites

    @property
    def market(self) -> Market:
        return self.game.market

    @cached_property
    def sites(self) -> Ints:
        """The site of each shop."""
        return np.array([*self.leader_sites, *self.follower_sites], dtype=np.int64)

    @cached_property
    def firms(self) -> list[str]:
        """The firm of each shop."""
        return ["leader"] * len(self.leader_sites) + ["follower"] * len(self.follower_sites)

    @cached_property
    def existing(self) -> Mask:
        """Whether each shop was open already."""
        return np.array([self.market.open_by[site] is not None for site in self.sites], dtype=bool)

    @cached_property
    def parts(self) -> tuple[Floats, Floats]:
        """The leader's and the follower's part of each client, from 0 to 1."""
        return self.game.parts(self.leader_sites, self.follower_sites)

    @cached_property
    def shop_parts(self) -> Floats:
        """Each shop's part of each client: clients × shops."""
        leader, follower = self.parts
        return np.hstack([self._divide(leader, self.leader_sites), self._divide(follower, self.follower_sites)])

    @cached_property
    def sales(self) -> Floats:
        """The demand that each client buys at each shop: clients × shops."""
        return self.market.demand[:, None] * self.shop_parts

    @cached_property
    def main_shops(self) -> Ints:
        """The shop where each client buys most, the first among equals; −1 for an unserved client."""
        return np.column_stack([np.zeros(self.market.n_clients), self.shop_parts]).argmax(axis=1) - 1

    def _divide(self, part: Floats, sites: Sites) -> Floats:
        """Divide a firm's part of each client among its sites: by utility, or equally among those that pull most."""
        reached = part > 0
        pull, whole = self.game.pull[:, list(sites)][reached], self.game.firm_pull(sites)[reached, None]
        weights = np.exp(pull - whole) if self.game.rule.additive else np.isclose(pull, whole, rtol=TOLERANCE, atol=0)
        divided = np.zeros((len(part), len(sites)))
        divided[reached] = part[reached, None] * weights / weights.sum(axis=1, keepdims=True)
        return divided
