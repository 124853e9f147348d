"""The leader's problem by Theorem 1."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice

import numpy as np
import pulp

from lfcore.errors import InputError
from lfcore.method import Outcome, Settings
from lfcore.model.arrays import Floats, Sites
from lfcore.model.game import Game
from lfcore.programmes.programme import Expression, Programme, Size, Variable, weighted
from lfcore.programmes.proof import Proof, filled, holding_sites
from lfcore.programmes.runner import Runner
from lfcore.programmes.scaling import add_plain_budget
from lfcore.solving.enumeration import count_sets, maximal_sets

MAX_ROWS = 500_000  # Below the general limit, since `rowgen` solves the same programme without listing its blocks.


@dataclass(frozen=True, eq=False)
class Theorem1:
    """
    The (R|P)-centroid, with a block for each maximal affordable reply Y_j, and c_ki^j = 1 when d_ki ≤ d(k, Y_j).

        min  w
        s.t. Σ_i v_i x_i ≤ P
             W_j − Σ_k Σ_i h_k z_ki^j ≤ w     for each j
             Σ_i z_ki^j ≤ 1                   for each j and client k
             z_ki^j ≤ c_ki^j x_i              for each j, client k and site i

    W_j is the demand that Y_j reaches, and c_ki^j = 0 for the other clients. All but w ≥ 0 are binary. There are
    |J|nm + m + 1 variables and 1 + |J|(nm + n + 1) rows.
    """

    game: Game
    replies: tuple[Sites, ...]

    @classmethod
    def of(cls, game: Game) -> "Theorem1":
        """List the replies, or refuse as soon as they are too many."""
        block = game.market.distance.size + game.market.n_clients + 1
        most = (MAX_ROWS - 1) // block
        replies = tuple(islice(maximal_sets(game.follower), most + 1))
        if len(replies) > most:
            sets = max(count_sets(game.follower), len(replies))
            raise InputError(
                f"Theorem 1 needs a block of {block:,} rows for each maximal one of the follower's {sets:.3g} or so "
                f"affordable sets: up to {sets * block:.3g} rows, and more than the limit of {MAX_ROWS:,}. "
                "Use method 'auto', or 'rowgen' to generate the blocks on demand."
            )
        return cls(game, replies)

    @property
    def size(self) -> Size:
        (n, m), blocks = self.game.market.distance.shape, len(self.replies)
        return Size(blocks * n * m + m + 1, 1 + blocks * (n * m + n + 1))

    def for_export(self) -> Programme:
        programme = Programme("leader")
        self._add_blocks(programme, self.game.market.demand, None)
        add_plain_budget(programme, self.game.leader)
        return programme

    def for_solver(self, proof: Proof) -> Programme:
        """Count demand on the grid; once an answer has been refuted, admit only leaders that beat the best."""
        programme, grid = Programme("leader"), proof.grid
        most = grid.within(proof.goal) if proof.refuted else None
        blocks = self._add_blocks(programme, grid.steps.astype(float), most)

        def losses(reply: Sites) -> tuple[Floats, list[Expression]]:
            reached = holding_sites(self.game, reply)[0]
            return self.game.market.demand * reached, [1 - pulp.lpSum(z) for z in blocks[reply]]

        proof.add_rows(programme, losses)
        return programme

    def _add_blocks(self, programme: Programme, demand: Floats, most: int | None) -> dict[Sites, list[list[Variable]]]:
        n, m = self.game.market.distance.shape
        x = programme.site_variables("x", self.game.leader, range(m))
        w = programme.variable("w", 0, most, whole=False)
        programme.problem.setObjective(weighted([1], [w]))
        blocks = {}
        for j, reply in enumerate(self.replies):
            reached, holds = holding_sites(self.game, reply)
            z = blocks[reply] = [[programme.variable(f"z_{j}_{k}_{i}") for i in range(m)] for k in range(n)]
            kept = weighted(np.repeat(demand, m), [variable for client in z for variable in client])
            programme.row(f"reply_{j}", kept + w >= float(demand[reached].sum()))
            for k in range(n):
                programme.row(f"once_{j}_{k}", pulp.lpSum(z[k]) <= 1)
                for i in range(m):
                    programme.row(f"open_{j}_{k}_{i}", z[k][i] <= (x[i] if holds[k, i] else 0))
        return blocks

    @cached_property
    def _pulls(self) -> Floats:
        return np.array([self.game.firm_pull(reply) for reply in self.replies])

    def best_reply(self, sites: Sites) -> Outcome:
        """Judge a leader set by the evaluator, against every reply."""
        parts = self.game.follower_part(self.game.firm_pull(sites), self._pulls)
        captures = (parts * self.game.market.demand).sum(axis=1)
        return Outcome(sites, self.replies[captures.argmax()], float(captures.max()), float(captures.max()))


def solve(game: Game, settings: Settings) -> Outcome:
    """Solve Theorem 1 once, and again for as long as the evaluator rejects the answer or no bound proves it."""
    formulation = Theorem1.of(game)
    # This set is only the answer of a solve that is cut short; the first programme knows nothing of it.
    proof = Proof(game, formulation.best_reply(filled(game, ())))
    with Runner(settings) as runner:
        while not proof.closed:
            report = runner.solve(partial(formulation.for_solver, proof), formulation.size)
            if proof.refuted or report.bound < np.inf:  # The first programme is feasible, whatever a solver says.
                proof.raise_lower(report)
            for sites in filter(game.leader.affords, report.found):
                proof.offer(formulation.best_reply(filled(game, sites)))
            if not report.ended or not report.found:
                break
            sites = report.found[-1]
            reply = formulation.best_reply(sites).follower_sites if game.leader.affords(sites) else None
            if not proof.rule_out(sites, reply):
                break
    counters = formulation.size._asdict() | {"replies": len(formulation.replies)}
    return replace(proof.best, lower=proof.lower, timed_out=runner.cut_short, counters=counters)
