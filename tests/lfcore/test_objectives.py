"""Elastic demand, the four objectives and exclusive sites, against brute force and on markets solved by eye."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lfcore
from lfcore import Binary, Continuous, PartiallyBinary, Proportional
from lfcore.model.objectives import CAPTURE, OBJECTIVES
from lfcore.solve import make_game
from tests.oracle import Oracle
from tests.strategies import budgets, markets, markets_with_leader, rules

INF = math.inf
objectives = st.sampled_from(list(OBJECTIVES))
each_objective = pytest.mark.parametrize("objective", OBJECTIVES)
exact_methods = pytest.mark.parametrize("method", ["search", "enumerate"])


@st.composite
def wide_rules(draw):
    rule = draw(st.just(Binary()) | rules)
    options = {"radius": draw(st.sampled_from([None, None, 3, 0.3, 0])), "exclusive": draw(st.booleans())}
    if isinstance(rule, Binary | Continuous):
        options["decay"] = draw(st.sampled_from(["exponential", "inverse"]))
        return replace(rule, elasticity=draw(st.sampled_from([0.2, 0, 1, 500])), **options)
    return replace(rule, outside=draw(st.sampled_from([1, 0, 0.05, 30])), **options)


@each_objective
@settings(max_examples=50)
@given(markets_with_leader(max_sites=7), budgets, wide_rules())
def test_the_follower_matches_brute_force(objective, case, budget, rule):
    market, leader = case
    oracle = Oracle(market, rule, objective)
    for method in ("search", "enumerate"):
        solution = lfcore.solve_follower(market, leader, budget, method, rule=rule, objective=objective)
        oracle.check_follower(solution, budget)


@each_objective
@settings(max_examples=50)
@given(markets(max_clients=6, max_sites=5), budgets, budgets, wide_rules())
def test_the_leader_matches_brute_force(objective, market, leader_budget, follower_budget, rule):
    oracle = Oracle(market, rule, objective)
    for method in ("search", "enumerate"):
        solution = lfcore.solve_leader(market, leader_budget, follower_budget, method, rule=rule, objective=objective)
        oracle.check_leader(solution, leader_budget, follower_budget)
    leader, sign = set(solution.leader_sites), -1 if objective == "capture" else 1
    for idle in leader - set(market.outlets("leader")) if len(leader) > 1 else ():
        assert sign * oracle.medianoid(sorted(leader - {idle}), follower_budget, "leader") < sign * solution.value


@pytest.mark.parametrize(("method", "limit"), [("heuristic", None), ("search", 0), ("search", 0.006), ("enumerate", 0)])
@settings(max_examples=25)
@given(markets(max_clients=6, max_sites=5), budgets, budgets, wide_rules(), objectives)
def test_bounds_enclose_the_value_whatever_the_status(method, limit, market, leader_budget, budget, rule, objective):
    oracle, slack = Oracle(market, rule, objective), 1e-9 * market.total_demand
    best = lfcore.solve_leader(market, leader_budget, budget, method, limit, rule=rule, objective=objective)
    assert best.leader_sites in oracle.sets("leader", leader_budget)
    # The bound on the leader's own side is a promise about the sites that it returns.
    for value in (oracle.centroid(leader_budget, budget), oracle.medianoid(best.leader_sites, budget, "leader")):
        assert value <= best.upper_bound + slack if objective == "capture" else value >= best.lower_bound - slack
    assert best.lower_bound - slack <= oracle.centroid(leader_budget, budget) <= best.upper_bound + slack
    reply = lfcore.solve_follower(market, best.leader_sites, budget, method, limit, rule=rule, objective=objective)
    assert reply.lower_bound - slack <= oracle.medianoid(best.leader_sites, budget) <= reply.upper_bound + slack
    if best.status == "optimal":
        oracle.check_leader(best, leader_budget, budget)
    if reply.status == "optimal":
        oracle.check_follower(reply, budget)


@settings(max_examples=8)
@given(markets(max_clients=5, max_sites=4), st.sampled_from([3, 0.3]), st.booleans())
def test_the_programmes_know_the_radius_and_exclusive_sites(market, radius, exclusive):
    rule = Binary(radius=radius, exclusive=exclusive)
    oracle = Oracle(market, rule)
    for method in ("milp", "rowgen"):
        oracle.check_leader(best := lfcore.solve_leader(market, 1, 2, method, rule=rule), 1, 2)
    for method in ("milp", "milp_full"):
        oracle.check_follower(lfcore.solve_follower(market, best.leader_sites, 2, method, rule=rule), 2)
    sites = best.leader_sites, best.follower_sites
    assert lfcore.customer_choice(market, *sites, "milp", rule=rule) == lfcore.customer_choice(
        market, *sites, rule=rule
    )


@settings(max_examples=25)
@given(markets(), wide_rules())
def test_single_sites_follow_the_same_rules(market, rule):
    market = market.replace(leader_cost=1, follower_cost=1, open_by=None)
    oracle = Oracle(market, rule)
    assert lfcore.centroids(market, rule=rule).capture == oracle.close(oracle.centroid(1, 1))
    assert not (rule.exclusive and 0 in lfcore.medianoids(market, 0, rule=rule).sites)


@pytest.mark.parametrize(
    ("rule", "leader", "follower"),
    [
        (Binary(elasticity=0.5), 0, math.exp(-0.5)),
        (Binary(threshold=5, elasticity=2, decay="inverse"), 1 / 16, 0),
        (Binary(threshold=5, radius=3), 1, 0),
        (Binary(threshold=5, radius=2.9), 0, 1),
        (Binary(radius=0.5), 0, 0),
        (Continuous(-1, 3, elasticity=1, decay="inverse"), 0.25 / 4, 0.75 / 2),
        (PartiallyBinary("inverse", 1, outside=0.25), 1 / 4, 1 / 2),
        (Proportional("inverse", 1, outside=0.125), 3 / 8, 1 / 2),
        (Proportional("inverse", 1, outside=0.25, radius=5), 1 / 4, 1 / 2),
    ],
)
def test_each_rule_leaves_demand_unserved_as_defined(rule, leader, follower):
    market = lfcore.Market([[3, 7, 1]], open_by=["leader", "leader", "follower"])
    end = lfcore.solve_leader(market, 0, 0, rule=rule)
    demands = end.leader_demand, end.follower_demand, end.unserved_demand
    assert demands == pytest.approx((leader, follower, 1 - leader - follower))


@exact_methods
def test_of_equal_replies_the_follower_takes_the_worst_for_the_leader(method):
    # Sites 1 and 3 each win a client whom nobody serves. Site 2 wins as much, but from the leader.
    market = lfcore.Market([[INF, 0, INF, INF], [1, INF, 0, INF], [INF, INF, INF, 0]])
    reply = lfcore.solve_follower(market, [0], 1, method, objective="own")
    assert (reply.follower_sites, reply.value, reply.leader_demand) == ((2,), 1, 0)


def test_a_users_function_is_told_the_objective_and_judged_by_it():
    market = lfcore.Market([[INF, 0, INF, INF], [1, INF, 0, INF], [INF, INF, INF, 0]])
    for site, status in ((2, "optimal"), (1, "feasible")):
        reply = lfcore.solve_follower(market, [0], 1, lambda leader_sites, site=site: [site], objective="own")
        assert (reply.value, reply.status) == (1, status)
    best = lfcore.solve_leader(market, 1, 1, lambda objective: [0] if objective == "own" else [], objective="own")
    assert (best.leader_sites, best.value, best.lower_bound, best.status) == ((0,), 0, 0, "feasible")
    with pytest.raises(lfcore.InputError, match="site 0, the leader's, and the rule is exclusive"):
        lfcore.solve_follower(market, [0], 1, lambda leader_sites: leader_sites, rule=Binary(exclusive=True))


@exact_methods
def test_a_leader_who_wants_its_own_demand_may_leave_a_free_site_closed(method):
    # Site 1 would win the client of 5 from site 3, and so turn the follower on the leader's client of 10.
    distance = [[1, INF, 0, INF], [INF, INF, INF, 1], [INF, 0, INF, 1]]
    market = lfcore.Market(distance, [10, 6, 5], leader_cost=[0, 0, INF, INF], follower_cost=[INF, INF, 1, 1])
    best = lfcore.solve_leader(market, 0, 1, method, objective="own")
    assert (best.leader_sites, best.follower_sites, best.value) == ((0,), (3,), 10)


@exact_methods
def test_exclusive_sites_keep_the_follower_from_copying(method):
    market = lfcore.Market([[0, 1]])
    shared, alone = (
        lfcore.solve_leader(market, 1, 1, method, rule=Proportional("inverse", 1, exclusive=exclusive))
        for exclusive in (False, True)
    )
    assert (shared.value, alone.value) == pytest.approx((1 / 2, 1 / 3))


@pytest.mark.parametrize(("p", "r", "share"), [(2, 2, 0.5195), (3, 2, 0.6256), (2, 3, 0.4136)])
def test_the_model_of_qi_jiang_and_shen_gives_its_known_values(benchmarks, p, r, share):
    market = lfcore.read_benchmark(benchmarks / "qi" / "instance_20_20.csv")
    best = lfcore.solve_leader(market, p, r, "search", rule=Proportional(exclusive=True))
    assert (best.status, round(best.leader_share, 4)) == ("optimal", share)


@each_objective
def test_where_all_demand_is_served_every_objective_is_the_same_search(objective):
    market = lfcore.generate("uniform", n_clients=30, seed=1).replace(leader_cost=1, follower_cost=1)
    usual, other = (lfcore.solve_leader(market, 3, 2, "search", objective=aim) for aim in ("capture", objective))
    assert (other.leader_sites, other.counters) == (usual.leader_sites, usual.counters)
    assert make_game(market, 3, 2, objective=objective).simplest().objective == CAPTURE


def test_a_solution_says_what_its_bounds_are_on():
    market = lfcore.Market(np.random.default_rng(0).random((9, 9)))
    best = lfcore.solve_leader(market, 1, 3, "enumerate", 0, rule=Binary(elasticity=1), objective="difference")
    assert best.lower_bound <= best.value < 0
    assert best.gap > 0
    assert "objective difference" in str(best)
    assert "optimal leader's margin from -" in str(best)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: lfcore.solve_leader(m, 1, 1, objective="profit"), "'profit': choose from capture, guarantee"),
        (lambda m: lfcore.solve_follower(m, [0], 1, objective=["own"]), "Unknown objective"),
        (lambda m: lfcore.solve_leader(m, 1, 1, "milp", objective="own"), "'capture', not 'own': choose from auto"),
        (lambda m: lfcore.solve_follower(m, [0], 1, "milp", rule=Binary(elasticity=1)), "no elasticity"),
        (lambda m: lfcore.customer_choice(m, [0], [1], rule=Binary(elasticity=1)), "no elasticity"),
        (lambda m: Binary(radius=-1), "rule.radius is -1"),
        (lambda m: Proportional(radius=math.nan), "rule.radius is nan"),
        (lambda m: Continuous(elasticity=-1), "rule.elasticity is -1"),
        (lambda m: Binary(decay="linear"), "rule.decay is 'linear'"),
        (lambda m: PartiallyBinary(outside=INF), "rule.outside is inf"),
        (lambda m: Proportional(exclusive="no"), "rule.exclusive is 'no'"),
    ],
)
def test_what_cannot_be_solved_is_refused_with_the_mend(call, message):
    with pytest.raises(lfcore.InputError, match=message):
        call(lfcore.Market([[0, 1]]))
