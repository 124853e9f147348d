"""The local search under the objective `own`: `screen` finds a move's last site, in place of the proof by gains."""

import numpy as np

from lfcore.method import Deadline
from lfcore.model.arrays import Ints
from lfcore.search.leader.local_search import LocalSearch
from lfcore.search.leader.own.incumbent import OwnIncumbent

_ALIKE = 6  # A site that shifts goes to one of this many: a longer step at random seldom pays.


class OwnLocalSearch(LocalSearch):
    incumbent: OwnIncumbent

    def __init__(self, incumbent: OwnIncumbent, seed: int) -> None:
        super().__init__(incumbent, seed)
        self._work = 0

    @property
    def work(self) -> int:
        return self._work

    def round(self, deadline: Deadline) -> None:
        before, improvements = self.incumbent.work, self.improved_in
        super().round(deadline)
        self._work += self.incumbent.work - before  # The rest of the incumbent's work is the proof's.
        if self.improved_in > improvements:
            self.improved_at = self._work

    def _replace(self, closed: Ints, deadline: Deadline) -> bool:
        """Shift all closed sites but one a little, and replace or drop that one. Failing that, add a site."""
        kept = np.delete(self._sites, closed)
        for site in self._sites[closed[1:]]:
            kept = np.append(kept, self._alike(site, self._fitting(kept)))
        return self._complete(kept, deadline) or self._complete(self._sites, deadline)

    def _fitting(self, sites: Ints) -> Ints:
        budget = self.incumbent.budget
        return np.setdiff1d(np.flatnonzero(budget.cost <= budget.limit - budget.cost[sites].sum()), sites)

    def _alike(self, site: int, choices: Ints) -> Ints:
        """Return one of the choices that are best for this site's best clients; none if there is no choice."""
        rows = self.incumbent.model.leader.rows
        client = (rows[site] >= rows).sum(axis=0).argmax()
        return self._random.permutation(choices[np.argsort(-rows[choices, client], kind="stable")[:_ALIKE]])[:1]

    def _complete(self, fixed: Ints, deadline: Deadline) -> bool:
        incumbent, before, step = self.incumbent, self._sites, self.incumbent.precision.step
        free = self._random.permutation(self._fitting(fixed))
        for sites in incumbent.unrefuted(fixed, free, lambda: self._value - step / 2, deadline, hasty=True):
            if (value := incumbent.estimate(sites)) < self._value - step / 2:
                self._sites, self._value = sites, value
        return self._sites is not before
