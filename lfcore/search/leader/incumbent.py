"""The best leader so far, and the pool of replies that every part of the leader's search shares."""

from dataclasses import replace

import numpy as np

from lfcore.method import Deadline, Outcome
from lfcore.model.arrays import Floats, Ints, Mask, Sites
from lfcore.model.game import Game
from lfcore.search.follower.solve import best_reply
from lfcore.search.kernel.curve import LOGISTIC
from lfcore.search.kernel.precision import Precision
from lfcore.search.leader.model import make_model, set_strength
from lfcore.search.leader.pool import Pool, add_reply, face, score_replies
from lfcore.search.leader.separation import Separator, quick_reply
from lfcore.sharing.unfinished import better

_SCANNED = 2000  # The latest replies; older ones seldom refute a leader.
# A hasty solve of the follower has so many steps of its tree; where steps are quick, as many as read so many distances.
_HASTY_STEPS, _HASTY_ENTRIES = 60, 5e7
#: A call from Python costs about as much as this many of the kernels' units of work, of a few nanoseconds each.
CALL = 10_000


class Incumbent:
    """Leaders are given as positions in `budget`. Valuing one leaves the best reply found as the pool's newest."""

    #: Whether a site counts even if another is as good for every client.
    keeps_dominated = False

    def __init__(self, game: Game, deadline: Deadline, first: Outcome) -> None:
        self.game, self.deadline, self.best = game, deadline, first
        self.model, self.budget, self.follower_budget = make_model(game, keep_dominated=self.keeps_dominated)
        self.precision = Precision.of(game)
        self.pool = Pool.empty(self.model, self.follower_budget.most)
        self.separator = Separator.empty(self.model, self.follower_budget.most)
        self.follower_solves = self.work = 0
        self.ceiling = np.inf  # A leader that loses this much is of no use, even if it is the best.
        self._left_open = dict[Sites, Outcome]()
        self._resumed: set[Sites] = set()
        self._pool_sites(first)

    @property
    def bar(self) -> float:
        """The loss that a leader must get below, to be of interest."""
        return min(self.best.upper, self.ceiling)

    @property
    def target(self) -> float:
        """The loss to which a better leader must hold every reply."""
        return self.bar - self.precision.step

    @property
    def cutoff(self) -> float:
        """A loss that refutes a leader, so far above the target that no difference in rounding can deny it."""
        return self.bar - self.precision.step / 2

    @property
    def sites(self) -> Ints:
        return self.budget.positions(self.best.leader_sites)

    def eligible(self, sites: Ints, free: Ints) -> Mask:
        """Tell which of the free sites a leader that holds these may add."""
        return np.ones(len(free), np.bool_)

    def strength(self, sites: Ints) -> Floats:
        strength = np.empty(len(self.model.demand))
        set_strength(self.model.curve, self.model.leader, sites, strength)
        return strength

    def strongest_replies(self, sites: Ints, latest: int = _SCANNED) -> tuple[Ints, Floats]:
        """Return the rows of recent replies and this leader's losses to them, largest first."""
        rows = self.pool.distinct(self.pool.newest(latest))
        losses = np.empty(len(rows))
        if self.game.blocking:
            face(self.pool, sites)
        score_replies(self.model, self.pool, self.strength(sites), rows, losses)
        self.work += CALL + len(rows) * len(self.model.demand) // 4
        order = np.argsort(-losses, kind="stable")
        return rows[order], losses[order]

    def estimate(self, sites: Ints) -> float:
        """Return the loss to a good reply, found quickly."""
        start = self.strongest_replies(sites)[0][0]
        best = quick_reply(self.model, self.pool, self.separator, self.strength(sites), start, np.inf)
        self.work += CALL + 2 * self.model.follower.rows.size
        has_no_climb = self.model.curve[:2] == (LOGISTIC, True)
        if has_no_climb and (reply := self._solve(self.budget.opened(sites), np.inf, 0)).lower > best:
            self._pool_sites(reply)
            return reply.lower
        return best

    def evaluate(self, sites: Ints) -> float | None:
        """
        Solve the follower's problem, as far as it takes to refute the leader, and keep it if it is the best.

        Return the loss to the reply, or None if time ran out before the leader was refuted or its value known.
        """
        reply = self._keep(self._solve(self.budget.opened(sites), self.cutoff, np.inf))
        return reply.lower if reply.lower > self.cutoff or not reply.timed_out else None

    def appraise(self, sites: Ints) -> float | None:
        """Like `evaluate`, but leave a hard reply open: most leaders are beaten before a proof needs it."""
        opened = self.budget.opened(sites)
        steps = max(_HASTY_STEPS, 0 if self.game.rule.additive else _HASTY_ENTRIES // self.game.market.distance.size)
        # A known reply is pooled again, or the local search would return to this leader for ever.
        reply = self._keep(self._left_open.get(opened) or self._solve(opened, self.cutoff, steps))
        if reply.lower < min(reply.upper, self.cutoff):
            self._left_open[opened] = reply
        return None if reply.timed_out else reply.lower

    def offer(self, sites: Ints) -> bool:
        """Refute a leader quickly, or else evaluate it. Return False if time ran out before its fate was known."""
        return self.estimate(sites) > self.cutoff or self.evaluate(sites) is not None

    def judge(self, sites: Ints) -> float | None:
        """Offer a leader, and return the target from here on; None if time ran out."""
        return self.target if self.offer(sites) else None

    def resume_reply(self, deadline: Deadline) -> bool:
        """Go on with the most promising leader whose reply was left open, once. Return False if there is none."""
        untried = [reply for reply in (self.best, *self._left_open.values()) if reply.leader_sites not in self._resumed]
        if not untried or (most := min(untried, key=lambda reply: reply.lower)).lower >= self.cutoff:
            return False
        self._resumed.add(most.leader_sites)
        self._keep(self._solve(most.leader_sites, self.cutoff, np.inf, deadline))
        return True

    def finish_reply(self) -> None:
        """Finish the follower's problem for the best leader, if it was left open."""
        if self.best.lower < self.best.upper and not self.deadline.passed:
            reply = self._solve(self.best.leader_sites, np.inf, np.inf)
            self._pool_sites(reply)
            better = reply if reply.lower > self.best.lower else self.best
            self.best = replace(better, upper=min(reply.upper, self.best.upper))

    def adopt(self, leader: Outcome) -> None:
        """Keep a leader that was valued elsewhere, if it is the best."""
        if better(self.best, leader) is not self.best:
            self.best = leader
            self._pool_sites(leader)

    def pool_reply(self, positions: Ints) -> None:
        add_reply(self.model, self.pool, positions)

    def _solve(self, sites: Sites, enough: float, steps: float, deadline: Deadline | None = None) -> Outcome:
        reply = best_reply(self.game, sites, deadline or self.deadline, enough=enough, steps=steps)
        self.follower_solves += steps > 0
        self.work += (10 + reply.counters["nodes"]) * (CALL + self.game.market.distance.size)
        return reply

    def _keep(self, reply: Outcome) -> Outcome:
        self._pool_sites(reply)
        self.best = better(self.best, reply)
        return reply

    def _pool_sites(self, reply: Outcome) -> None:
        self.pool_reply(self.follower_budget.positions(reply.follower_sites))
