"""Annealing and the hand-over to HiGHS, forced on markets that brute force can check."""

import numpy as np
import pytest
from hypothesis import given, settings

import lfcore
from lfcore.method import Deadline, Outcome, Settings
from lfcore.model.game import Game
from lfcore.programmes.follower import finish
from lfcore.search import sizes
from lfcore.search.follower import annealing, facility_location, solve
from lfcore.search.follower.annealing import Annealer
from lfcore.search.follower.tree import Tree
from tests.lfcore.search.leader.test_pruning import market_of, reaches
from tests.oracle import Oracle
from tests.strategies import budgets, markets_with_leader

LEADER = (0, 1, 2)


def medianoid(market, budget):
    taken = reaches(market, market.follower_cost, budget, "binary") < market.distance[:, LEADER].min(axis=1)
    return pytest.approx((taken @ market.demand).max(), rel=0, abs=1e-9 * market.total_demand)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("method", ["auto", "search"])
def test_a_stalled_search_ends_at_the_medianoid_unaided(seed, method, monkeypatch):
    market = market_of(120, 22, seed)
    game, run = Game(market, lfcore.Binary(), 0, 4), Tree.run
    monkeypatch.setattr(sizes, "_MANY_SITES", 0)
    monkeypatch.setattr("lfcore.solve.is_small", lambda *_: False)
    monkeypatch.setattr(solve, "recombine", lambda *_: None)
    monkeypatch.setattr(Tree, "run", lambda tree, deadline, steps=np.inf: steps == np.inf and run(tree, deadline))
    monkeypatch.setattr(
        facility_location.FacilityLocation,
        "improve",
        lambda _, sites: (sites, game.capture(LEADER, _.budget.opened(sites))),
    )
    reply = lfcore.solve_follower(market, LEADER, 4, method)
    assert (reply.status, reply.follower_demand) == ("optimal", medianoid(market, 4))
    assert ("handed_over" in reply.counters) == (method == "auto")


@pytest.mark.parametrize("seed", range(6))
def test_the_sites_kept_for_highs_hold_the_medianoid(seed):
    market = market_of(120, 22, seed)
    game = Game(market, lfcore.Binary(), 0, 4)
    problem, value = solve._problem(game, LEADER, game.noise, Deadline()), medianoid(market, 4)
    problem.worth = value.expected * (1 - 1e-6)
    sites = problem.budget.opened(annealing.useful_sites(problem, Deadline()))
    assert len(sites) < 15
    assert finish(game, Settings(), Outcome(LEADER, (), 0.0, np.inf), sites).upper == value


@settings(max_examples=60)
@given(markets_with_leader(), budgets)
def test_the_covering_model_finds_the_medianoid_of_awkward_markets(case, budget):
    game, oracle = Game(case[0], lfcore.Binary(), 0, budget), Oracle(case[0])
    leader = game.leader.with_outlets(case[1])
    sites = game.follower.with_outlets(game.follower.candidates)
    reply = finish(game, Settings(), Outcome(leader, game.follower.outlets, 0.0, np.inf), sites)
    assert (reply.lower, reply.upper) == (oracle.close(oracle.medianoid(leader, budget)),) * 2


@pytest.mark.parametrize("seed", range(6))
def test_annealing_and_recombination_find_the_medianoid(seed):
    market = market_of(120, 22, seed)
    game = Game(market, lfcore.Binary(), 0, 4)
    problem = solve._problem(game, LEADER, game.noise, Deadline())
    found = Annealer(problem.rows, problem.budget.cost, problem.budget.limit).run(Deadline())
    assert game.follower.affords(problem.budget.opened(found))
    problem.best, problem.worth = found[:1], game.capture(LEADER, problem.budget.opened(found[:1]))
    annealing.recombine(problem, 1.01 * medianoid(market, 4).expected, Deadline())
    assert problem.worth == medianoid(market, 4)
