"""Solves of one market at several budgets, each of which starts from the last one's leader and replies."""

from dataclasses import replace

import numpy as np

from lfcore.method import Outcome, Settings
from lfcore.model.arrays import Sites
from lfcore.model.game import Game
from lfcore.search.follower.solve import best_reply
from lfcore.search.leader import schedule
from lfcore.search.leader.incumbent import Incumbent
from lfcore.search.leader.solve import exact
from lfcore.search.leader.start import start

_CARRIED = 100  # The strongest replies to the last leader. The proof finds others as quickly as it would take them in.


class Series:
    """The follower's budget must not fall from one solve to the next, so that every reply stays affordable."""

    def __init__(self) -> None:
        self._last: Incumbent | None = None

    def solve(self, game: Game, settings: Settings, enough: float | None = None) -> Outcome:
        """Find the best leader; or, given a loss that is `enough`, any leader that loses no more."""
        last, deadline = self._last, settings.deadline
        if last and not settings.start:
            reply_by = deadline.at_fraction(schedule.FIRST_REPLY_TIME)
            first = best_reply(game, _within_budget(last, game), reply_by, steps=schedule.FIRST_REPLY_STEPS)
            settings = replace(settings, start=game.for_leader(first))
        if enough is not None:
            deadline = deadline.stoppable()
            settings = replace(
                settings, deadline=deadline, watch=lambda _, best: deadline.stop() if best.upper <= enough else None
            )
        search = start(game, settings)
        if isinstance(search, Outcome):
            return search
        incumbent = self._last = search.incumbent
        if enough is not None:
            incumbent.ceiling = incumbent.precision.above(enough)
        for row in last.strongest_replies(last.sites)[0][:_CARRIED][::-1] if last else ():
            assert last
            reply = last.follower_budget.opened(last.pool.reply(row))
            incumbent.pool_reply(incumbent.follower_budget.positions(reply))
        return exact(search, descend=not last)


def _within_budget(last: Incumbent, game: Game) -> Sites:
    """Drop from the last leader the sites that the pooled replies would punish least, until it is affordable."""
    sites = last.sites
    while len(sites) and not game.leader.affords(last.budget.opened(sites)):
        smaller = [np.delete(sites, place) for place in range(len(sites))]
        sites = min(smaller, key=lambda each: last.strongest_replies(each, _CARRIED)[1][0])
    opened = last.budget.opened(sites)
    return opened if game.leader.affords(opened) else game.leader.outlets
