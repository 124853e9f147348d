"""Budgeted leader-follower competitive location: markets, choice rules and exact solvers."""

from lfcore.errors import InputError, InputWarning
from lfcore.generators import generate
from lfcore.market import Market
from lfcore.plans.ranked import best_leaders, best_replies
from lfcore.plans.regret import safest_leader
from lfcore.plans.spending import cheapest_leader, efficient_leaders
from lfcore.programmes.api import customer_choice, export_programme
from lfcore.readers import read_benchmark, read_market
from lfcore.rules import Binary, Continuous, PartiallyBinary, Proportional
from lfcore.single_site import centroids, medianoids
from lfcore.solution import Solution
from lfcore.solve import solve_follower, solve_leader

__all__ = [
    "Binary",
    "Continuous",
    "InputError",
    "InputWarning",
    "Market",
    "PartiallyBinary",
    "Proportional",
    "Solution",
    "best_leaders",
    "best_replies",
    "centroids",
    "cheapest_leader",
    "customer_choice",
    "efficient_leaders",
    "export_programme",
    "generate",
    "medianoids",
    "read_benchmark",
    "read_market",
    "safest_leader",
    "solve_follower",
    "solve_leader",
]
