"""The search, enumeration and heuristic against brute force, on small awkward markets."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lfcore
from lfcore.solving.placements import place_leader
from tests.oracle import Oracle
from tests.strategies import budgets, markets, markets_with_leader, rules

any_rule = st.none() | rules
exact_methods = pytest.mark.parametrize("method", ["auto", "search", "enumerate"])


def without(sites, site):
    return tuple(other for other in sites if other != site)


@exact_methods
@settings(max_examples=200)
@given(markets_with_leader(max_sites=8), budgets, any_rule)
def test_the_follower_matches_brute_force(method, case, budget, rule):
    market, leader = case
    solution = lfcore.solve_follower(market, leader, budget, method, rule=rule)
    Oracle(market, rule).check_follower(solution, budget)


@exact_methods
@settings(max_examples=200)
@given(markets(), budgets, budgets, any_rule)
def test_the_leader_matches_brute_force(method, market, leader_budget, follower_budget, rule):
    solution = lfcore.solve_leader(market, leader_budget, follower_budget, method, rule=rule)
    Oracle(market, rule).check_leader(solution, leader_budget, follower_budget)


@exact_methods
@given(markets(), budgets, budgets, st.none() | st.builds(lfcore.Binary, st.just(0.5)))
def test_an_optimal_answer_has_no_idle_site_but_a_leader_opens_one(method, market, leader_budget, budget, rule):
    solution = lfcore.solve_leader(market, leader_budget, budget, method, rule=rule)
    oracle, leader, reply = Oracle(market, rule), solution.leader_sites, solution.follower_sites
    assert bool(leader) == any(oracle.sets("leader", leader_budget))
    for site in set(leader) - set(market.outlets("leader")) if len(leader) > 1 else ():
        assert oracle.medianoid(without(leader, site), budget) > solution.follower_demand + 1e-9
    for site in set(reply) - set(market.outlets("follower")):
        assert oracle.capture(leader, without(reply, site)) < solution.follower_demand - 1e-9


@pytest.mark.parametrize(("method", "limit"), [("heuristic", None), ("search", 0), ("search", 0.004), ("enumerate", 0)])
@given(markets(), budgets, budgets, any_rule)
def test_bounds_enclose_the_optimum_whatever_the_status(method, limit, market, leader_budget, follower_budget, rule):
    oracle, slack = Oracle(market, rule), 1e-9 * market.total_demand
    best = lfcore.solve_leader(market, leader_budget, follower_budget, method, limit, rule=rule)
    value = oracle.medianoid(best.leader_sites, follower_budget)
    assert best.leader_sites in oracle.sets("leader", leader_budget)
    assert best.lower_bound - slack <= oracle.centroid(leader_budget, follower_budget)
    assert value <= best.upper_bound + slack
    reply = lfcore.solve_follower(market, best.leader_sites, follower_budget, method, limit, rule=rule)
    assert reply.lower_bound - slack <= value <= reply.upper_bound + slack
    for solution in (best, reply):
        assert solution.status != "optimal" or solution.follower_demand == oracle.close(value)


@given(markets(), budgets)
def test_the_p_median_leader_is_the_nearest_that_fits(market, budget):
    market = market.replace(distance=market.distance.clip(max=9))
    choices = Oracle(market).sets("leader", budget)

    def travel(sites):
        return market.demand @ market.distance[:, list(sites)].min(axis=1, initial=100)

    sites = place_leader(market, budget, "p_median")
    assert sites in choices
    assert travel(sites) == pytest.approx(min(map(travel, choices)))


@given(markets(), budgets, st.integers(0, 5))
def test_a_random_leader_is_seeded_and_spends_what_it_can(market, budget, seed):
    sites, choices = place_leader(market, budget, "random", seed), Oracle(market).sets("leader", budget)
    assert sites == place_leader(market, budget, "random", seed)
    assert sites in choices
    assert not any(set(sites) < set(other) for other in choices)


@exact_methods
def test_a_tie_goes_to_the_leader(method):
    assert lfcore.solve_follower(lfcore.Market([[0.1 + 0.2, 0.3]]), [0], 1, method).follower_demand == 0


@exact_methods
def test_decimal_costs_fit_their_sum(method):
    market = lfcore.Market([[1, 0, 5], [1, 5, 0]], leader_cost=[9, 0.1, 0.2])
    assert lfcore.solve_follower(market, [0], 0.3, method).follower_sites == (1, 2)


@exact_methods
def test_a_client_that_no_open_site_reaches_is_unserved(method):
    market = lfcore.Market([[1, 2], [math.inf, math.inf]], demand=[3, 4])
    solution = lfcore.solve_leader(market, 1, 1, method)
    assert (solution.leader_demand, solution.follower_demand, solution.unserved_demand) == (3, 0, 4)


@pytest.mark.parametrize(
    ("rule", "share"),
    [
        (lfcore.Binary(), 1),
        (lfcore.Binary(threshold=2.5), 0),
        (lfcore.Binary(tie_share=0.25, threshold=2), 0.25),
        (lfcore.Continuous(low=-1, high=3), 0.75),
        (lfcore.PartiallyBinary("inverse", 1), (1 / 2) / (1 / 2 + 1 / 4)),
        (lfcore.Proportional("inverse", 1), (1 / 2) / (1 / 2 + 1 / 4 + 1 / 8)),
    ],
)
@exact_methods
def test_each_rule_splits_a_client_as_defined(rule, share, method):
    market = lfcore.Market([[3, 7, 1]], follower_cost=[math.inf, math.inf, 1])
    assert lfcore.solve_follower(market, [0, 1], 1, method, rule=rule).follower_demand == pytest.approx(share)


@pytest.mark.parametrize("rule", [lfcore.PartiallyBinary(beta=1), lfcore.Proportional(beta=1)])
@exact_methods
def test_utilities_that_underflow_still_give_the_right_share(rule, method):
    closed = math.inf
    market = lfcore.Market([[0, 5000, 5001]], leader_cost=[closed, 1, closed], follower_cost=[closed, closed, 1])
    assert lfcore.solve_leader(market, 1, 1, method, rule=rule).follower_demand == pytest.approx(1 / (1 + math.e))


@pytest.mark.parametrize("method", ["search", "enumerate"])
@pytest.mark.parametrize("beta", [1e6, 1e10, 1e17, 1e308])
def test_a_huge_beta_loses_no_digit_of_a_share(method, beta):
    market = lfcore.Market([[10, 10, 10, 10, 0]], leader_cost=[1, 1, 1, 1, math.inf])
    best = lfcore.solve_leader(market, 1, 2, method, rule=lfcore.Proportional(beta=beta))
    assert (best.status, best.follower_demand) == ("optimal", pytest.approx(2 / 3, rel=1e-12))


@given(markets(), budgets, budgets, st.sampled_from([1e5, 1e9]))
def test_a_ramp_far_narrower_than_the_distances_matches_brute_force(market, leader_budget, follower_budget, scale):
    market, rule = market.replace(distance=(market.distance * scale).round()), lfcore.Continuous(-0.3, 0.3)
    solution = lfcore.solve_leader(market, leader_budget, follower_budget, "search", rule=rule)
    Oracle(market, rule).check_leader(solution, leader_budget, follower_budget)


def test_a_solution_prints_its_sites_by_name():
    market = lfcore.Market([[0, 4], [4, 0]], demand=[3, 1], site_names=["Soria", "Teruel"])
    text = str(lfcore.solve_leader(market, 1, 1))
    assert "optimal" in text
    assert "3 (75.0%), sites: Soria" in text
    assert "1 (25.0%), sites: Teruel" in text
