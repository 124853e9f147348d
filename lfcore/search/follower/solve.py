"""The follower's problem: greedy and swaps for an answer, then branch and bound for the proof."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lfcore.method import Deadline, Outcome, Settings
from lfcore.model.arrays import Floats, Ints, Sites
from lfcore.model.game import Game
from lfcore.model.objectives import CAPTURE
from lfcore.rules import is_all_or_nothing
from lfcore.search.follower.annealing import recombine, useful_sites
from lfcore.search.follower.best_set import BestSet
from lfcore.search.follower.facility_location import FacilityLocation
from lfcore.search.follower.proportional import Odds, Proportional
from lfcore.search.follower.tree import Node, Problem, Relaxed, Tree, knapsack_bounds
from lfcore.search.kernel.budget import NO_SITES, Budget
from lfcore.search.kernel.dominance import undominated
from lfcore.search.kernel.precision import Precision
from lfcore.search.shortlist import Shortlist
from lfcore.search.sizes import follower_opens_many

#: Given the answer so far and the only sites that a better one could hold, finish it; or decline with None.
HandOver = Callable[[Outcome, Sites], Outcome | None]

_STALL_STEPS, _STALLED = 100, 0.7  # The tree has stalled when so many steps leave this part of the gap.
_RECOMBINING_TIME = 0.9  # Of a time limit. Where that is not enough, a proof is out of reach.
_CACHED = 30_000  # Values computed at once: they stay in the processor's cache.
_FIRST_TIME = 0.5  # Of a time limit, at most, for the best reply.


def _problem(game: Game, leader_sites: Sites, step: float, deadline: Deadline) -> BestSet:
    """Return the problem of giving the leader the largest loss."""
    budget, leader = Budget.of(game.follower_against(leader_sites)), game.firm_pull(leader_sites)
    if game.rule.additive:
        return Proportional(_odds(game, leader, budget), game.market.demand, budget, step, deadline)
    return FacilityLocation(*_values(game, leader, budget), budget, step, deadline)


def _odds(game: Game, leader: Floats, budget: Budget) -> Odds:
    leader_outside, follower_outside = game.outside_pulls()
    leader, given = np.logaddexp(leader, leader_outside), np.logaddexp(game.firm_pull(budget.given), follower_outside)

    def odds(pull: Floats) -> Floats:
        # Odds of e⁵⁰ already give a share of 1 to the last bit.
        with np.errstate(invalid="ignore"):
            return np.exp(np.where(pull == -np.inf, -np.inf, np.minimum(pull - leader, 50)))

    return np.ascontiguousarray(odds(game.pull.T[budget.sites])), odds(given)


def _values(game: Game, leader: Floats, budget: Budget) -> tuple[Floats, float]:
    """Return what each site adds to the loss on each client, and the loss to the given sites."""
    demand, pulls = game.market.demand, game.pull.T[budget.sites]
    had = game.loss_part(leader, game.firm_pull(budget.given))
    values = np.empty(pulls.shape)
    for first in range(0, len(pulls), rows := max(1, _CACHED // len(demand))):
        parts = game.loss_part(leader, pulls[first : first + rows])
        values[first : first + rows] = np.maximum(parts - had, 0) * demand
    return values, float((demand * had).sum())


def best_reply(
    game: Game, leader_sites: Sites, deadline: Deadline, *, enough: float = np.inf, steps: float = np.inf
) -> Outcome:
    """Search for the best reply, but stop after some `steps`, or on showing that the leader's loss passes `enough`."""
    if not game.objective.zero_sum:
        best = best_reply(game.aiming_at(CAPTURE), leader_sites, deadline, steps=steps)
        if best.lower < best.upper or game.loss(leader_sites, best.follower_sites) > enough:
            return replace(best, settled=False)
        return _worst_of_equals(game, best, deadline, steps)
    precision = Precision.of(game)
    problem = _problem(game, leader_sites, precision.step, deadline)
    tree = problem.begin()
    while steps > 0 and problem.worth <= enough and not tree.run(deadline, 1) and not deadline.passed:
        steps -= 1
    return _outcome(problem, tree, leader_sites, precision)


def _outcome(problem: BestSet, tree: Tree, leader_sites: Sites, precision: Precision) -> Outcome:
    proven = tree.bound == -np.inf
    upper = problem.worth if proven else max(problem.worth, precision.round_down(tree.bound))
    sites, timed_out = problem.budget.opened(problem.best), not proven and problem.deadline.passed
    return Outcome(leader_sites, sites, problem.worth, upper, timed_out, {"nodes": tree.nodes + problem.nodes})


def bounding_problems(
    aims: list[Game], leader_sites: Sites, deadline: Deadline, *, keep_dominated: bool = False
) -> list[BestSet]:
    """Return the follower's problem for each aim, on the same sites, for a caller that judges the sets itself."""
    game, step = aims[-1], Precision.of(aims[-1]).step
    budget, leader = Budget.of(game.follower_against(leader_sites)), game.firm_pull(leader_sites)
    if game.rule.additive:
        odds, demand = [_odds(aim, leader, budget) for aim in aims], game.market.demand
        return [Proportional(each, demand, budget, step, deadline, bounds_only=True) for each in odds]
    tables, kept = [_values(aim, leader, budget) for aim in aims], np.arange(len(budget.cost))
    if not keep_dominated:
        kept = undominated(np.hstack([values for values, _ in tables]), budget.cost)
    return [FacilityLocation(*table, budget, step, deadline, kept) for table in tables]


def _worst_of_equals(game: Game, best: Outcome, deadline: Deadline, steps: float) -> Outcome:
    """Given a best reply, seek the one that is worst for the leader among its equals."""
    capture, harm = bounding_problems([game.aiming_at(CAPTURE), game], best.leader_sites, deadline)
    ties = Ties(game, best, capture, harm)
    tree = Tree(ties, capture.budget, capture.n_clients + harm.n_clients, capture.ceiling)
    settled, counters = tree.run(deadline, steps), {"nodes": best.counters["nodes"] + tree.nodes}
    timed_out = not settled and deadline.passed
    return replace(best, follower_sites=ties.reply, timed_out=timed_out, counters=counters, settled=settled)


def solve(game: Game, leader_sites: Sites, settings: Settings, hand_over: HandOver | None = None) -> Outcome:
    """Search for the best reply. If maximum coverage with many sites stalls, improve the reply and `hand_over`."""
    deadline = settings.deadline
    if not (game.objective == CAPTURE and is_all_or_nothing(game.rule) and follower_opens_many(game)):
        return best_reply(game, leader_sites, deadline)
    precision, gap = Precision.of(game), np.inf
    problem = _problem(game, leader_sites, precision.step, deadline)
    assert isinstance(problem, FacilityLocation)
    tree = problem.begin()
    while not tree.run(deadline, _STALL_STEPS) and not deadline.passed:
        gap, before = tree.bound - problem.worth, gap
        if gap > _STALLED * before:
            recombine(problem, tree.bound, deadline.at_fraction(_RECOMBINING_TIME))
            if hand_over and tree.bound > -np.inf and not deadline.passed:
                sites = problem.budget.opened(useful_sites(problem, deadline))
                if answer := hand_over(_outcome(problem, tree, leader_sites, precision), sites):
                    return answer
            tree.run(deadline)
            break
    return _outcome(problem, tree, leader_sites, precision)


def solve_heuristic(game: Game, leader_sites: Sites, settings: Settings) -> Outcome:
    """Greedy, then swaps; one pass of the relaxation gives a second start and the upper bound."""
    return best_reply(game, leader_sites, settings.deadline, steps=1)


def run_every_kernel(game: Game) -> None:
    """Call each kernel of the game's rule at least once."""
    problem = _problem(game, (0,), game.noise, Deadline())
    problem.suggest(NO_SITES)
    root = Node.root(problem.budget, np.inf)
    problem.relax(replace(root, hint=problem.relax(root).hint))


class Ties(Problem):
    """
    Of the replies that capture as much as the best, seeks the one that is worst for the leader.

    `Tree` visits every set that the bound on the capture cannot rule out, and the bound on the leader's loss cuts off
    the nodes whose replies, however many are equal, could do no more harm than the worst so far.
    """

    def __init__(self, game: Game, best: Outcome, capture: BestSet, harm: BestSet) -> None:
        self._game, self._capture, self._harm = game, capture, harm
        self._leader, self.reply = best.leader_sites, best.follower_sites
        capture.best = harm.best = capture.budget.positions(self.reply)
        capture.worth, capture.step, harm.worth = best.lower, -game.tie, game.loss(self._leader, self.reply)

    @property
    def goal(self) -> float:
        return self._capture.goal if self._harm.goal <= self._harm.ceiling else np.inf

    def relax(self, node: Node) -> Relaxed:
        capture_hint, harm_hint = node.hint or (None, None)
        harm = self._harm.relax(replace(node, hint=harm_hint))
        if knapsack_bounds(harm, self._harm.budget.cost[node.free], node.region, node.left)[0] < self._harm.goal:
            return harm._replace(offset=-np.inf)
        capture = self._capture.relax(replace(node, hint=capture_hint))
        return capture._replace(hint=(capture.hint, harm.hint))

    def decide(self, sites: Ints) -> bool:
        reply = self._capture.budget.opened(sites)
        equal = self._game.capture(self._leader, reply) >= self._capture.goal
        if equal and (loss := self._game.loss(self._leader, reply)) > self._harm.worth:
            self.reply, self._harm.worth = reply, loss
        return True


class _Ranking(Problem):
    """The usual tree, whose goal is the last of the shortlist. That scores a reply by minus the leader's loss."""

    def __init__(self, game: Game, leader_sites: Sites, deadline: Deadline, shortlist: Shortlist) -> None:
        self._game, self._leader, self._shortlist, self._valued = game, leader_sites, shortlist, set[Sites]()
        self.bounds = bounding_problems([game], leader_sites, deadline, keep_dominated=True)[0]

    @property
    def goal(self) -> float:
        return self.bounds.step - self._shortlist.bar

    def relax(self, node: Node) -> Relaxed:
        self.bounds.worth = -self._shortlist.bar
        return self.bounds.relax(node)

    def decide(self, sites: Ints) -> bool:
        reply = self.bounds.budget.opened(self.bounds.budget.filled(sites))
        if reply not in self._valued:
            self._valued.add(reply)
            loss = self._game.loss(self._leader, reply)
            self._shortlist.add(-loss, Outcome(self._leader, reply, loss, loss))
        return True


def rank_replies(game: Game, leader_sites: Sites, deadline: Deadline, count: int, within: float) -> list[Outcome]:
    """Return the best plans. The bounds of each are on the best that is left after the earlier ones."""
    shortlist = Shortlist(count, within, 0.0, Precision.of(game))
    ranking = _Ranking(game, leader_sites, deadline, shortlist)
    bounds, best = ranking.bounds, best_reply(game, leader_sites, deadline.at_fraction(_FIRST_TIME))
    bounds.best = bounds.budget.positions(best.follower_sites)
    ranking.decide(bounds.best)
    tree = Tree(ranking, bounds.budget, bounds.n_clients, best.upper + game.noise)
    if tree.run(deadline):
        return shortlist.answers
    upper = np.minimum(tree.bound, best.upper)
    return [replace(each, upper=max(each.upper, upper), timed_out=True, settled=False) for each in shortlist.answers]
