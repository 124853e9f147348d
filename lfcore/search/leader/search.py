"""
The steps from which `solve` builds the leader's methods.

To add a proof, write a `Proof` and list it in `PROOFS` and in `warmup.GROUPS`.
"""

import time
from dataclasses import replace
from functools import cached_property

import numpy as np

from lfcore.method import Deadline, Outcome, Round, Settings
from lfcore.model.game import Game
from lfcore.model.objectives import CAPTURE
from lfcore.search.kernel.curve import RATIO
from lfcore.search.leader import schedule
from lfcore.search.leader.bounds import copy_bound, lottery_bound
from lfcore.search.leader.gains.proof import GainProof
from lfcore.search.leader.incumbent import Incumbent
from lfcore.search.leader.linear.proof import LinearProof
from lfcore.search.leader.linear.proportional import lifted_bound
from lfcore.search.leader.local_search import LocalSearch
from lfcore.search.leader.own.incumbent import OwnIncumbent
from lfcore.search.leader.own.local_search import OwnLocalSearch
from lfcore.search.leader.own.proof import OwnProof
from lfcore.search.leader.pockets.proof import PocketProof
from lfcore.search.leader.proof import Proof
from lfcore.search.leader.team import Alone, Team

PROOFS: tuple[type[Proof], ...] = (GainProof, LinearProof, PocketProof)

_WATCH_SECONDS = 1.0  # A watcher hears from a solve this often, even with no news.
_MOST_POINTS = 200  # Of the history; a longer one is thinned where its points are closest in time.


class Search:
    """The incumbent, the lower bound, and the steps that improve them."""

    def __init__(self, local_search: LocalSearch, settings: Settings) -> None:
        self.local_search, self.incumbent, self._settings = local_search, local_search.incumbent, settings
        game, link, deadline = self.incumbent.game, settings.link, settings.deadline
        if game.objective.zero_sum:
            self.kinds, self.lower = PROOFS, copy_bound(game)
        else:
            # The leader loses at least what the follower takes, so the bounds on that hold here too.
            self.kinds, self.lower = (OwnProof,), max(0.0, copy_bound(game.aiming_at(CAPTURE)) - game.tie)
        self._give_up_from = Deadline() if link and link.patient else deadline.at_fraction(schedule.GIVE_UP_FROM)
        self._replies_from = deadline.at_fraction(schedule.REPLIES_FROM)
        self.team = Team(link, self.incumbent) if link else Alone()
        self._history, self._watched = list(self.team.history), -np.inf
        self._raise_to(self.team.lower)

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
        for proof in proofs:
            self.team.receive(proof)
        return proofs

    @property
    def proven(self) -> bool:
        return self.lower > self.incumbent.target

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
                proof = min(ready, key=lambda proof: (not proof.promising, proof.work / self.proofs[proof]))
                lower = proof.advance(deadline)
                self._raise_to(lower if proof.whole else 0.0)
            else:
                self.team.wait()
            self._take_stock()
            work = sum(proof.work for proof in self.proofs)
            if not self.proven and not only and schedule.local_search_is_due(self.local_search, work):
                self.improve(deadline)

    def bound(self, deadline: Deadline, work: float = np.inf) -> None:
        if not self.proven and self.lower < (1 - schedule.NARROW_GAP) * self.incumbent.bar:
            lower = lottery_bound(self.incumbent.model, deadline, work, self._settings.seed, self.lower)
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
            if self.team.holds_subtrees and not isinstance(last, GainProof):  # The others tighten by going on.
                self.prove(deadline, last)
            else:
                self._raise_to(last.tighten(self.lower, deadline, work))

    def _raise_to(self, lower: float) -> None:
        """Note a bound on the leaders not yet offered. Those that were offered are no better than the best."""
        self.lower = max(self.lower, self.incumbent.precision.round_up(min(lower, self.incumbent.bar)))

    def _take_stock(self) -> None:
        """Between two steps: note the bounds, and report if that is due."""
        if self._replies_from.passed and self.incumbent.game.objective.zero_sum:
            self.incumbent.resume_reply(self._settings.deadline.at_fraction(schedule.REPLIES_TIME))
        self._note_bounds()
        if self.team.is_due and not self.proven and not self.incumbent.deadline.passed:
            self._report(last=False)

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

    def _report(self, *, last: bool) -> None:
        goes_on = self.team.exchange(self._note_bounds(), tuple(self._history), self._counters(), last)
        self._raise_to(self.team.lower)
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
        incumbent, team = self.incumbent, self.team
        incumbent.finish_reply()
        if team.owes_last_report(self.proven):
            self._report(last=True)
            incumbent.finish_reply()
        self._note_bounds()
        counters = {name: count + int(team.others.get(name, 0)) for name, count in self._counters().items()}
        counters["replies"] = len(incumbent.pool.distinct(incumbent.pool.newest(len(incumbent.pool.key))))
        lower, timed_out = min(self.lower, incumbent.best.upper), timed_out or incumbent.deadline.passed
        history = tuple(self._history)
        return replace(incumbent.best, lower=lower, timed_out=timed_out, counters=counters, history=history)
