"""
The leader's problem: local search for an answer, and proofs that confirm it or find a better one.

To add a proof, write a `Proof` and list it in `PROOFS` and in `warmup.PARTS`.
To add a lower bound, list a function in `BOUNDS`.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from lfcore.game import Game
from lfcore.market import Market
from lfcore.method import Deadline, Outcome, Settings
from lfcore.objectives import CAPTURE, GUARANTEE
from lfcore.search.follower.median import median_sites
from lfcore.search.follower.solve import best_reply
from lfcore.search.kernel.budget import Budget
from lfcore.search.leader import schedule
from lfcore.search.leader.bounds.copying import copy_bound
from lfcore.search.leader.bounds.lottery import lottery_bound
from lfcore.search.leader.gains.proof import GainProof
from lfcore.search.leader.incumbent import Incumbent
from lfcore.search.leader.linear.proof import LinearProof
from lfcore.search.leader.local_search import LocalSearch
from lfcore.search.leader.model import Model
from lfcore.search.leader.own.incumbent import OwnIncumbent
from lfcore.search.leader.own.local_search import OwnLocalSearch
from lfcore.search.leader.own.proof import OwnProof
from lfcore.search.leader.pockets.proof import PocketProof
from lfcore.search.leader.proof import Proof

PROOFS: tuple[type[Proof], ...] = (GainProof, LinearProof, PocketProof)
#: Given a deadline, a limit on its work, a seed and the bound to beat, each returns a capture that all leaders allow.
BOUNDS: tuple[Callable[[Model, Deadline, float, int, float], float], ...] = (lottery_bound,)

_LEAST_SAMPLE = 100  # Clients: a p-median of so few takes no time.
_FIRST_REPLY_STEPS = 20  # The first leader will be beaten, so its exact value is not worth a long search.


def solve(game: Game, settings: Settings) -> Outcome:
    search, deadline = _start(game, settings), settings.deadline
    if isinstance(search, Outcome):
        return search
    bounds_from, tighten_from = deadline.part(schedule.BOUNDS_FROM), deadline.part(schedule.TIGHTEN_FROM)
    search.local_search.round(deadline.part(schedule.FIRST_DESCENT_TIME))
    search.prove(bounds_from)
    search.bound(deadline.part(schedule.BOUNDS_TIME))
    search.prove(tighten_from)
    search.tighten(deadline.part(schedule.TIGHTEN_TIME))
    search.prove(deadline)
    while not search.proven and not deadline.passed:
        search.local_search.round(deadline)
    return search.outcome(timed_out=not search.proven)


def solve_heuristic(game: Game, settings: Settings) -> Outcome:
    search = _start(game, settings)
    if isinstance(search, Outcome):
        return search
    deadline = settings.deadline.part(schedule.HEURISTIC_TIME)
    while not (search.proven or deadline.passed or schedule.local_search_is_spent(search.local_search)):
        search.local_search.round(deadline)
    timed_out, work = deadline.passed, schedule.HEURISTIC_BOUNDS_WORK * search.local_search.work
    search.bound(settings.deadline.part(schedule.HEURISTIC_BOUNDS_TIME), work)
    search.tighten(settings.deadline, work)
    return search.outcome(timed_out)


class Search:
    """The incumbent, the lower bound, and the parts that improve them."""

    def __init__(self, game: Game, settings: Settings, first: Outcome) -> None:
        self._seed = settings.seed
        if game.objective.zero_sum:
            self.incumbent = Incumbent(game, settings.deadline, first)
            self.local_search = LocalSearch(self.incumbent, settings.seed)
            self.kinds, self.lower = PROOFS, copy_bound(game)
        else:
            # The leader loses at least what the follower captures, so the bounds on that hold here too.
            self.incumbent = own = OwnIncumbent(game, settings.deadline, first)
            self.local_search = OwnLocalSearch(own, settings.seed)
            self.kinds, self.lower = (OwnProof,), max(0.0, copy_bound(game.aiming_at(CAPTURE)) - game.tie)
        self._give_up_from = settings.deadline.part(schedule.GIVE_UP_FROM)

    @cached_property
    def proofs(self) -> dict[Proof, float]:
        """Those that apply, with their shares of the work. They are made late, to start from good replies."""
        return {kind(self.incumbent): share for kind in self.kinds if (share := kind.share(self.incumbent))}

    @property
    def proven(self) -> bool:
        return self.lower > self.incumbent.target

    def prove(self, deadline: Deadline) -> None:
        """Give turns to the proof that is furthest behind its share, and to the local search, while there is hope."""
        while not self.proven and not deadline.passed:
            hopeful = [proof for proof in self.proofs if not (proof.hopeless and self._give_up_from.passed)]
            if not hopeful:
                return
            self._raise_to(min(hopeful, key=lambda proof: proof.work / self.proofs[proof]).advance(deadline))
            work = sum(proof.work for proof in self.proofs)
            if not self.proven and schedule.local_search_is_due(self.local_search, work):
                self.local_search.round(deadline)

    def bound(self, deadline: Deadline, work: float = np.inf) -> None:
        for place, bound in enumerate(BOUNDS):
            if not self.proven:
                turn = deadline.part(1 / (len(BOUNDS) - place))
                self._raise_to(
                    bound(self.incumbent.model, turn, work, self._seed, self.lower) - self.incumbent.game.slack
                )

    def tighten(self, deadline: Deadline, work: float = np.inf) -> None:
        """Let the last of the proofs, which is the most specialised, raise the lower bound."""
        if not self.proven:
            self._raise_to(self.incumbent.strongest_replies(np.arange(len(self.incumbent.budget.cost)))[1][0])
        if not self.proven and not deadline.passed:
            self._raise_to([*self.proofs][-1].tighten(self.lower, deadline, work))

    def _raise_to(self, lower: float) -> None:
        """Note a bound on the leaders not yet offered. Those that were offered are no better than the best."""
        self.lower = max(self.lower, self.incumbent.precision.round_up(min(lower, self.incumbent.best.upper)))

    def outcome(self, timed_out: bool) -> Outcome:
        incumbent = self.incumbent
        incumbent.finish_reply()
        counters = {
            "nodes": sum(proof.nodes for proof in vars(self).get("proofs", ())),
            "replies": len(incumbent.pool.distinct(incumbent.pool.newest(len(incumbent.pool.key)))),
            "follower_solves": incumbent.follower_solves,
            "rounds": self.local_search.rounds,
        }
        lower, timed_out = min(self.lower, incumbent.best.upper), timed_out or incumbent.deadline.passed
        return replace(incumbent.best, lower=lower, timed_out=timed_out, counters=counters)


def _start(game: Game, settings: Settings) -> Search | Outcome:
    """Return a search that starts from a quick p-median, or the answer if there is nothing to search."""
    if not game.objective.zero_sum:
        return _start_from_guarantee(game, settings)
    budget = Budget.of(game.leader)
    if len(budget.sites) == 0 or game.market.total_demand == 0:
        return best_reply(game, budget.given, settings.deadline)
    deadline, step = settings.deadline, schedule.SETUP_SECONDS * game.market.distance.size
    sample = _sample(game.market, deadline.left / (schedule.STEPS_FOR_MEDIAN * step), settings.seed)
    sites = median_sites(sample, budget, deadline.part(schedule.MEDIAN_TIME), 0)
    reply_by = deadline.part(schedule.FIRST_REPLY_TIME if deadline.left > step else 1)
    first = best_reply(game, sites, reply_by, steps=_FIRST_REPLY_STEPS)
    if deadline.left < step:
        return replace(first, lower=copy_bound(game), timed_out=True)
    search = Search(game, settings, first)
    if deadline.left < schedule.STEPS_FOR_SEARCH * step:
        search.bound(deadline.part(schedule.FIRST_DESCENT_TIME))
    return search


def _start_from_guarantee(game: Game, settings: Settings) -> Search | Outcome:
    """Under `own` no reply leaves a leader less than its guarantee, so a good one is a start with a true bound."""
    deadline, early = settings.deadline, settings.deadline.part(schedule.GUARANTEE_TIME)
    start = _start(game.aiming_at(GUARANTEE), replace(settings, deadline=early))
    if isinstance(start, Search):
        while not (start.proven or early.passed or start.local_search.rounds > start.incumbent.budget.most):
            start.local_search.round(early)
    safe = start.incumbent.best if isinstance(start, Search) else start
    first = game.for_leader(best_reply(game, safe.leader_sites, deadline.part(schedule.FIRST_REPLY_TIME)))
    first = replace(first, upper=min(first.upper, safe.upper))
    if len(game.leader.candidates) == 0 or game.market.total_demand == 0:
        return first if first.settled else game.for_leader(best_reply(game, safe.leader_sites, deadline))
    if deadline.left < schedule.STEPS_FOR_SEARCH * schedule.SETUP_SECONDS * game.market.distance.size:
        return replace(first, lower=0.0, timed_out=True)
    return Search(game, settings, first)


def _sample(market: Market, fraction: float, seed: int) -> Market:
    """Return the distances of about this fraction of the clients, drawn by their demand; or the market itself."""
    size = max(_LEAST_SAMPLE, fraction * market.n_clients)
    if size >= market.n_clients:
        return market
    draws = np.random.default_rng(seed).multinomial(int(size), market.demand / market.total_demand)
    return Market(market.distance[draws > 0], draws[draws > 0])
