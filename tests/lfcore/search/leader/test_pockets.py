"""
The proof by pockets on its own.

From the worst answer it may stumble on the optimum before a wrong rule could prune it. So it is also run with an aim
just above the optimum, where only the optimal leaders are left to find.
"""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from scipy.spatial.distance import cdist

import lfcore
from lfcore.method import Deadline
from lfcore.model.game import Game
from lfcore.search.follower.solve import best_reply
from lfcore.search.kernel.budget import Budget
from lfcore.search.leader.gains.proof import GainProof
from lfcore.search.leader.incumbent import Incumbent
from lfcore.search.leader.pockets import nodes, pool
from lfcore.search.leader.pockets.proof import PocketProof, PocketSearch
from tests.lfcore.search.leader.test_pruning import centroid, market_of
from tests.oracle import Oracle
from tests.strategies import budgets, markets, ranked_rules


def worst_start(game):
    return Incumbent(game, Deadline(), best_reply(game, Budget.of(game.leader).given, Deadline()))


def by_pockets(game, aim=np.inf):
    incumbent = worst_start(game)
    search = PocketSearch(incumbent)
    search.begin(aim + 2 * incumbent.precision.step)
    assert search.run(Deadline(), np.inf)
    return incumbent.best.upper


def by_proof(kind, game):
    """Return the value, and every lower bound that was claimed on the way."""
    incumbent, bounds = worst_start(game), [0.0]
    proof = kind(incumbent)
    while bounds[-1] <= incumbent.target:
        bounds.append(min(proof.advance(Deadline()), incumbent.best.upper))
    return incumbent.best.upper, bounds


@settings(max_examples=200)
@given(markets(), budgets, budgets, ranked_rules)
def test_the_centroid_of_awkward_markets_is_found_unaided(market, leader_budget, follower_budget, rule):
    game = Game(market, rule, leader_budget, follower_budget)
    assume(market.total_demand > 0)
    model = worst_start(game).model
    assume(len(model.leader.cost) and len(model.follower.cost))
    oracle = Oracle(market, rule)
    value = oracle.centroid(leader_budget, follower_budget)
    assert (by_pockets(game), by_pockets(game, value)) == (oracle.close(value),) * 2


@pytest.mark.parametrize("name", ["binary", "threshold"])
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("amounts", [(5, 1), (4, 2), (5, 3)])
def test_the_centroid_is_found_unaided(name, seed, amounts):
    market = market_of(40, 15, seed)
    game = Game(market, lfcore.Binary(threshold=3 * (name == "threshold")), *amounts)
    expected = centroid(market, *amounts, name)
    assert by_pockets(game) == expected
    assert by_pockets(game, expected.expected) == expected


def towns(seed):
    """Large enough for families of pockets, with equal, whole or decimal costs that differ by firm."""
    random = np.random.default_rng(seed)
    points = random.random((32, 2))
    costs = [np.full((2, 32), 10), random.integers(9, 16, (2, 32)), random.uniform(9, 15, (2, 32))][seed % 3]
    return lfcore.Market((60 * cdist(points, points)).round(), random.integers(1, 200, 32), *costs)


@pytest.mark.parametrize("seed", range(9))
@pytest.mark.parametrize("amounts", [(70, 30), (80, 50)])
def test_both_proofs_agree_beyond_the_reach_of_brute_force(seed, amounts):
    game = Game(towns(seed), lfcore.Binary(), *amounts)
    value = by_proof(GainProof, game)[0]
    found, bounds = by_proof(PocketProof, game)
    assert found == by_pockets(game, value) == value == max(bounds)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("capacity", [3, 40])
def test_a_lack_of_memory_changes_no_value(seed, capacity, monkeypatch):
    monkeypatch.setattr(pool, "_CAPACITY", capacity)
    monkeypatch.setattr(nodes, "_BASES_BYTES", 4000)
    market = market_of(40, 15, seed)
    assert by_pockets(Game(market, lfcore.Binary(), 4, 2)) == centroid(market, 4, 2, "binary")


@pytest.mark.parametrize(("n_clients", "n_sites"), [(5000, 100), (300, 1000)])
def test_a_large_root_returns_to_the_clock_before_it_is_solved(n_clients, n_sites):
    random = np.random.default_rng(0)
    market = lfcore.Market(cdist(random.random((n_clients, 2)), random.random((n_sites, 2))))
    search = PocketSearch(worst_start(Game(market, lfcore.Binary(), 30, 1)))
    search.begin(n_clients / 30)
    assert not search.run(Deadline(), 1)
    assert search._stack.run["depth"] == 0
    assert search._stack.node["site"][0] == nodes.UNSOLVED
    assert search.work < 5e8


def test_nodes_that_pause_change_no_value():
    """With so many copies of each client, separation runs out of work and nodes pause."""
    market = market_of(40, 15, 0)
    copies = lfcore.Market(np.repeat(market.distance, 150, axis=0), np.repeat(market.demand, 150), market.leader_cost)
    value = by_pockets(Game(lfcore.Market(market.distance, market.demand, market.leader_cost), lfcore.Binary(), 4, 2))
    assert by_pockets(Game(copies, lfcore.Binary(), 4, 2), 150 * value) == pytest.approx(150 * value)


@pytest.mark.parametrize(("p", "r"), [(20, 1), (12, 2)])
@pytest.mark.parametrize("demand", ["random", "equal"])
def test_a_strong_leader_on_a_hundred_points_is_proven(p, r, demand):
    market = lfcore.generate("uniform", 100, seed=0, demand=demand, cost="equal")
    best = lfcore.solve_leader(market, 20 * p, 20 * r)
    assert best.status == "optimal"
    assert best.counters["replies"] <= 100**r
