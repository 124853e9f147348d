"""
The leader's best plans, in order.

The search is the usual one, but a leader need only beat the last of the shortlist. The proofs then offer every plan
that could, and go on past those that no reply refutes.
"""

from dataclasses import replace

import numpy as np

from lfcore.method import Deadline, Outcome, Settings
from lfcore.model.arrays import Ints, Mask, Sites
from lfcore.model.game import Game
from lfcore.search.kernel.budget import most_sites
from lfcore.search.leader.incumbent import Incumbent
from lfcore.search.leader.local_search import LocalSearch
from lfcore.search.leader.search import Search
from lfcore.search.leader.solve import exact
from lfcore.search.leader.start import start
from lfcore.search.shortlist import Shortlist

_FIRST_TIME = 0.5  # Of a time limit, at most: for the first plan, and for each of several that must differ.
_REPLIES = 96  # The latest, to begin a move with.


class Ranking(Incumbent):
    """Its plans must have `differ_by` sites outside each of the `earlier` ones."""

    keeps_dominated = True

    def __init__(self, game: Game, deadline: Deadline, first: Outcome, differ_by: int) -> None:
        super().__init__(game, deadline, first)
        self.differ_by, self.earlier = differ_by, np.zeros((0, len(self.budget.cost)), np.bool_)
        self._valued: dict[Sites, Outcome] = {}

    def begin(self, shortlist: Shortlist, earlier: list[Outcome], deadline: Deadline) -> None:
        """Turn to a new list, and put on it what is known."""
        self.shortlist, self.deadline = shortlist, deadline
        self.earlier = np.array([np.isin(self.budget.sites, plan.leader_sites) for plan in earlier], np.bool_)
        self.earlier.shape = len(earlier), len(self.budget.cost)
        for reply in self._valued.values():
            self._list(reply)

    @property
    def bar(self) -> float:
        return self.shortlist.bar

    def eligible(self, sites: Ints, free: Ints) -> Mask:
        lacking, room = self._lacking(sites), self._room(sites, free)
        barred = self.earlier[lacking >= max(room, 1)][:, free]
        return (barred.sum(axis=0) == 0) & (lacking <= room).all()

    def estimate(self, sites: Ints) -> float:
        """A leader too much like an earlier plan counts as losing all."""
        too_alike = (self._lacking(sites) > self._room(sites, np.arange(len(self.budget.cost)))).any()
        return self.precision.above(self.game.market.total_demand) if too_alike else super().estimate(sites)

    def evaluate(self, sites: Ints) -> float | None:
        opened = self.budget.opened(sites)
        reply = self._valued.get(opened) or self._solve(opened, self.cutoff, np.inf)
        self._pool_sites(reply)
        if reply.lower == reply.upper and opened not in self._valued:
            self._valued[opened] = reply
            self._list(reply)
        return reply.lower if reply.lower > self.cutoff or not reply.timed_out else None

    def appraise(self, sites: Ints) -> float | None:
        return self.evaluate(self.budget.filled(sites))

    def _list(self, reply: Outcome) -> None:
        sites = self.budget.positions(reply.leader_sites)
        if len(self.budget.filled(sites)) == len(sites) and (self._lacking(sites) <= 0).all():
            self.shortlist.add(reply.upper, reply)
            self.best = (self.shortlist.answers or [self.best])[0]

    def _lacking(self, sites: Ints) -> Ints:
        """For each earlier plan, how many more sites outside it are needed."""
        return self.differ_by - (~self.earlier[:, sites]).sum(axis=1)

    def _room(self, sites: Ints, free: Ints) -> int:
        """The most of the free sites that may fit beside these."""
        return most_sites(self.budget.cost[free], self.budget.limit - self.budget.cost[sites].sum())


class Neighbours(LocalSearch):
    """The next best plans are mostly one move from a good one, so each round ends by trying those moves."""

    incumbent: Ranking

    def __init__(self, incumbent: Ranking) -> None:
        super().__init__(incumbent, 0)
        self._tried: set[Sites] = set()

    def round(self, deadline: Deadline) -> None:
        super().round(deadline)
        while self.incumbent.best.leader_sites not in self._tried:
            self._tried.add(self.incumbent.best.leader_sites)
            self._offer_neighbours(deadline)

    def _offer_neighbours(self, deadline: Deadline) -> None:
        """Only those that quick replies leave among the best meet the exact follower."""
        ranking, sites, hopes = self.incumbent, self.incumbent.sites, dict[Sites, float]()

        def note(found: Ints | None = None) -> float:
            if found is not None:
                plan = np.sort(ranking.budget.filled(found))
                hopes[tuple(plan.tolist())] = ranking.estimate(plan)
            last = sorted(hopes.values())[ranking.shortlist.count - 1 :][:1]
            return min([ranking.bar, *last]) - ranking.precision.step

        for place in range(len(sites)):
            self.gain_search.begin(np.delete(sites, place), ranking.strongest_replies(sites, _REPLIES)[0])
            self.gain_search.run(note(), note, deadline, self.move_work(1))
        for plan in sorted(hopes, key=hopes.__getitem__):
            if hopes[plan] <= ranking.cutoff and not deadline.passed:
                ranking.evaluate(np.array(plan, np.int64))


def rank_leaders(game: Game, deadline: Deadline, count: int, within: float, differ_by: int) -> list[Outcome]:
    """Return the best plans. The bounds of each are on the best that is left after the earlier ones."""
    begun = start(game, Settings(deadline.at_fraction(_FIRST_TIME)))
    first = begun if isinstance(begun, Outcome) else begun.incumbent.best
    ranking, plans, worst = Ranking(game, deadline, first, differ_by), list[Outcome](), game.market.total_demand
    # Plans that need only be distinct come from one search, and others from one each.
    size = count if differ_by == 1 else 1
    while len(plans) < count:
        turn = deadline if len(plans) + size == count else deadline.at_fraction(_FIRST_TIME)
        ranking.begin(Shortlist(size, within, worst, ranking.precision), plans, turn)
        search = Search(Neighbours(ranking), Settings(turn))
        if len(ranking.budget.cost):
            search.improve(turn.at_fraction(_FIRST_TIME))
            exact(search, descend=False)
        else:
            ranking.appraise(ranking.sites)
        proven = search.proven or not len(ranking.budget.cost)
        found = ranking.shortlist.answers
        if not found and not plans:  # Time ran out before any reply was proven, and more sites do a leader no harm.
            sites = ranking.budget.opened(ranking.budget.filled(ranking.sites))
            reply = tuple(site for site in first.follower_sites if not (game.rule.exclusive and site in sites))
            found = [replace(first, leader_sites=sites, follower_sites=reply)]
        plans += [
            plan if proven else replace(plan, lower=min(search.lower, plan.upper), timed_out=True, settled=False)
            for plan in found
        ]
        if differ_by == 1 or not found:
            break
        worst = min(worst, plans[0].upper + within)
    if not proven:  # There may be more.
        plans[-1] = replace(plans[-1], timed_out=True, settled=False)
    return plans
