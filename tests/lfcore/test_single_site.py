import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import lfcore
from tests.oracle import Oracle
from tests.strategies import markets, rules

LINE = lfcore.Market(abs(np.subtract.outer(range(4), range(4))))
choices = st.none() | st.sets(st.integers(0, 5))


def test_both_medians_of_a_line_are_centroids():
    assert lfcore.centroids(LINE) == ((1, 2), 2)


def test_every_medianoid_is_returned():
    assert lfcore.medianoids(LINE, 1) == ((2,), 2)
    assert lfcore.medianoids(LINE, 0, follower_choices=[2, 3]) == ((2, 3), 2)


def test_a_follower_with_no_choice_captures_nothing():
    assert lfcore.medianoids(LINE.replace(follower_cost=math.inf), 0) == ((), 0)


@given(markets(), choices, choices, st.none() | rules)
def test_the_sets_are_those_of_the_definitions(market, leader_choices, follower_choices, rule):
    def allowed(cost, given):
        sites = [i for i in range(market.n_sites) if cost[i] < math.inf and not market.open_by[i]]
        return [i for i in sites if given is None or i in given]

    def capture(x, *y):
        return oracle.capture((x, *market.outlets("leader")), (*y, *market.outlets("follower")))

    oracle = Oracle(market, rule)
    xs, ys = allowed(market.leader_cost, leader_choices), allowed(market.follower_cost, follower_choices)
    assume(xs)
    options = {"follower_choices": None if follower_choices is None else ys, "rule": rule}
    worst = {x: max([capture(x), *(capture(x, y) for y in ys)]) for x in xs}
    least = oracle.close(min(worst.values()))
    found = lfcore.centroids(market, leader_choices=None if leader_choices is None else xs, **options)
    assert found == (tuple(x for x in xs if worst[x] == least), least)
    most = oracle.close(worst[xs[0]])
    assert lfcore.medianoids(market, xs[0], **options) == (tuple(y for y in ys if capture(xs[0], y) == most), most)


@pytest.mark.parametrize(
    ("sites", "message"),
    [([], "no site"), ([4], "from 0 to 3"), ([1.5], "whole"), (1, "a list"), ([0], "closed"), ([3], "an outlet")],
)
def test_bad_choices_are_refused(sites, message):
    market = LINE.replace(leader_cost=[math.inf, 1, 1, 1], open_by=[None, None, None, "follower"])
    with pytest.raises(lfcore.InputError, match=message):
        lfcore.centroids(market, leader_choices=sites)
