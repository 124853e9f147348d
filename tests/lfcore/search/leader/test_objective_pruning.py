"""
The proofs under elastic demand, every objective and exclusive sites, each from the worst start.

The markets are large enough to need the pruning rules, so the brute force is in NumPy, from the definitions.
"""

from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import lfcore
from lfcore import Binary, Continuous, PartiallyBinary, Proportional
from lfcore.method import Deadline, Outcome
from lfcore.model.objectives import OBJECTIVES
from lfcore.search.follower.solve import best_reply
from lfcore.search.leader import model
from lfcore.search.leader.bounds import copy_bound, lottery_bound
from lfcore.search.leader.gains.proof import GainProof
from lfcore.search.leader.incumbent import Incumbent
from lfcore.search.leader.linear.proof import LinearProof
from lfcore.search.leader.linear.relaxation import LeaderProblem
from lfcore.search.leader.own.incumbent import OwnIncumbent
from lfcore.search.leader.own.proof import OwnProof
from lfcore.solve import make_game

RULES = {
    "elastic": Binary(elasticity=0.05),
    "radius": Binary(radius=9),
    "threshold": Binary(threshold=3, elasticity=0.5, decay="inverse", radius=20),
    "shared ties": Binary(tie_share=0.4, elasticity=0.05, exclusive=True),
    "lost ties": Binary(tie_share=1, radius=12, exclusive=True),
    "continuous": Continuous(-4, 8, elasticity=0.03),
    "exclusive continuous": Continuous(-4, 8, elasticity=0.3, decay="inverse", exclusive=True),
    "partially binary": PartiallyBinary(beta=0.2, outside=0.1),
    "exclusive partially binary": PartiallyBinary(beta=0.2, radius=15, exclusive=True),
    "proportional": Proportional(beta=0.2, outside=0.3),
    "exclusive proportional": Proportional(beta=0.2, outside=0.05, radius=25, exclusive=True),
}


def market_of(seed, n_clients=30, n_sites=13):
    """Whole distances, for ties. The seed also picks the kind of demands and costs."""
    random = np.random.default_rng(seed)
    distance = cdist(random.random((n_clients, 2)), random.random((n_sites, 2))) * 40
    demand = [np.ones(n_clients), random.integers(1, 200, n_clients), random.lognormal(0, 2, n_clients)][seed % 3]
    costs = [np.ones((2, n_sites)), random.uniform(0.8, 1.6, (2, n_sites))][seed % 2]
    return lfcore.Market(distance.round(), demand, *costs)


def sets(cost, budget):
    """Every affordable set, as a row of flags."""
    every = [s for size in range(int(budget / cost.min()) + 1) for s in combinations(range(len(cost)), size)]
    flags = np.array([np.bincount(np.array(sites, int), minlength=len(cost)) > 0 for sites in every])
    return flags[flags @ cost <= budget]


def demands(market, rule, leaders, replies):
    """L and F: leaders × replies."""
    distance = np.where(market.distance <= (rule.radius or np.inf), market.distance, 1e9)
    if rule.name in ("binary", "continuous"):
        x, y = (np.where(flags[:, None], distance, 1e9).min(axis=2) for flags in (leaders, replies))
        x = x[:, None]
        if rule.name == "binary":
            split = (y + rule.threshold < x) + rule.tie_share * (y + rule.threshold == x)
        else:
            split = np.clip((x - y - rule.low) / (rule.high - rule.low), 0, 1)
        split = split * (y < 1e9)
        kept, taken = (
            (d < 1e9) * np.exp(-rule.elasticity * (d if rule.decay == "exponential" else np.log(d + 1))) for d in (x, y)
        )
        return (1 - split) * kept @ market.demand, split * taken @ market.demand
    combine = np.sum if rule.name == "proportional" else np.max
    a, b = (combine(flags[:, None] * np.exp(-rule.beta * distance), axis=2) for flags in (leaders, replies))
    whole = a[:, None] + b + rule.outside + 1e-300
    return a[:, None] / whole @ market.demand, b / whole @ market.demand


def losses(market, rule, leaders, follower_budget):
    """For each objective, each leader's loss after the follower's choice."""
    replies, total = sets(market.follower_cost, follower_budget), market.total_demand
    kept, taken = demands(market, rule, leaders, replies)
    barred = np.where((leaders @ replies.T) & rule.exclusive, -np.inf, 0)
    equal = taken + barred >= (taken + barred).max(axis=1, keepdims=True) - 1e-10 * total
    own = np.where(equal, total - kept, 0)
    each = {"capture": taken, "guarantee": total - kept, "difference": (total - kept + taken) / 2, "own": own}
    return {objective: (loss + barred).max(axis=1) for objective, loss in each.items()}


def proven(game, kind):
    worst = Outcome((), (), 0.0, game.market.total_demand)
    incumbent = (OwnIncumbent if kind is OwnProof else Incumbent)(game, Deadline(), worst)
    proof, lower = kind(incumbent), 0.0
    while (bound := proof.advance(Deadline())) < np.inf:
        lower = max(lower, min(bound, incumbent.best.upper))
    assert lower <= incumbent.best.upper + game.slack
    return incumbent


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize("seed", range(3))
def test_each_proof_finds_the_best_leader_unaided_and_no_bound_passes_it(name, seed, monkeypatch):
    monkeypatch.setattr(LeaderProblem, "suggest", lambda *_: None)
    market, rule, budgets = market_of(seed), RULES[name], [(3, 3), (4.5, 3), (2, 4)][seed % 3]
    for objective, each in losses(market, rule, sets(market.leader_cost, budgets[0]), budgets[1]).items():
        game = make_game(market, *budgets, rule, objective)
        incumbent = proven(game, OwnProof if objective == "own" else GainProof)
        assert incumbent.best.upper == pytest.approx(each.min(), rel=0, abs=game.slack), objective
        if objective != "own" and LinearProof.share(incumbent):
            assert proven(game, LinearProof).best.upper == pytest.approx(each.min(), rel=0, abs=game.slack), objective
        bounds = lottery_bound(incumbent.model, Deadline(), 1e6, 0, 0.0), copy_bound(game) * (objective != "own")
        assert max(bounds) <= each.min() + game.slack


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize("seed", [0, 3])
def test_the_followers_proof_finds_its_choice_among_many_replies(name, seed):
    market, rule, leader = market_of(seed, 24, 18), RULES[name], (0, 1, 2)
    expected = losses(market, rule, np.isin(range(18), leader)[None], 4)
    for objective in OBJECTIVES:
        game = make_game(market, 0, 4, rule, objective)
        reply = game.for_leader(best_reply(game, leader, Deadline()))
        assert reply.lower == reply.upper == pytest.approx(expected[objective][0], rel=0, abs=game.slack), objective


def test_a_market_with_too_many_sites_for_elastic_ranks_has_the_same_value(monkeypatch):
    game = make_game(market_of(1), 4, 3, RULES["threshold"], "difference")
    ranked = proven(game, GainProof)
    monkeypatch.setattr(model, "_MOST_ELASTIC_RANKS", 0)
    plain = proven(game, GainProof)
    assert plain.model.curve.kind != ranked.model.curve.kind
    assert plain.best.upper == pytest.approx(ranked.best.upper)
