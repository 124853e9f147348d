"""The follower's problem: greedy and swaps for an answer, then branch and bound for the proof."""

from dataclasses import replace

import numpy as np

from lfcore.arrays import Floats, Sites
from lfcore.game import Game
from lfcore.method import Deadline, Outcome, Settings
from lfcore.search.follower import logit
from lfcore.search.follower.facility_location import FacilityLocation
from lfcore.search.follower.proportional import Logit
from lfcore.search.follower.tree import Node, Tree
from lfcore.search.kernel.budget import NO_SITES, Budget
from lfcore.search.kernel.precision import Precision

_CACHED = 30_000  # Values computed at once: they stay in the processor's cache.


def _problem(game: Game, leader_sites: Sites, step: float, deadline: Deadline) -> FacilityLocation | Logit:
    budget, demand = Budget.of(game.follower), game.market.demand
    leader, given, pulls = game.firm_pull(leader_sites), game.firm_pull(budget.given), game.pull.T[budget.sites]
    if game.rule.additive:

        def odds(pull: Floats) -> Floats:
            # Odds of e⁵⁰ already give a share of 1 to the last bit.
            with np.errstate(invalid="ignore"):
                return np.exp(np.where(pull == -np.inf, -np.inf, np.minimum(pull - leader, 50)))

        return Logit(logit.Odds(np.ascontiguousarray(odds(pulls)), demand.copy(), odds(given)), budget, step, deadline)
    had = game.follower_part(leader, given)
    values = np.empty(pulls.shape)
    for first in range(0, len(pulls), rows := max(1, _CACHED // len(demand))):
        parts = game.follower_part(leader, pulls[first : first + rows])
        values[first : first + rows] = np.maximum(parts - had, 0) * demand
    return FacilityLocation(values, float((demand * had).sum()), budget, step, deadline)


def best_reply(
    game: Game, leader_sites: Sites, deadline: Deadline, *, enough: float = np.inf, steps: float = np.inf
) -> Outcome:
    """Search for the best reply, but stop after some `steps`, or at a reply that captures more than `enough`."""
    precision = Precision.of(game)
    problem = _problem(game, leader_sites, precision.step, deadline)
    problem.suggest(NO_SITES)
    tree = Tree(problem, problem.budget, problem.n_clients, problem.ceiling)
    while steps > 0 and problem.worth <= enough and not tree.run(deadline, 1) and not deadline.passed:
        steps -= 1
    proven = tree.bound == -np.inf
    upper = problem.worth if proven else max(problem.worth, precision.round_down(tree.bound))
    sites = problem.budget.opened(problem.best)
    return Outcome(leader_sites, sites, problem.worth, upper, not proven and deadline.passed, {"nodes": tree.nodes})


def solve(game: Game, leader_sites: Sites, settings: Settings) -> Outcome:
    return best_reply(game, leader_sites, settings.deadline)


def solve_heuristic(game: Game, leader_sites: Sites, settings: Settings) -> Outcome:
    """Greedy, then swaps; one pass of the relaxation gives a second start and the upper bound."""
    return best_reply(game, leader_sites, settings.deadline, steps=1)


def run_every_part(game: Game) -> None:
    """Call each kernel of the game's rule at least once."""
    problem = _problem(game, (0,), game.noise, Deadline())
    problem.suggest(NO_SITES)
    sites = np.arange(len(problem.budget.cost))
    root = Node(NO_SITES, sites, np.full(len(sites), -1), problem.budget.limit, np.inf)
    problem.relax(replace(root, hint=problem.relax(root).hint))
