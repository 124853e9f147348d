"""The master of row-and-column generation: the pooled replies, and Theorem 1 on them with shared variables."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pulp

from lfcore.method import Deadline
from lfcore.model.arrays import Floats, Ints, Sites
from lfcore.model.game import Game
from lfcore.programmes.programme import Programme, Size, Variable, weighted
from lfcore.programmes.proof import Proof, filled, holding_sites
from lfcore.programmes.scaling import add_plain_budget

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


@dataclass(frozen=True, eq=False)
class Master:
    """
    Block j of Theorem 1 needs only u = 1 − Σ_i z_ki^j, "client k is lost", and that depends only on the level
    l(k, j): how many of the client's nearest sites would keep it. Blocks with the same level share that variable.

        min  w
        s.t. Σ_i v_i x_i ≤ P
             Σ_k h_k u_k,l(k,j) ≤ w                    for each pooled reply j
             u_kl ≥ u_kl' − Σ_{l' < rank ≤ l} x_i      for each level l in use, after l'; u = 1 before the first

    The u lie in [0, 1] and need not be declared whole. The relaxation is as tight as that of Theorem 1's own blocks.
    """

    pool: ReplyPool

    @cached_property
    def _levels(self) -> list[list[int]]:
        return [np.unique(column[column < self.pool.unreached]).tolist() for column in self.pool.levels.T]

    @property
    def size(self) -> Size:
        shared = sum(map(len, self._levels))
        return Size(self.pool.game.market.n_sites + 1 + shared, 1 + len(self.pool.levels) + shared)

    def for_export(self) -> Programme:
        programme = Programme("master")
        self._add_blocks(programme, self.pool.game.market.demand, programme.variable("w", 0, None, whole=False))
        add_plain_budget(programme, self.pool.game.leader)
        return programme

    def for_solver(self, proof: Proof, *, warm: bool) -> Programme:
        """Ask for any leader that beats the best so far, starting from that one if `warm`."""
        programme, grid, pool = Programme("master"), proof.grid, self.pool
        most = grid.within(proof.goal)
        # A warm start has to be feasible, so w may then be one step above the goal.
        w = programme.variable("w", 0, most + warm)
        u = self._add_blocks(programme, grid.steps.astype(float), w)
        # The first better leader ends the round. Strong branching costs these programmes more than it saves.
        programme.highs_options = {"objective_target": most + 0.5, "mip_pscost_minreliable": 0}

        def losses(reply: Sites) -> tuple[Floats, list[Variable]]:
            return self._losses(u, pool.game.market.demand, pool.replies[reply])

        proof.add_rows(programme, losses)
        if warm:
            sites = proof.best.leader_sites
            nearest = pool.nearest(sites)
            ones = [programme.decisions[i] for i in sites] + [u[k, level] for k, level in u if level <= nearest[k]]
            programme.start = {variable.name: 1.0 for variable in ones} | {w.name: most + 1.0}
        return programme

    def _add_blocks(self, programme: Programme, demand: Floats, w: Variable) -> dict[tuple[int, int], Variable]:
        pool = self.pool
        x = programme.site_variables("x", pool.game.leader, range(pool.game.market.n_sites))
        programme.problem.setObjective(weighted([1], [w]))
        u: dict[tuple[int, int], Variable] = {}
        for k, levels in enumerate(self._levels):
            before, lost_before = 0, 1
            for level in levels:
                u[k, level] = programme.variable(f"u_{k}_{level}", whole=False)
                opened = pulp.lpSum(x[i] for i in pool.order[k, before:level].tolist())
                programme.row(f"level_{k}_{level}", u[k, level] + opened >= lost_before)
                before, lost_before = level, u[k, level]
        for j in range(len(pool.levels)):
            programme.row(f"reply_{j}", weighted(*self._losses(u, demand, j)) <= w)
        return u

    def _losses(self, u: dict[tuple[int, int], Variable], demand: Floats, j: int) -> tuple[Floats, list[Variable]]:
        level = self.pool.levels[j]
        clients = np.flatnonzero(level < self.pool.unreached).tolist()
        return demand[clients], [u[k, int(level[k])] for k in clients]
