"""
Each proof on its own against brute force, on markets large enough to need its pruning rules.

The local search would hand the proofs the optimum, and a rule that pruned too much would then go unseen. So these
tests start them from the worst answer.
"""

from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import lfcore
from lfcore.method import Deadline
from lfcore.model.game import Game
from lfcore.search.follower import facility_location, proportional
from lfcore.search.follower import solve as follower
from lfcore.search.follower.tree import Tree
from lfcore.search.leader import pool
from lfcore.search.leader.gains import stack
from lfcore.search.leader.gains.proof import GainSearch
from lfcore.search.leader.incumbent import Incumbent
from lfcore.search.leader.linear.proportional import Lifted
from lfcore.search.leader.linear.relaxation import LeaderProblem, Relaxation

NONE = np.zeros(0, np.int64)
RULES = {
    "binary": (lfcore.Binary(), lambda x, y: (y < x) * 1.0),
    "threshold": (lfcore.Binary(threshold=3), lambda x, y: (y + 3 < x) * 1.0),
    "shared ties": (lfcore.Binary(tie_share=0.4), lambda x, y: (y < x) + 0.4 * (y == x)),
    "continuous": (lfcore.Continuous(-4, 8), lambda x, y: np.clip((x - y + 4) / 12, 0, 1)),
    "partially binary": (lfcore.PartiallyBinary(beta=0.2), lambda x, y: 1 / (1 + np.exp(0.2 * (y - x)))),
    "steep": (lfcore.PartiallyBinary(beta=30), lambda x, y: 1 / (1 + np.exp(np.minimum(30 * (y - x), 700)))),
    "proportional": (lfcore.Proportional(beta=0.2), lambda x, y: 1 / (1 + np.exp(0.2 * (y - x)))),
}


def market_of(n_clients, n_sites, seed):
    """Whole distances, for ties. The seed also picks the kind of demands and costs."""
    random = np.random.default_rng(seed)
    distance = cdist(random.random((n_clients, 2)), random.random((n_sites, 2))) * 40
    demand = [np.ones(n_clients), random.integers(1, 200, n_clients), random.lognormal(0, 2, n_clients)][seed % 3]
    costs = [np.ones((2, n_sites)), random.uniform(0.7, 1.6, (2, n_sites))][seed % 2]
    return lfcore.Market(distance.round(), demand, *costs)


def reaches(market, cost, budget, name):
    """Each maximal affordable set's distance to each client; for the proportional rule, the one of equal utility."""
    sets = []
    for size in range(1, int(budget / cost.min()) + 1):
        for sites in map(list, combinations(range(len(cost)), size)):
            left = budget - cost[sites].sum()
            if 0 <= left < np.delete(cost, sites).min():
                sets.append(sites)
    if name == "proportional":
        return np.array([-np.log(np.exp(-0.2 * market.distance[:, sites]).sum(axis=1)) / 0.2 for sites in sets])
    return np.array([market.distance[:, sites].min(axis=1) for sites in sets])


def centroid(market, leader_budget, follower_budget, name):
    part, best = RULES[name][1], np.inf
    replies = reaches(market, market.follower_cost, follower_budget, name)
    strong = replies[:1]
    for leader in reaches(market, market.leader_cost, leader_budget, name):
        if (part(leader, strong) @ market.demand).max() < best:
            captures = part(leader, replies) @ market.demand
            best, strong = min(best, captures.max()), np.vstack((strong, replies[captures.argmax()]))
    return pytest.approx(best, rel=0, abs=1e-9 * market.total_demand)


def incumbent_for(market, leader_budget, follower_budget, name):
    game = Game(market, RULES[name][0], leader_budget, follower_budget)
    return Incumbent(game, Deadline(), follower.best_reply(game, (), Deadline()))


def by_lanes(incumbent):
    def on_candidate(sites):
        incumbent.evaluate(sites)
        return incumbent.target

    gain_search = GainSearch(incumbent)
    gain_search.begin(NONE, incumbent.pool.newest(1))
    assert gain_search.run(incumbent.target, on_candidate, Deadline())
    return incumbent.best.upper


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize("seed", range(6))
def test_both_proofs_find_the_centroid_unaided(name, seed, monkeypatch):
    market, budgets = market_of(40, 16, seed), [(4, 3), (3, 4), (5, 2)][seed // 2]
    expected = centroid(market, *budgets, name)
    assert by_lanes(incumbent_for(market, *budgets, name)) == expected
    monkeypatch.setattr(LeaderProblem, "suggest", lambda *_: None)
    incumbent = incumbent_for(market, *budgets, name)
    relaxation = (Lifted if name == "proportional" else Relaxation)(incumbent)
    assert Tree(relaxation, incumbent.budget, 40, 0.0).run(Deadline())
    assert incumbent.best.upper == expected


@pytest.mark.parametrize("size", [(65, 66), (129, 130), (300, 70), (40, 260), (257, 257)])
@pytest.mark.parametrize("seed", [0, 2])
def test_the_proof_holds_past_the_widths_of_machine_words(size, seed):
    market = market_of(*size, seed)
    budgets = (2, 2) if size[1] < 200 else (2, 1)
    expected = centroid(market, *budgets, "binary")
    assert by_lanes(incumbent_for(market, *budgets, "binary")) == expected
    assert lfcore.solve_leader(market, *budgets, "search").follower_demand == expected


@pytest.mark.parametrize("name", ["binary", "continuous"])
@pytest.mark.parametrize("seed", range(3))
def test_forgetting_replies_for_lack_of_memory_changes_no_value(name, seed, monkeypatch):
    monkeypatch.setattr(pool, "_MAX_REPLIES", 4)
    monkeypatch.setattr(stack, "_MAX_BYTES", 1)
    market = market_of(50, 20, seed)
    incumbent = incumbent_for(market, 4, 3, name)
    assert by_lanes(incumbent) == centroid(market, 4, 3, name)
    assert incumbent.pool.added[0] > 4


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("depth_first_sites", [0, 6])
def test_the_followers_proof_finds_the_medianoid_unaided(name, seed, depth_first_sites, monkeypatch):
    monkeypatch.setattr(facility_location, "_DEPTH_FIRST_SITES", depth_first_sites)
    monkeypatch.setattr(
        proportional, "_SLICE", 1e7 * depth_first_sites + 1
    )  # Plunges that end, and that are cut short.
    market = market_of(*[(70, 20), (140, 22), (270, 18)][seed // 2], seed)
    rule, part = RULES[name]
    game = Game(market, rule, 0, 4)
    for kind in (facility_location.FacilityLocation, proportional.Proportional):
        monkeypatch.setattr(kind, "improve", lambda _, sites: (sites, game.capture((0, 1, 2), _.budget.opened(sites))))
    leader = market.distance[:, :3].min(axis=1)
    if name == "proportional":
        leader = -np.log(np.exp(-0.2 * market.distance[:, :3]).sum(axis=1)) / 0.2
    expected = (part(leader, reaches(market, market.follower_cost, 4, name)) @ market.demand).max()
    reply = follower.best_reply(game, (0, 1, 2), Deadline())
    assert reply.lower == reply.upper == pytest.approx(expected, rel=0, abs=1e-9 * market.total_demand)
