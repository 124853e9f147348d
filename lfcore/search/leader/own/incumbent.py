"""The best leader so far under the objective `own`."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from lfcore.method import Deadline, Outcome
from lfcore.model.arrays import Ints, Sites
from lfcore.model.game import Game
from lfcore.model.objectives import GUARANTEE
from lfcore.search.kernel.room import allocate
from lfcore.search.leader.incumbent import CALL, Incumbent
from lfcore.search.leader.model import make_model
from lfcore.search.leader.own.screen import Screen, Terms, refute_additions

_SLICE = 3_000_000  # Work in one call of the kernel: some milliseconds.
#: The work of a search among mild replies, in passes over the follower's table. In a proof it may take as long as the
#: exact follower, which it would spare; a local search has many more leaders to try.
_PASSES, _HASTY_PASSES = 500, 5
_REMEMBERED = 10_000  # Leaders whose loss is known; more are forgotten, to bound the memory.


class OwnIncumbent(Incumbent):
    """Its bounds are on the leader's loss. Its `model` and pool are the follower's, and so give captures."""

    def __init__(self, game: Game, deadline: Deadline, first: Outcome) -> None:
        super().__init__(game, deadline, first)
        harm, sites = make_model(game, GUARANTEE)[0], np.arange(len(self.model.follower.cost))
        sizes = self.model.follower.sizes | {"n_depths": self.follower_budget.most + 2}
        self.screen = allocate(Screen, model=self.model, harm=harm, noise=game.noise, every_site=sites, **sizes)
        self._losses: dict[Sites, float] = {}

    def evaluate(self, sites: Ints) -> float | None:
        """Keep the leader if it is the best. Return its loss, or a floor that refutes it; None if time ran out."""
        opened = self.budget.opened(sites)
        if opened not in self._losses:
            outcome = self._value(opened, self.cutoff)
            if outcome.upper < self.best.upper:
                self.best = outcome
            if not outcome.settled and outcome.lower <= self.cutoff:
                return None
            if len(self._losses) > _REMEMBERED:
                self._losses.clear()
            self._losses[opened] = outcome.lower
        return self._losses[opened]

    def estimate(self, sites: Ints) -> float:
        """A reply that is merely good says nothing of the loss, so this is the exact follower too."""
        loss = self.evaluate(sites)
        return np.inf if loss is None else loss

    def appraise(self, sites: Ints) -> float | None:
        return self.evaluate(sites)

    def offer(self, sites: Ints) -> bool:
        return self.evaluate(sites) is not None

    def finish_reply(self) -> None:
        if not self.best.settled and not self.deadline.passed:
            outcome = self._value(self.best.leader_sites, np.inf)
            self.best = replace(outcome, upper=min(outcome.upper, self.best.upper))

    def unrefuted(
        self, fixed: Ints, free: Ints, cutoff: Callable[[], float], deadline: Deadline, *, hasty: bool = False
    ) -> Iterator[Ints]:
        """Of `fixed` alone and with each free site, yield the leaders that pass the screen, until the deadline."""
        sites, additions = np.append(fixed, -1), np.append(-1, free)
        patience = (_HASTY_PASSES if hasty else _PASSES) * self.model.follower.rows.size + CALL
        while len(additions) and not deadline.passed:
            terms, before = Terms(float(cutoff()), patience, hasty), int(self.screen.work[0])
            done, resisted = refute_additions(self.screen, self.pool, self.separator, sites, additions, terms, _SLICE)
            self.work += CALL + int(self.screen.work[0]) - before
            additions = additions[done + resisted :]
            if resisted:
                yield sites[sites >= 0]

    def _value(self, sites: Sites, enough: float) -> Outcome:
        reply = self._solve(sites, enough, np.inf)
        self._pool_sites(reply)
        return self.game.for_leader(reply)
