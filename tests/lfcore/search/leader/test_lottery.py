"""The lottery's bound on its own. A solve caps it at the best capture, which could hide a bound that is too high."""

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import lfcore
from lfcore.method import Deadline
from lfcore.model.game import Game
from lfcore.search.leader.bounds import lottery_bound
from lfcore.search.leader.model import make_model
from tests.oracle import Oracle
from tests.strategies import budgets, markets, rules


def bound(market, rule, leader_budget, follower_budget, work):
    return lottery_bound(make_model(Game(market, rule, leader_budget, follower_budget))[0], Deadline(), work, 0)


@settings(max_examples=300)
@given(markets(), budgets, budgets, st.just(lfcore.Binary()) | rules, st.sampled_from([0, 2e6]))
def test_the_bound_never_passes_the_centroid(market, leader_budget, follower_budget, rule, work):
    assume(market.total_demand > 0)
    centroid = Oracle(market, rule).centroid(leader_budget, follower_budget)
    assert bound(market, rule, leader_budget, follower_budget, work) <= centroid + 1e-10 * market.total_demand


@pytest.mark.parametrize(
    "rule", [lfcore.Binary(), lfcore.Binary(0.5, 2), lfcore.Continuous(), lfcore.PartiallyBinary()]
)
@pytest.mark.parametrize("cost", ["equal", "random"])
def test_the_bound_is_useful(rule, cost):
    market = lfcore.generate("uniform", 300, 140, 0, cost=cost)
    centroid = lfcore.solve_leader(market, 45, 40, "search", rule=rule).follower_demand
    assert 0.6 * centroid < bound(market, rule, 45, 40, 2e7) <= centroid


def test_a_limit_too_short_for_the_set_up_still_gives_a_sensible_leader():
    market = lfcore.generate("clustered", 400, 60, 0, cost="equal")
    best, hurried = (lfcore.solve_leader(market, 60, 60, "search", limit) for limit in (None, 0))
    assert lfcore.solve_follower(market, hurried.leader_sites, 60).follower_demand < 1.2 * best.follower_demand


def test_the_bound_nears_half_the_demand_at_equal_budgets_on_many_sites():
    market = lfcore.generate("uniform", 200, seed=0, cost="equal")
    assert 0.43 < bound(market, lfcore.Binary(), 100, 100, 1e8) / market.total_demand < 0.5
