from functools import partial
from types import SimpleNamespace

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


@pytest.fixture
def clock(monkeypatch):
    """The seconds, which only the method under test moves."""
    now = SimpleNamespace(seconds=0.0)
    monkeypatch.setattr("lfcore.solving.own_method.time", SimpleNamespace(perf_counter=lambda: now.seconds))
    return now


# Against one site at 0, 1 or 2, the best reply takes 90, 70 or 40.
@pytest.mark.parametrize(
    ("limit", "history", "asked"),
    [(None, [(1, 70), (4, 40)], 5), (4, [(1, 70), (4, 40)], 5), (3.5, [(1, 70)], 4), (0.5, [(1, 70)], 1)],
)
def test_the_best_answer_in_time_counts_and_the_first_late_one_ends_the_method(clock, limit, history, asked):
    def method():
        sites = [None]  # One list, changed in place.
        for sites[0] in (1, 0, 1, 2, 0):
            clock.seconds += 1
            yield sites

    solution = lfcore.solve_leader(TOWNS, 1, 1, method, limit)
    assert [(point.seconds, point.upper_bound) for point in solution.history] == history
    assert (solution.value, clock.seconds) == (history[-1][1], asked)


def test_a_follower_may_yield_too_and_what_it_returns_is_one_more_answer():
    def method(leader_sites):
        yield [0]
        return [2]

    solution = lfcore.solve_follower(TOWNS, [1], 1, method)
    assert ([point.lower_bound for point in solution.history], solution.status) == ([10, 70], "optimal")


def test_a_leader_who_wants_most_keeps_the_highest_value():
    solution = lfcore.solve_leader(TOWNS, 1, 1, lambda: iter([[1], [2], [0]]), objective="guarantee")
    assert (solution.leader_sites, solution.value) == ((2,), 60)


@pytest.mark.parametrize("sites", [(), (0, 2)])
def test_a_method_that_yields_positions_gives_one_answer(sites):
    assert lfcore.solve_leader(TOWNS, 2, 1, lambda: (site for site in sites)).leader_sites == sites
