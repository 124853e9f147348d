import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lfcore
from tests.oracle import Oracle
from tests.strategies import markets_with_leader

both_ways = pytest.mark.parametrize("method", ["direct", "milp"])


@settings(max_examples=60)
@given(markets_with_leader(max_clients=4, max_sites=5), st.sets(st.integers(0, 4)), st.sampled_from([0, 0, 1, 0.3]))
def test_both_ways_give_each_client_the_first_nearest_site_of_the_firm_that_wins_it(case, follower, threshold):
    (market, leader), rule = case, lfcore.Binary(threshold=threshold)
    follower = [site for site in follower if site < market.n_sites and market.open_by[site] != "leader"]
    x, y = (*leader, *market.outlets("leader")), (*follower, *market.outlets("follower"))
    oracle, expected = Oracle(market, rule), []
    for row, near_x, near_y in zip(oracle.distance, oracle.view(x), oracle.view(y), strict=True):
        sites, least = (y, near_y) if oracle.parts(near_x, near_y)[1] else (x, near_x)
        expected.append(min((site for site in sites if row[site] == least), default=None))
    for method in ("direct", "milp"):
        assert list(lfcore.customer_choice(market, leader, follower, method, rule=rule)) == expected


@both_ways
def test_ties_go_to_the_leader_then_to_the_first_site_and_a_client_out_of_reach_to_none(method):
    market = lfcore.Market([[0.3, 0.1 + 0.2, 0.3], [1, 2, 2], [math.inf] * 3])
    assert lfcore.customer_choice(market, [1, 2], [0], method) == (1, 0, None)


@both_ways
def test_a_chain_of_near_ties_leaves_one_choice(method):
    market = lfcore.Market([[1 + 1.6e-9, 1 + 0.8e-9, 1]])
    assert lfcore.customer_choice(market, [0, 1], [2], method) == (0,)


def test_a_system_too_large_is_refused_with_its_size():
    with pytest.raises(lfcore.InputError, match=r"4,010,100 rows.*'direct'"):
        lfcore.customer_choice(lfcore.Market(np.ones((100, 100))), [0], [1], "milp")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"follower_sites": [2]}, "follower_sites holds 2"),
        ({"method": "search"}, "direct, milp"),
        ({"rule": lfcore.Binary(tie_share=0.5)}, "tie_share of 0"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(lfcore.InputError, match=message):
        lfcore.customer_choice(lfcore.Market([[1, 2]]), [0], **({"follower_sites": [1]} | arguments))
