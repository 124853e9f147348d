"""
Iterated local search over the leader.

A move closes a few neighbouring sites and lets the exact proof find their best replacement, so the pool of replies
refutes nearly every candidate unseen. Descents steer by quick replies; only their ends meet the exact follower.
"""

from functools import cached_property

import numpy as np

from lfcore.method import Deadline
from lfcore.model.arrays import Ints
from lfcore.search.leader.gains.proof import GainSearch
from lfcore.search.leader.incumbent import Incumbent

_REPLIES = 96  # That a move starts with: three blocks of lanes.
# Sites closed at once. A descent's moves close one or two, so these reach what it cannot.
_REBUILT, _PERTURBED = (3, 6), (2, 5)
_ACCEPT_WORSE = 0.05  # The chance of going on from a worse leader, to leave a deep local optimum.
_FAR_WEIGHT = 0.02  # Lets a site that is no neighbour join a move now and then.
_MOVE_WORK = 1_000_000  # For one closed site: a move that takes longer is seldom worth finishing.


class LocalSearch:
    def __init__(self, incumbent: Incumbent, seed: int) -> None:
        self.incumbent = incumbent
        self.rounds = self.improved_in = self.improved_at = 0
        self._random = np.random.default_rng(seed)
        self._sites, self._value = self._accepted, self._accepted_value = incumbent.sites, np.inf
        self._known = incumbent.best
        self._replies = incumbent.pool.newest(_REPLIES)

    @cached_property
    def gain_search(self) -> GainSearch:
        return GainSearch(self.incumbent)

    @property
    def work(self) -> int:
        return self.gain_search.work + self.incumbent.work

    def round(self, deadline: Deadline) -> None:
        """Descend from a perturbation of the accepted leader or, every other round, rebuild a larger part of it."""
        incumbent, before = self.incumbent, self.incumbent.best.upper
        if incumbent.best is not self._known:  # A proof has found a better leader.
            self._accepted, self._accepted_value, self._known = incumbent.sites, before, incumbent.best
        self._move_to(self._perturb(self._accepted) if self.rounds % 2 else self._accepted)
        if self.rounds and not self.rounds % 2:
            size = int(self._random.integers(*_REBUILT))
            if not self._replace(self._neighbours(size), deadline):
                self.rounds += 1
                return
        self._descend(deadline)
        while self._value <= incumbent.target and (loss := incumbent.appraise(self._sites)) is not None:
            if loss <= self._value + incumbent.precision.step or deadline.passed:
                break
            self._move_to(self._sites)
            self._value = max(self._value, loss)
            self._descend(deadline)
        self.rounds += 1
        if self._value < self._accepted_value + incumbent.precision.step or self._random.random() < _ACCEPT_WORSE:
            self._accepted, self._accepted_value = self._sites, self._value
        if incumbent.best.upper < before:
            self.improved_in, self.improved_at = self.rounds, self.work
            self._known = incumbent.best

    def move_work(self, closed: int) -> int:
        """Return the work that the search may take to replace so many sites."""
        return (_MOVE_WORK + 3 * self.incumbent.model.leader.rows.size) * max(1, closed) ** 2

    def _move_to(self, sites: Ints) -> None:
        self._sites, self._value = sites, self.incumbent.estimate(sites)
        self._replies = self.incumbent.strongest_replies(sites)[0][:_REPLIES]

    def _perturb(self, sites: Ints) -> Ints:
        budget = self.incumbent.budget
        kept = np.delete(sites, self._neighbours(int(self._random.integers(*_PERTURBED)), sites))
        return budget.filled(kept, self._random.permutation(len(budget.cost)))

    def _neighbours(self, size: int, sites: Ints | None = None, first: int | None = None) -> Ints:
        """Return the places, in the solution, of a site and of others that tend to be near it."""
        sites = self._sites if sites is None else sites
        if len(sites) <= size:
            return np.arange(len(sites))
        first = int(self._random.integers(len(sites))) if first is None else first
        if size == 1:
            return np.array([first])
        # Two sites are near when they are the best two for many clients.
        order = np.argsort(-self.incumbent.model.leader.rows[sites], axis=0)
        far = _FAR_WEIGHT * order.shape[1] / len(sites)
        shared = np.bincount(order[1, order[0] == first], minlength=len(sites)) + far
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
        incumbent, before = self.incumbent, self._sites

        def on_candidate(sites: Ints) -> float:
            value = incumbent.estimate(sites)
            if value <= self._value - incumbent.precision.step:
                self._sites, self._value = sites, value
            return self._value - incumbent.precision.step

        self.gain_search.begin(np.delete(self._sites, closed), self._replies)
        target = self._value - incumbent.precision.step
        self.gain_search.run(target, on_candidate, deadline, self.move_work(len(closed)))
        if self._sites is not before:
            self._replies = incumbent.strongest_replies(self._sites)[0][:_REPLIES]
        return self._sites is not before
