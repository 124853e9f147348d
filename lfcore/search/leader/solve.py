"""
The leader's problem: local search for an answer, and proofs that confirm it or find a better one.

To add a proof, write a `Proof` and list it in `PROOFS` and in `warmup.PARTS`.
To add a lower bound, list a function in `BOUNDS`.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, reduce

import numpy as np

from lfcore.game import Game
from lfcore.market import Market
from lfcore.method import Deadline, Outcome, Round, Settings
from lfcore.objectives import CAPTURE, GUARANTEE
from lfcore.search.follower.median import median_sites
from lfcore.search.follower.solve import best_reply
from lfcore.search.kernel.budget import Budget
from lfcore.search.kernel.curve import RATIO
from lfcore.search.leader import schedule
from lfcore.search.leader.bounds.copying import copy_bound
from lfcore.search.leader.bounds.lottery import lottery_bound
from lfcore.search.leader.gains.proof import GainProof
from lfcore.search.leader.incumbent import Incumbent
from lfcore.search.leader.linear.proof import LinearProof
from lfcore.search.leader.linear.proportional import lifted_bound
from lfcore.search.leader.local_search import LocalSearch
from lfcore.search.leader.member import Member
from lfcore.search.leader.model import Model
from lfcore.search.leader.own.incumbent import OwnIncumbent
from lfcore.search.leader.own.local_search import OwnLocalSearch
from lfcore.search.leader.own.proof import OwnProof
from lfcore.search.leader.pockets.proof import PocketProof
from lfcore.search.leader.proof import Proof
from lfcore.sharing.ledger import FOUNDER
from lfcore.sharing.unfinished import better

PROOFS: tuple[type[Proof], ...] = (GainProof, LinearProof, PocketProof)
#: Given a deadline, a limit on its work, a seed and the bound to beat, each returns a capture that all leaders allow.
BOUNDS: tuple[Callable[[Model, Deadline, float, int, float], float], ...] = (lottery_bound,)

_WATCH_SECONDS = 1.0  # A watcher hears from a solve this often, even with no news.
_MOST_POINTS = 200  # Of the history; a longer one is thinned where its points are closest in time.
_LEAST_SAMPLE = 100  # Clients: a p-median of so few takes no time.
FIRST_REPLY_STEPS = 20  # The first leader will be beaten, so its exact value is not worth a long search.


def solve(game: Game, settings: Settings) -> Outcome:
    search = start(game, settings)
    return search if isinstance(search, Outcome) else search.run()


def solve_heuristic(game: Game, settings: Settings) -> Outcome:
    search = start(game, settings)
    if isinstance(search, Outcome):
        return search
    deadline = settings.deadline.part(schedule.HEURISTIC_TIME)
    while not (search.proven or deadline.passed or schedule.local_search_is_spent(search.local_search)):
        search.improve(deadline)
    while game.objective.zero_sum and not deadline.passed and search.incumbent.resume_reply(deadline):
        pass
    timed_out, work = deadline.passed, schedule.HEURISTIC_BOUNDS_WORK * search.local_search.work
    search.bound(settings.deadline.part(schedule.HEURISTIC_BOUNDS_TIME), work)
    search.tighten(settings.deadline, work)
    return search.outcome(timed_out)


class Search:
    """The incumbent, the lower bound, and the parts that improve them."""

    def __init__(self, local_search: LocalSearch, settings: Settings) -> None:
        self.local_search, self.incumbent, self._settings = local_search, local_search.incumbent, settings
        game, link = self.incumbent.game, settings.link
        if game.objective.zero_sum:
            self.kinds, self.lower = PROOFS, copy_bound(game)
        else:
            # The leader loses at least what the follower captures, so the bounds on that hold here too.
            self.kinds, self.lower = (OwnProof,), max(0.0, copy_bound(game.aiming_at(CAPTURE)) - game.tie)
        self._give_up_from = Deadline() if link and link.patient else settings.deadline.part(schedule.GIVE_UP_FROM)
        self._replies_from = settings.deadline.part(schedule.REPLIES_FROM)
        self.member = Member(link, self.incumbent) if link else None
        self._history: list[Round] = list(link.begin.history) if link and link.begin else []
        self._watched = -np.inf
        if self.member:
            self._raise_to(self.member.lower)

    @classmethod
    def of(cls, game: Game, settings: Settings, first: Outcome) -> "Search":
        seed = settings.seed + (settings.link.number if settings.link else 0)
        if game.objective.zero_sum:
            return cls(LocalSearch(Incumbent(game, settings.deadline, first), seed), settings)
        return cls(OwnLocalSearch(OwnIncumbent(game, settings.deadline, first), seed), settings)

    @cached_property
    def proofs(self) -> dict[Proof, float]:
        """Those that apply, with their shares of the work. They are made late, to start from good replies."""
        proofs = {kind(self.incumbent): share for kind in self.kinds if (share := kind.share(self.incumbent))}
        if self.member:
            for proof in proofs:
                self.member.receive(proof)
        return proofs

    @property
    def proven(self) -> bool:
        return self.lower > self.incumbent.target

    def run(self, *, descend: bool = True) -> Outcome:
        """The exact method: descend, prove, and turn to the lower bound where time runs short."""
        member, deadline = self.member, self._settings.deadline
        bounds_from, tighten_from = deadline.part(schedule.BOUNDS_FROM), deadline.part(schedule.TIGHTEN_FROM)
        allowed = deadline.left
        if descend and not (member and member.link.begin) and schedule.descends_first(self.incumbent):
            self.improve(deadline.part(schedule.FIRST_DESCENT_TIME))
        if not member or (member.link.number == FOUNDER and allowed > schedule.BOUNDS_AGAIN * member.bounded_for):
            self.prove(bounds_from)
            self.bound(deadline.part(schedule.BOUNDS_TIME))
            self.prove(tighten_from)
            self.tighten(deadline.part(schedule.TIGHTEN_TIME))
            if member and allowed < np.inf and not deadline.was_stopped:
                member.bounded_for = allowed
        self.prove(deadline)
        while not self.proven and not deadline.passed:
            self.improve(deadline)
            self.prove(deadline)
        return self.outcome(timed_out=not self.proven)

    def improve(self, deadline: Deadline) -> None:
        self.local_search.round(deadline)
        self._take_stock()

    def prove(self, deadline: Deadline, only: Proof | None = None) -> None:
        """Give turns to the proof that is furthest behind its share, and to the local search, while there is hope."""
        while not self.proven and not deadline.passed:
            late = self._give_up_from.passed
            hopeful = [only] if only else [each for each in self.proofs if not (late and each.whole and each.hopeless)]
            if not hopeful:
                return
            if ready := [proof for proof in hopeful if proof.whole or not proof.idle]:
                proof = min(ready, key=lambda proof: proof.work / self.proofs[proof])
                lower = proof.advance(deadline)
                self._raise_to(lower if proof.whole else 0.0)
            elif self.member:
                self.member.wait()
            self._take_stock()
            work = sum(proof.work for proof in self.proofs)
            if not self.proven and not only and schedule.local_search_is_due(self.local_search, work):
                self.improve(deadline)

    def bound(self, deadline: Deadline, work: float = np.inf) -> None:
        for place, bound in enumerate(BOUNDS):
            if not self.proven:
                turn = deadline.part(1 / (len(BOUNDS) - place))
                lower = bound(self.incumbent.model, turn, work, self._settings.seed, self.lower)
                self._raise_to(lower - self.incumbent.game.slack)
                self._take_stock()

    def bound_early(self, deadline: Deadline) -> None:
        """Find some lower bound at once, where a single step of the search may take all of the time."""
        if self.incumbent.model.curve[:2] == (RATIO, True):
            self._raise_to(lifted_bound(self.incumbent, deadline))
        self.bound(deadline)

    def tighten(self, deadline: Deadline, work: float = np.inf) -> None:
        """Let the last of the proofs, which is the most specialised, raise the lower bound."""
        if not self.proven:
            self._raise_to(self.incumbent.strongest_replies(np.arange(len(self.incumbent.budget.cost)))[1][0])
        if not self.proven and not deadline.passed:
            last = [*self.proofs][-1]
            if self.member and not isinstance(last, GainProof):  # The others tighten by going on, and so need parts.
                self.prove(deadline, last)
            else:
                self._raise_to(last.tighten(self.lower, deadline, work))

    def _raise_to(self, lower: float) -> None:
        """Note a bound on the leaders not yet offered. Those that were offered are no better than the best."""
        self.lower = max(self.lower, self.incumbent.precision.round_up(min(lower, self.incumbent.bar)))

    def _take_stock(self) -> None:
        """Between two steps: note the bounds, and report if that is due."""
        if self._replies_from.passed and self.incumbent.game.objective.zero_sum:
            self.incumbent.resume_reply(self._settings.deadline.part(schedule.REPLIES_TIME))
        self._note_bounds()
        if self.member and self.member.is_due and not self.proven and not self.incumbent.deadline.passed:
            self._report(self.member, last=False)

    def _note_bounds(self) -> Round:
        best, settings = self.incumbent.best, self._settings
        now = Round(float(min(self.lower, best.upper)), float(best.upper), time.monotonic() - settings.origin)
        if news := not self._history or now[:2] != self._history[-1][:2]:
            self._history.append(now)
            if len(self._history) > _MOST_POINTS:
                times = np.array([point.seconds for point in self._history])
                del self._history[1 + int((times[2:] - times[:-2]).argmin())]
        if settings.watch and (news or now.seconds > self._watched + _WATCH_SECONDS):
            self._watched = now.seconds
            settings.watch(now, best)
        return now

    def _report(self, member: Member, *, last: bool) -> None:
        goes_on = member.exchange(self._note_bounds(), tuple(self._history), self._counters(), last)
        self._raise_to(member.lower)
        if not goes_on and not self.proven:
            self.incumbent.deadline.stop()

    def _counters(self) -> dict[str, int]:
        incumbent, proofs = self.incumbent, vars(self).get("proofs", ())
        return {
            "nodes": sum(proof.nodes for proof in proofs),
            "follower_solves": incumbent.follower_solves,
            "rounds": self.local_search.rounds,
            "work": int(sum(proof.work for proof in proofs) + self.local_search.work),
        }

    def outcome(self, timed_out: bool) -> Outcome:
        incumbent, member = self.incumbent, self.member
        incumbent.finish_reply()
        if member and member.owes_last_report(self.proven):
            self._report(member, last=True)
            incumbent.finish_reply()
        self._note_bounds()
        others = member.others if member else {}
        counters = {name: count + int(others.get(name, 0)) for name, count in self._counters().items()}
        counters["replies"] = len(incumbent.pool.distinct(incumbent.pool.newest(len(incumbent.pool.key))))
        lower, timed_out = min(self.lower, incumbent.best.upper), timed_out or incumbent.deadline.passed
        return replace(
            incumbent.best, lower=lower, timed_out=timed_out, counters=counters, history=tuple(self._history)
        )


def start(game: Game, settings: Settings) -> Search | Outcome:
    """Return a search that starts from a quick p-median, or the answer if there is nothing to search."""
    budget, begin = Budget.of(game.leader), settings.link and settings.link.begin
    known = [leader for leader in (settings.start, begin and begin.best) if leader]
    if known and (len(budget.sites) or (begin and begin.layout)) and game.market.total_demand:
        if settings.deadline.left < schedule.SETUP_SECONDS * game.market.distance.size:
            return replace(reduce(better, known), lower=0.0, timed_out=True)
        return Search.of(game, settings, reduce(better, known))
    if not game.objective.zero_sum:
        return _start_from_guarantee(game, settings)
    if len(budget.sites) == 0 or game.market.total_demand == 0:
        return best_reply(game, budget.given, settings.deadline)
    deadline, step = settings.deadline, schedule.SETUP_SECONDS * game.market.distance.size
    sample = _sample(game.market, deadline.left / (schedule.STEPS_FOR_MEDIAN * step), settings.seed)
    sites = median_sites(sample, budget, deadline.part(schedule.MEDIAN_TIME), 0)
    reply_by = deadline.part(schedule.FIRST_REPLY_TIME if deadline.left > step else 1)
    first = best_reply(game, sites, reply_by, steps=FIRST_REPLY_STEPS)
    if deadline.left < step:
        return replace(first, lower=copy_bound(game), timed_out=True)
    search = Search.of(game, settings, first)
    if deadline.left < schedule.STEPS_FOR_BOUND * step or (deadline.left < np.inf and first.lower < first.upper):
        search.bound_early(
            deadline.part(min(schedule.FIRST_DESCENT_TIME, schedule.EARLY_STEPS * step / (deadline.left + 1e-9)))
        )
    return search


def _start_from_guarantee(game: Game, settings: Settings) -> Search | Outcome:
    """Under `own` no reply leaves a leader less than its guarantee, so a good one is a start with a true bound."""
    deadline, early = settings.deadline, settings.deadline.part(schedule.GUARANTEE_TIME)
    safest = start(game.aiming_at(GUARANTEE), Settings(early, seed=settings.seed))
    if isinstance(safest, Search):
        while not (safest.proven or early.passed or safest.local_search.rounds > safest.incumbent.budget.most):
            safest.local_search.round(early)
    safe = safest.incumbent.best if isinstance(safest, Search) else safest
    first = game.for_leader(best_reply(game, safe.leader_sites, deadline.part(schedule.FIRST_REPLY_TIME)))
    first = replace(first, upper=min(first.upper, safe.upper))
    if len(game.leader.candidates) == 0 or game.market.total_demand == 0:
        return first if first.settled else game.for_leader(best_reply(game, safe.leader_sites, deadline))
    if deadline.left < schedule.STEPS_FOR_SEARCH * schedule.SETUP_SECONDS * game.market.distance.size:
        return replace(first, lower=0.0, timed_out=True)
    return Search.of(game, settings, first)


def _sample(market: Market, fraction: float, seed: int) -> Market:
    """Return the distances of about this fraction of the clients, drawn by their demand; or the market itself."""
    size = max(_LEAST_SAMPLE, fraction * market.n_clients)
    if size >= market.n_clients:
        return market
    draws = np.random.default_rng(seed).multinomial(int(size), market.demand / market.total_demand)
    return Market(market.distance[draws > 0], draws[draws > 0])
