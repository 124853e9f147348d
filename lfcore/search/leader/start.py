"""The first leader, and the search that begins from it."""

from dataclasses import replace
from functools import reduce

import numpy as np

from lfcore.market import Market
from lfcore.method import Outcome, Settings
from lfcore.model.game import Game
from lfcore.model.objectives import GUARANTEE
from lfcore.search.follower.facility_location import median_sites
from lfcore.search.follower.solve import best_reply
from lfcore.search.kernel.budget import Budget
from lfcore.search.leader import schedule
from lfcore.search.leader.bounds import copy_bound
from lfcore.search.leader.search import Search
from lfcore.sharing.unfinished import better

_LEAST_SAMPLE = 100  # Clients: a p-median of so few takes no time.


def start(game: Game, settings: Settings) -> Search | Outcome:
    """Return a search; or the answer, if the leader has no choice or there is no time to set a search up."""
    budget, deadline, zero_sum = Budget.of(game.leader), settings.deadline, game.objective.zero_sum
    if not game.market.total_demand or not len(budget.sites if zero_sum else game.leader.candidates):
        return game.for_leader(best_reply(game, budget.given, deadline))
    step, stored = schedule.SETUP_SECONDS * game.market.distance.size, settings.link and settings.link.begin
    if known := [leader for leader in (settings.start, stored and stored.best) if leader]:
        first = reduce(better, known)
    else:
        first = _median(game, budget, settings, step) if zero_sum else _best_guarantee(game, settings)
    if deadline.left < step * (1 if zero_sum or known else schedule.STEPS_FOR_SEARCH):
        return replace(first, lower=copy_bound(game) if zero_sum else 0.0, timed_out=True)
    search = Search.of(game, settings, first)
    is_slow = deadline.left < schedule.STEPS_FOR_BOUND * step or (deadline.left < np.inf and first.lower < first.upper)
    if zero_sum and not known and is_slow:
        fraction = schedule.EARLY_STEPS * step / (deadline.left + 1e-9)
        search.bound_early(deadline.at_fraction(min(schedule.FIRST_DESCENT_TIME, fraction)))
    return search


def _median(game: Game, budget: Budget, settings: Settings, step: float) -> Outcome:
    """Return a quick p-median with its reply. `step` is the seconds that a step of the set-up takes."""
    deadline = settings.deadline
    sample = _sample(game.market, deadline.left / (schedule.STEPS_FOR_MEDIAN * step), settings.seed)
    sites = median_sites(sample, budget, deadline.at_fraction(schedule.MEDIAN_TIME), 0)
    reply_by = deadline.at_fraction(schedule.FIRST_REPLY_TIME if deadline.left > step else 1)
    return best_reply(game, sites, reply_by, steps=schedule.FIRST_REPLY_STEPS)


def _best_guarantee(game: Game, settings: Settings) -> Outcome:
    """Under `own` no reply leaves a leader less than its guarantee, so a good one is a start with a true bound."""
    deadline, early = settings.deadline, settings.deadline.at_fraction(schedule.GUARANTEE_TIME)
    safest = start(game.aiming_at(GUARANTEE), Settings(early, seed=settings.seed))
    if isinstance(safest, Search):
        while not (safest.proven or early.passed or safest.local_search.rounds > safest.incumbent.budget.most):
            safest.local_search.round(early)
    safe = safest.incumbent.best if isinstance(safest, Search) else safest
    first = game.for_leader(best_reply(game, safe.leader_sites, deadline.at_fraction(schedule.FIRST_REPLY_TIME)))
    return replace(first, upper=min(first.upper, safe.upper))


def _sample(market: Market, fraction: float, seed: int) -> Market:
    """Return the distances of about this fraction of the clients, drawn by their demand; or the market itself."""
    size = max(_LEAST_SAMPLE, fraction * market.n_clients)
    if size >= market.n_clients:
        return market
    draws = np.random.default_rng(seed).multinomial(int(size), market.demand / market.total_demand)
    return Market(market.distance[draws > 0], draws[draws > 0])
