from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lfcore
from lfcore import InputError

PLACES = np.array([0, 4, 9, 15])
TOWNS = lfcore.Market(abs(PLACES[:, None] - PLACES), [10, 20, 30, 40], [1, 1, 1, np.inf], 1)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.sets(st.integers(0, 5), min_size=1, max_size=3))
def test_a_leaders_answer_is_worth_what_the_best_reply_takes(seed, sites):
    rng = np.random.default_rng(seed)
    distance, demand = rng.integers(0, 9, (7, 6)), rng.integers(1, 9, 7)
    held = distance[:, list(sites)].min(axis=1)
    best = max(demand[distance[:, [a, b]].min(axis=1) < held].sum() for a in range(6) for b in range(6))
    solution = lfcore.solve_leader(lfcore.Market(distance, demand), 3, 2, method=lambda: sites)
    assert (solution.leader_sites, solution.follower_demand, solution.upper_bound) == (tuple(sorted(sites)), best, best)
    assert solution.status == ("feasible" if best else "optimal")


@pytest.mark.parametrize(("site", "capture", "status"), [(0, 10, "feasible"), (2, 70, "optimal")])
def test_a_followers_answer_is_optimal_only_if_the_exact_follower_agrees(site, capture, status):
    solution = lfcore.solve_follower(TOWNS, [1], 1, method=lambda leader_sites: np.array([site]))
    assert (solution.follower_demand, solution.upper_bound, solution.status) == (capture, 70, status)


def test_arguments_go_by_name_and_a_partial_keeps_its_own():
    seen = []

    def method(time_limit, seed, rule, leader_budget):
        seen.append((time_limit, seed, rule, leader_budget))
        return [0]

    lfcore.solve_leader(TOWNS, 2, 1, method, 5, seed=3)
    lfcore.solve_leader(TOWNS, 2, 1, partial(method, seed=8), seed=3)
    assert seen == [(5, 3, lfcore.Binary(), 2), (None, 8, lfcore.Binary(), 2)]


def test_a_method_cannot_change_the_market_on_which_it_is_judged():
    def method(market):
        market.demand.flags.writeable = True
        market.demand[:] = 0
        return [1]

    assert lfcore.solve_leader(TOWNS, 1, 1, method).follower_demand == 70


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (lambda: [0, 1, 2], "cost 3, and the leader's budget is 2"),
        (lambda: [3], "closed to the leader"),
        (lambda: None, "returned None"),
        (lambda: "01", "returned '01'"),
        (lambda: [-1], "the site -1"),
        (lambda: [1.0], "the site 1.0"),
        (lambda: np.array([True, False]), "the site"),
        (lambda: [0, 1, 0, 0], "not a mask"),
        (lambda alpha: [0], "alpha"),
        (lambda leader_sites: [0], "call solve_follower"),
    ],
)
def test_a_bad_method_or_answer_is_refused_with_its_cause(method, message):
    with pytest.raises(InputError, match=message):
        lfcore.solve_leader(TOWNS, 2, 1, method)
