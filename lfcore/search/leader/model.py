"""The leader's problem in the form that the kernels read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lfcore.model.arrays import Floats, Ints, Mask
from lfcore.model.game import Game
from lfcore.model.objectives import CAPTURE, Objective
from lfcore.rules import Binary, Continuous
from lfcore.search.kernel.budget import NO_SITES, Budget
from lfcore.search.kernel.compiler import kernel
from lfcore.search.kernel.curve import ELASTIC_RANK, LOGISTIC, RAMP, RANK, RATIO, STEP, Curve, add_site, part
from lfcore.search.kernel.dominance import undominated
from lfcore.search.kernel.lists import Lists
from lfcore.search.kernel.room import copy

_LARGEST_EXPONENT = 600  # Sums of larger powers of e may leave double precision.
_MOST_ELASTIC_RANKS = 4000  # Beside a larger rank, what a client spends would be rounded by more than the noise.


class Side(NamedTuple):
    """One firm's sites, by their position in its budget, and their strength for each client."""

    rows: Floats  # Sites × clients.
    lists: Lists
    given: Floats  # The strength of the sites that are open in any case.
    cost: Floats
    limit: float

    @property
    def sizes(self) -> dict[str, int]:
        """For `allocate`."""
        return {"n_sites": len(self.cost), "n_clients": len(self.given)}


class Model(NamedTuple):
    """To the kernels, a reply's *loss* is the leader's against it, under the objective for which the model was made."""

    curve: Curve
    demand: Floats
    leader: Side
    follower: Side
    twin: Ints  # For each of the follower's sites, the leader's position of it or −1. Empty unless `Game.blocking`.
    spoiler: Ints  # The same, where that site would leave it no client. Empty unless replies react: see `reaction`.
    shared: Ints  # For each of the leader's sites, the follower's position of it or −1.


def make_model(
    game: Game, aim: Objective | None = None, *, keep_dominated: bool = False
) -> tuple[Model, Budget, Budget]:
    """
    Return the model and each firm's budget, without clients of no demand and the leader's dominated sites.

    Its losses are those of the zero-sum objective `aim`: by default, what the follower wants.
    """
    clients, zero_sum = game.market.demand > 0, game.objective.zero_sum
    aimed = game.aiming_at(aim or (game.objective if zero_sum else CAPTURE))
    curve, strengths, nothing, outsides = _strengths(aimed, clients, game.blocking)
    leader = Budget.of(game.leader) if zero_sum else Budget.whole(game.leader)
    follower = Budget.whole(game.follower_against(leader.given)) if game.blocking else Budget.of(game.follower)
    sides, budgets = [], []
    for budget, strength, outside in zip((leader, follower), strengths, outsides, strict=True):
        combine = np.maximum if not curve.additive else np.add if curve.kind == RATIO else np.logaddexp
        given = combine(combine.reduce(strength[:, list(budget.given)], axis=1, initial=nothing), outside)
        rows = np.ascontiguousarray(strength.T[budget.sites])
        # A firm may want both of two sites under an additive rule; a leader, a weak one to block it or to steer the
        # follower. The pool must be able to hold any reply.
        whole = keep_dominated or curve.additive or game.blocking or not zero_sum or budget is follower
        kept = np.arange(len(rows)) if whole else undominated(np.maximum(rows, given), budget.cost)
        unlisted = budget is follower and (curve.kind == RANK or curve.additive)  # Their replies are found otherwise.
        budget, rows = budget.keep(kept), rows[kept]
        lists = Lists.empty(len(given), 0) if unlisted else Lists.of(rows.T, nothing if curve.additive else given)
        sides.append(Side(rows, lists, given, budget.cost, budget.limit))
        budgets.append(budget)
    position = np.full((2, game.market.n_sites), -1)
    for firm, budget in enumerate(budgets):
        position[firm, budget.sites] = np.arange(len(budget.sites))
    twin, shared = position[0, budgets[1].sites], position[1, budgets[0].sites]
    leader_keeps_ties = isinstance(game.rule, Binary) and game.rule.tie_share == 0
    reacts = zero_sum and curve.kind in (RANK, ELASTIC_RANK) and leader_keeps_ties
    twins = twin if game.blocking else NO_SITES, twin if reacts else NO_SITES
    return Model(curve, game.market.demand[clients], sides[0], sides[1], *twins, shared), budgets[0], budgets[1]


class _Strengths(NamedTuple):
    curve: Curve
    of_sites: Sequence[Floats]  # For the leader and for the follower: clients × sites.
    of_nothing: float = -np.inf
    of_outside: Sequence[Floats | float] = (-np.inf, -np.inf)  # What each firm has even with no site.


def _strengths(game: Game, clients: Mask, blocking: bool) -> _Strengths:
    rule, pull, weight = game.rule, game.pull[clients], game.objective.leader_weight
    if not isinstance(rule, Binary | Continuous):
        return _utilities(pull, [outside[clients] for outside in game.outside_pulls()], rule.additive)
    spending = weight, rule.elasticity, rule.decay == "inverse"
    if isinstance(rule, Continuous):
        return _Strengths(Curve(RAMP, False, rule.low, 1 / (rule.high - rule.low), *spending), (pull, pull))
    step, fixed = Curve(STEP, False, rule.tie_share, rule.threshold), not (weight or rule.elastic)
    if rule.tie_share not in (0, 1) or blocking or (not fixed and pull.shape[1] > _MOST_ELASTIC_RANKS):
        return _Strengths(Curve(STEP, False, rule.tie_share, rule.threshold, *spending), (pull, pull))
    ranks = np.empty_like(pull), np.empty_like(pull)
    _rank(step, pull, np.argsort(-pull, axis=1), *ranks)
    if fixed:
        return _Strengths(Curve(RANK), ranks)
    halves, nothing = rule.spent(pull, pull) / 2 if rule.elastic else 0.5, -1.0 - pull.shape[1]
    strengths = [np.maximum(rank + halves, nothing) for rank in ranks]
    return _Strengths(Curve(ELASTIC_RANK, unserved=weight), strengths, nothing)


def _utilities(pull: Floats, outsides: list[Floats], additive: bool) -> _Strengths:
    # Where only a firm's best site counts, each site carries the firm's part of the outside option.
    logs = [pull if additive or own.max() == -np.inf else np.logaddexp(pull, own[:, None]) for own in outsides]
    if np.abs(pull[pull > -np.inf]).max(initial=0) > _LARGEST_EXPONENT:
        return _Strengths(Curve(LOGISTIC, additive), logs, -np.inf, outsides)
    return _Strengths(Curve(RATIO, additive), [*map(np.exp, logs)], 0.0, [*map(np.exp, outsides)])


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
    copy(side.given, strength)
    for site in sites:
        add_site(curve, strength, side.rows[site], strength)
