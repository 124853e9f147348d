"""The leader's problem in the form that the kernels read."""

from typing import NamedTuple

import numpy as np

from lfcore.arrays import Floats, Ints
from lfcore.game import Game
from lfcore.rules import Binary, Continuous, is_all_or_nothing
from lfcore.search.kernel.budget import Budget
from lfcore.search.kernel.compiler import inner, kernel
from lfcore.search.kernel.curve import LOGISTIC, RAMP, RANK, RATIO, STEP, Curve, join, part
from lfcore.search.kernel.dominance import undominated
from lfcore.search.kernel.lists import Lists

_LARGEST_EXPONENT = 600  # Sums of larger powers of e may leave double precision.


class Side(NamedTuple):
    """One firm's sites, by their position in its budget, and their strength for each client."""

    rows: Floats  # Sites × clients.
    lists: Lists
    given: Floats  # The strength of the sites that are open in any case.
    cost: Floats
    limit: float


class Model(NamedTuple):
    curve: Curve
    demand: Floats
    leader: Side
    follower: Side


def make_model(game: Game) -> tuple[Model, Budget, Budget]:
    """Return the model and each firm's budget, without clients of no demand and the leader's dominated sites."""
    clients = game.market.demand > 0
    curve, strengths, nothing = _strengths(game, game.pull[clients])
    sides, budgets = [], []
    for firm, strength in zip((game.leader, game.follower), strengths, strict=True):
        budget = Budget.of(firm)
        combine = np.maximum if not curve.additive else np.add if curve.kind == RATIO else np.logaddexp
        given = combine.reduce(strength[:, list(budget.given)], axis=1, initial=nothing)
        rows = np.ascontiguousarray(strength.T[budget.sites])
        # Under an additive rule a firm may want both of two sites. The pool must be able to hold any reply.
        whole = curve.additive or firm is game.follower
        kept = np.arange(len(rows)) if whole else undominated(np.maximum(rows, given), budget.cost)
        budget, rows = budget.keep(kept), rows[kept]
        if firm is game.follower and (curve.kind == RANK or curve.additive):  # Their replies are not found on lists.
            lists = Lists.empty(len(given), 0)
        else:
            lists = Lists.of(rows.T, nothing if curve.additive else given)
        sides.append(Side(rows, lists, given, budget.cost, budget.limit))
        budgets.append(budget)
    return Model(curve, game.market.demand[clients], sides[0], sides[1]), budgets[0], budgets[1]


def _strengths(game: Game, pull: Floats) -> tuple[Curve, tuple[Floats, Floats], float]:
    """Return the rule's curve, each site's strength for the leader and for the follower, and that of no site."""
    rule = game.rule
    if isinstance(rule, Binary):
        curve = Curve(STEP, False, rule.tie_share, rule.threshold)
        if not is_all_or_nothing(rule):
            return curve, (pull, pull), -np.inf
        ranks = np.empty_like(pull), np.empty_like(pull)
        _rank(curve, pull, np.argsort(-pull, axis=1), *ranks)
        return Curve(RANK), ranks, -np.inf
    if isinstance(rule, Continuous):
        return Curve(RAMP, False, rule.low, 1 / (rule.high - rule.low)), (pull, pull), -np.inf
    if np.abs(pull[pull > -np.inf]).max(initial=0) > _LARGEST_EXPONENT:
        return Curve(LOGISTIC, rule.additive), (pull, pull), -np.inf
    utility = np.exp(pull)
    return Curve(RATIO, rule.additive), (utility, utility), 0.0


@kernel
def _rank(curve: Curve, pull: Floats, order: Ints, leader: Floats, follower: Floats) -> None:
    """
    Set whole strengths, such that the follower's is the higher exactly where it takes the client.

    The follower's is minus the site's place in the client's order. The sites that beat a leader's site are the first
    few in that order, so the leader's is minus their number.
    """
    for client in range(pull.shape[0]):
        pulls, sites, beaten_by = pull[client], order[client], 0
        for place in range(len(sites)):
            site = sites[place]
            while beaten_by < len(sites) and part(curve, pulls[site], pulls[sites[beaten_by]]) == 1:
                beaten_by += 1
            reached = pulls[site] > -np.inf
            leader[client, site] = -beaten_by if reached else -np.inf
            follower[client, site] = -place if reached else -np.inf


@kernel
def set_strength(curve: Curve, side: Side, sites: Ints, strength: Floats) -> None:
    """Set the strength of a firm with these sites and its given ones."""
    for client in range(len(strength)):
        strength[client] = side.given[client]
    for site in sites:
        add_site(curve, strength, side.rows[site], strength)


@inner
def add_site(curve: Curve, strength: Floats, row: Floats, joined: Floats) -> None:
    for client in range(len(strength)):
        joined[client] = join(curve, strength[client], row[client])


@inner
def capture(curve: Curve, demand: Floats, leader: Floats, follower: Floats) -> float:
    """Return the follower's demand, given both firms' strengths."""
    # The two usual kinds have a loop each, with the kind a constant, so that it vectorises.
    captured = 0.0
    if curve.kind == RANK:
        for client in range(len(demand)):
            captured += demand[client] * part(Curve(RANK, False, 0.0, 0.0), leader[client], follower[client])
    elif curve.kind == RATIO:
        for client in range(len(demand)):
            captured += demand[client] * part(Curve(RATIO, False, 0.0, 0.0), leader[client], follower[client])
    else:
        for client in range(len(demand)):
            captured += demand[client] * part(curve, leader[client], follower[client])
    return captured
