"""The replies that row-and-column generation has found, and the swaps that find more of them cheaply."""

from collections.abc import Sequence

import numpy as np

from lfcore.method import Deadline
from lfcore.model.arrays import Floats, Ints, Sites
from lfcore.model.game import Game
from lfcore.programmes.proof import filled, holding_sites

_REPLIES_AT_ONCE = 12  # Enough to keep NumPy busy, and few enough that most options are dropped early.


class ReplyPool:
    """
    Follower replies, each as a *level* for every client.

    `order[k]` lists the sites that the leader can open, nearest to client k first. The sites that keep the client from
    a reply are the first few of these, and the level is how many. It is `unreached` when the reply cannot serve k.
    """

    def __init__(self, game: Game) -> None:
        self.game = game
        self.sites = np.array(game.leader.with_outlets(game.leader.candidates), dtype=np.int64)
        self.order = self.sites[np.argsort(game.market.distance[:, self.sites], axis=1, kind="stable")]
        self.unreached = len(self.sites) + 1
        self.rank = np.zeros(game.market.distance.shape, dtype=np.int32)
        np.put_along_axis(self.rank, self.order, np.arange(len(self.sites), dtype=np.int32), axis=1)
        self.replies: dict[Sites, int] = {}
        self.levels = np.zeros((0, game.market.n_clients), dtype=np.int32)

    def add(self, reply: Sites) -> bool:
        """Keep a reply, and tell whether it is new."""
        if reply in self.replies:
            return False
        reached, holds = holding_sites(self.game, reply)
        level = np.where(reached, holds[:, self.sites].sum(axis=1), self.unreached)
        self.replies[reply] = len(self.replies)
        self.levels = np.vstack([self.levels, level.astype(np.int32)])
        return True

    def nearest(self, sites: Sequence[int]) -> Ints:
        """Return the rank of each client's nearest site among these. It is lost at every level up to that rank."""
        return self.rank[:, list(sites)].min(axis=1, initial=len(self.sites))

    def captures(self, sites: Sequence[int]) -> Floats:
        """Return what each reply takes from this leader."""
        return (self.nearest(sites) >= self.levels) @ self.game.market.demand

    def descend(self, sites: Sites, deadline: Deadline) -> tuple[Sites, float]:
        """Swap one site at a time while that lowers the most that a pooled reply takes; return the set and that."""
        worst = float(self.captures(sites).max())
        untried = [site for site in sites if site not in self.game.leader.outlets]
        while untried and not deadline.passed:
            dropped = untried.pop()
            kept = [site for site in sites if site != dropped]
            added = self._best_addition(kept, worst - self.game.slack)
            if added is not None:
                sites = filled(self.game, (*kept, added))
                worst = float(self.captures(sites).max())
                untried = [site for site in sites if site != added and site not in self.game.leader.outlets]
        return sites, worst

    def _best_addition(self, kept: list[int], to_beat: float) -> int | None:
        firm, demand = self.game.leader, self.game.market.demand
        options = firm.candidates[firm.cost[firm.candidates] <= firm.limit - firm.spends(kept)]
        at_stake = (self.nearest(kept) >= self.levels) * demand
        worst = np.zeros(len(options))
        # The most harmful replies go first, since they leave few options for the others to try.
        harmful = np.argsort(-at_stake.sum(axis=1), kind="stable")
        for start in range(0, len(harmful), _REPLIES_AT_ONCE):
            batch = harmful[start : start + _REPLIES_AT_ONCE]
            if len(options) == 0 or at_stake[batch[0]].sum() < worst.min():
                break
            lost = self.rank[:, options] >= self.levels[batch, :, None]
            worst = np.maximum(worst, np.einsum("jk,jki->ji", at_stake[batch], lost).max(axis=0))
            options, worst = options[worst < to_beat], worst[worst < to_beat]
        if len(options) == 0:
            return None
        site = int(options[worst.argmin()])
        return site if site not in kept and firm.affords([*kept, site]) else None

    def perturbed(self, sites: Sites, rng: np.random.Generator) -> Sites:
        """Return the set with a random part of it drawn again."""
        kept = rng.permutation(sites)[: rng.integers(max(1, len(sites)))].tolist()
        return filled(self.game, kept, rng.permutation(self.game.leader.candidates).tolist())
