"""What the follower's two kinds of problem share."""

from abc import abstractmethod

import numpy as np

from lfcore.method import Deadline
from lfcore.model.arrays import Ints
from lfcore.search.follower.tree import Problem, Tree
from lfcore.search.kernel.budget import NO_SITES, Budget

_PATIENCE = 20  # After each so many climbs in vain, one more start in a row is passed over.
_REMEMBERED = 10_000  # Starts of the heuristic; more are forgotten, to bound the memory.


class BestSet(Problem):
    """The best set so far. A subclass adds the heuristic and the relaxation for its kind of rule."""

    n_clients: int
    ceiling: float  # The worth of all sites.

    def __init__(self, budget: Budget, step: float, deadline: Deadline) -> None:
        self.budget, self.step, self.deadline = budget, step, deadline
        self.best, self.worth = NO_SITES, -np.inf
        self.nodes = 0  # Those that its relaxation has searched itself.
        self._failures = self._skipped = 0
        self._tried: set[bytes] = set()

    @property
    def goal(self) -> float:
        return self.worth + self.step

    @abstractmethod
    def improve(self, sites: Ints) -> tuple[Ints, float]: ...

    def begin(self, start: Ints = NO_SITES) -> Tree:
        """Climb from these sites to a first answer, and return the tree that goes on from there."""
        self.suggest(start)
        return Tree(self, self.budget, self.n_clients, self.ceiling)

    def suggest(self, sites: Ints) -> None:
        """Climb from ever fewer starts while none leads to a better set."""
        self._skipped += 1
        if self._skipped > self._failures // _PATIENCE:
            self._skipped = 0
            self.decide(sites)

    def decide(self, sites: Ints) -> bool:
        key = np.sort(sites).tobytes()
        if key not in self._tried:
            if len(self._tried) > _REMEMBERED:
                self._tried.clear()
            self._tried.add(key)
            sites, worth = self.improve(sites)
            self._failures += 1
            if worth > self.worth:
                self.best, self.worth, self._failures = sites, worth, 0
        return True
