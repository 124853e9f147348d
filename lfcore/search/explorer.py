"""
Iterated local search over the leader.

A move closes a few neighbouring sites and lets the exact proof find their best replacement, so the pool of replies
refutes nearly every candidate unseen. Descents steer by quick replies; only their ends meet the exact follower.
"""

import numpy as np

from lfcore.arrays import Ints
from lfcore.method import Deadline
from lfcore.search.prover import Prover
from lfcore.search.referee import Referee

_THREATS = 96


class Explorer:
    def __init__(self, referee: Referee, start: Ints, seed: int) -> None:
        self.referee, self.prover = referee, Prover(referee)
        self.rounds = self.improved_in = self.improved_at = 0
        self._random = np.random.default_rng(seed)
        self._home, self._home_value = start, np.inf
        self._sites, self._value = start, np.inf
        self._threats = referee.pool.newest(_THREATS)

    @property
    def work(self) -> int:
        return self.prover.work + self.referee.work

    def round(self, deadline: Deadline) -> None:
        """Descend from a kick of the home solution or, every other round, rebuild a larger part of it."""
        referee, before = self.referee, self.referee.best.upper
        self._stand_at(self._kick(self._home) if self.rounds % 2 else self._home)
        if self.rounds and not self.rounds % 2:
            size = int(self._random.integers(3, 6))
            if not self._replace(self._neighbours(size), deadline):
                self.rounds += 1
                return
        self._descend(deadline)
        while self._value <= referee.target and (capture := referee.judge(self._sites)) is not None:
            if capture <= self._value + referee.precision.step or deadline.passed:
                break
            self._stand_at(self._sites)
            self._value = max(self._value, capture)
            self._descend(deadline)
        self.rounds += 1
        if self._value < self._home_value + referee.precision.step or self._random.random() < 0.05:
            self._home, self._home_value = self._sites, self._value
        if referee.best.upper < before:
            self.improved_in, self.improved_at = self.rounds, self.work

    def adopt(self, sites: Ints) -> None:
        """Make a leader found elsewhere the home solution."""
        self._home, self._home_value = sites, self.referee.best.upper

    def _stand_at(self, sites: Ints) -> None:
        self._sites, self._value = sites, self.referee.estimate(sites)
        self._threats = self.referee.threats(sites)[0][:_THREATS]

    def _kick(self, sites: Ints) -> Ints:
        purse = self.referee.purse
        kept = np.delete(sites, self._neighbours(int(self._random.integers(2, 5)), sites)).tolist()
        left = purse.limit - purse.cost[kept].sum()
        for site in self._random.permutation(len(purse.cost)).tolist():
            if purse.cost[site] <= left and site not in kept:
                kept.append(site)
                left -= purse.cost[site]
        return np.array(kept, np.int64)

    def _neighbours(self, size: int, sites: Ints | None = None, first: int | None = None) -> Ints:
        """Return the places, in the solution, of a site and of others that tend to be near it."""
        sites = self._sites if sites is None else sites
        if len(sites) <= size:
            return np.arange(len(sites))
        first = int(self._random.integers(len(sites))) if first is None else first
        if size == 1:
            return np.array([first])
        # Two sites are near when they are the best two for many clients.
        order = np.argsort(-self.referee.board.leader.rows[sites], axis=0)
        shared = np.bincount(order[1, order[0] == first], minlength=len(sites)) + 0.02 * order.shape[1] / len(sites)
        shared[first] = np.inf
        return np.argsort(self._random.exponential(size=len(sites)) / shared)[:size]

    def _descend(self, deadline: Deadline) -> None:
        for size in (1, 2):
            failures = 0
            while failures < max(1, len(self._sites)) and not deadline.passed:
                for first in self._random.permutation(max(1, len(self._sites))).tolist():
                    closed = self._neighbours(size, first=min(first, len(self._sites) - 1))
                    failures = 0 if self._replace(closed, deadline) else failures + 1
                    if failures >= len(self._sites) or deadline.passed:
                        break

    def _replace(self, closed: Ints, deadline: Deadline) -> bool:
        """Look for better sites in place of the closed ones, for a limited time. Return whether any were found."""
        referee, before = self.referee, self._sites

        def verdict(sites: Ints) -> float:
            value = referee.estimate(sites)
            if value <= self._value - referee.precision.step:
                self._sites, self._value = sites, value
            return self._value - referee.precision.step

        self.prover.begin(np.delete(self._sites, closed), self._threats)
        work = (1_000_000 + 3 * referee.board.leader.rows.size) * max(1, len(closed)) ** 2
        self.prover.run(self._value - referee.precision.step, verdict, deadline, work)
        if self._sites is not before:
            self._threats = referee.threats(self._sites)[0][:_THREATS]
        return self._sites is not before
