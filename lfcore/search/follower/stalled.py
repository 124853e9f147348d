"""
What is left to do for maximum coverage with many sites, when the tree has stalled.

The bound is then within a fraction of a site of the optimum, and the sets near it differ in a few places each. Runs of
annealing get different places right, so the best set of their sites together is better than any of them.
"""

from collections import deque

import numpy as np

from lfcore.method import Deadline
from lfcore.model.arrays import Ints
from lfcore.search.follower.annealing import Annealer
from lfcore.search.follower.facility_location import FacilityLocation
from lfcore.search.follower.tree import Tree

_PARENTS, _STEPS = 2, 30  # Runs to combine with the best set, and the tree's steps for it: few sites are in doubt.
_RUNS_PER_SITE_OF_GAP, _MOST_RUNS = 100, 150  # Without improvement. A wide gap means many near-optimal sets.
_ROOT_PASSES = 10  # Of the relaxation, after which its reduced costs have settled.


def recombine(problem: FacilityLocation, bound: float, deadline: Deadline) -> None:
    """Improve the problem's best set, for as long as its gap to the bound makes that worth while."""
    annealer, parents = Annealer(problem.rows, problem.budget.cost, problem.budget.limit), deque[Ints](maxlen=_PARENTS)
    idle, site_worth = 0, (problem.worth - problem.base) / len(problem.best)
    while idle < min(_MOST_RUNS, _RUNS_PER_SITE_OF_GAP * (bound - problem.goal) / site_worth) and not deadline.passed:
        before, found = problem.worth, annealer.run(deadline)
        if problem.budget.cost[found].sum() <= problem.budget.limit:  # Its running total may be off by rounding.
            parents.append(problem.improve(found)[0])
            sites = np.unique(np.concatenate((problem.best, *parents)))
            problem.decide(parents[-1])
            problem.decide(_best_among(problem, sites, deadline))
        idle = 0 if problem.worth > before else idle + 1


def _best_among(problem: FacilityLocation, sites: Ints, deadline: Deadline) -> Ints:
    budget = problem.budget._replace(given=(), sites=sites, cost=problem.budget.cost[sites])
    part = FacilityLocation(problem.rows[sites], problem.base, budget, problem.step, deadline)
    part.begin(part.budget.positions(tuple(problem.best))).run(deadline, _STEPS)
    return part.budget.sites[part.best]


def useful_sites(problem: FacilityLocation, deadline: Deadline) -> Ints:
    """Return the best set's sites, and those that a better set could hold."""
    tree = Tree(problem, problem.budget, problem.n_clients, problem.ceiling)
    return np.union1d(problem.best, tree.sites_in_reach(_ROOT_PASSES, deadline))
