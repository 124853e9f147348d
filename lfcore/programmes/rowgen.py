"""The leader's problem by row-and-column generation on Theorem 1."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from lfcore.method import Outcome, Round, Settings
from lfcore.model.arrays import Sites
from lfcore.model.game import Game
from lfcore.programmes.backend import HIGHS
from lfcore.programmes.master import Master, ReplyPool
from lfcore.programmes.proof import Proof, filled
from lfcore.programmes.runner import Runner
from lfcore.search.follower import solve as follower

#: A round's swaps end after this many fruitless starts for each site that the leader can open.
STARTS_PER_SITE = 2
_SWAP_SHARE = 0.5  # The rest of the time is kept for the master, or there would be no lower bound.


def solve(game: Game, settings: Settings) -> Outcome:
    """Generate Theorem 1's blocks on demand."""
    return generate(game, settings)[0]


def generate(game: Game, settings: Settings) -> tuple[Outcome, Master]:
    """
    Return the answer, and the master on all the replies that it took.

    Each round pools the best replies to the leaders that swaps find promising, and then asks the master for any leader
    that the pool does not refute. The master bounds the centroid's value from below, since it has only some of the
    blocks, and each leader's best reply bounds it from above. When there is no such leader, the best one is optimal.
    """
    began = time.monotonic()
    rounds: list[Round] = []
    with Runner(settings) as runner:
        generation = _Generation(game, settings)
        proof, pool = generation.proof, generation.pool
        progress = True
        while progress:
            generation.local_search()
            progress = not proof.closed and generation.solve_master(runner)
            rounds.append(Round(min(proof.lower, proof.best.upper), proof.best.upper, time.monotonic() - began))
            progress = progress and not proof.closed
    if proof.closed and not proof.best.timed_out:
        rounds[-1] = rounds[-1]._replace(lower_bound=proof.best.lower)
    master = Master(pool)
    counters = master.size._asdict() | {"rounds": len(rounds), "replies": len(pool.replies)}
    timed_out = runner.cut_short or settings.deadline.passed
    return replace(proof.best, lower=proof.lower, timed_out=timed_out, counters=counters, rounds=tuple(rounds)), master


class _Generation:
    def __init__(self, game: Game, settings: Settings) -> None:
        self.game, self.settings = game, settings
        self.rng = np.random.default_rng(settings.seed)
        self.pool = ReplyPool(game)
        self.latest = filled(game, ())
        self.proof = Proof(game, follower.solve(game, self.latest, settings))
        self.pool.add(self.proof.best.follower_sites)

    def separate(self, sites: Sites) -> bool:
        """Pool the best reply to a leader set, and tell whether the reply is new or the set is the best so far."""
        reply = follower.solve(self.game, sites, self.settings)
        self.proof.offer(reply)
        return self.pool.add(reply.follower_sites) or self.proof.best is reply

    def local_search(self) -> None:
        """Answer the leaders that swaps find to beat the best against the pool: each would cost the master a round."""
        deadline = self.settings.deadline.at_fraction(_SWAP_SHARE)
        sites, fruitless = self.latest, 0
        while fruitless < STARTS_PER_SITE * len(self.pool.sites) and not deadline.passed and not self.proof.closed:
            sites, worst = self.pool.descend(sites, deadline)
            if worst <= self.proof.goal and self.separate(sites):
                fruitless = 0
            else:
                fruitless += 1
                sites = self.pool.perturbed(sites, self.rng)

    def solve_master(self, runner: Runner) -> bool:
        """Solve the master as far as its first better leader, and tell whether another round has more to go on."""
        proof, pool, master = self.proof, self.pool, Master(self.pool)
        best = proof.best
        grid = proof.grid
        on_grid = ((pool.nearest(best.leader_sites) >= pool.levels) @ grid.steps).max()
        if on_grid <= grid.within(proof.goal):
            # Rounded down, the best leader would seem to beat itself.
            proof.rule_out(best.leader_sites, best.follower_sites)
        warm = runner.backend == HIGHS and not proof.refuted and not proof.overspent
        report = runner.solve(partial(master.for_solver, proof, warm=warm), master.size)
        proof.raise_lower(report)
        if proof.closed or not report.found:
            return False
        sites = report.found[-1]
        if not self.game.leader.affords(sites):
            return proof.rule_out(sites, None) and report.ended
        captures = pool.captures(sites)
        if captures.max() > proof.goal:
            return proof.rule_out(sites, list(pool.replies)[captures.argmax()]) and report.ended
        self.latest = filled(self.game, sites)
        return self.separate(self.latest) and report.ended
