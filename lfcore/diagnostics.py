"""Sentences about markets and budgets that are valid, but probably not what was meant."""

import warnings
from collections.abc import Sequence

import numpy as np

from lfcore.errors import InputWarning
from lfcore.market import Market
from lfcore.tolerance import spending_limit


class MisreadWarning(InputWarning):
    """The market may not be the one that its files mean. A sweep repeats these at its end and in its report."""


def budget_warnings(market: Market, leader_budget: float, follower_budget: float) -> list[str]:
    """Return a sentence for each firm that can open no new site with its budget."""
    sentences = []
    firms = ("leader", market.leader_cost, leader_budget), ("follower", market.follower_cost, follower_budget)
    for firm, costs, budget in firms:
        new_costs = np.where([owner is None for owner in market.open_by], costs, np.inf)
        cheapest = int(new_costs.argmin())
        if np.isinf(new_costs[cheapest]):
            sentences.append(
                f"None of the {market.n_sites:,} sites is available to the {firm}, so it opens no new one."
            )
        elif new_costs[cheapest] > spending_limit(budget):
            sentences.append(
                f"The {firm}'s budget of {budget:,.12g} is below its cheapest site ({market.site_names[cheapest]}, "
                f"which costs {new_costs[cheapest]:,.12g}), so it opens no new one."
            )
    return sentences


def reach_warnings(market: Market) -> list[str]:
    """Return a sentence on the clients that can reach no site which either firm may open, if there are any."""
    usable = np.isfinite(market.leader_cost) | np.isfinite(market.follower_cost)
    stranded = np.flatnonzero(~(np.isfinite(market.distance) & usable).any(axis=1))
    if not len(stranded):
        return []
    lost = float(market.demand[stranded].sum())
    names = ", ".join(market.client_names[client] for client in stranded[:5]) + (", …" if len(stranded) > 5 else "")
    return [
        f"No site can be reached by {len(stranded):,} of the {market.n_clients:,} clients ({names}). Their demand of "
        f"{lost:,.12g}, {lost / (market.total_demand or 1):.1%} of the total, stays unserved."
    ]


def warn_of_repeats(name: str, sites: Sequence[int]) -> None:
    """Warn of a list of positions that has one twice, as a 0/1 mask does."""
    if len(set(sites)) < len(sites):
        warnings.warn(
            f"{name} repeats positions, and is read as {sorted(set(map(int, sites)))}. If it is a 0/1 mask, pass "
            "numpy.flatnonzero(mask).",
            InputWarning,
            stacklevel=4,
        )
