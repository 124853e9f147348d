"""The master of row-and-column generation: Theorem 1 on the pooled replies, with variables shared between blocks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pulp

from lfcore.model.arrays import Floats, Sites
from lfcore.programmes.pool import ReplyPool
from lfcore.programmes.programme import Programme, Size, Variable, weighted
from lfcore.programmes.proof import Proof
from lfcore.programmes.scaling import add_plain_budget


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
