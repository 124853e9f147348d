from math import inf

from lfcore import Market
from lfcore.diagnostics import budget_warnings, reach_warnings


def test_a_budget_below_the_cheapest_new_site_is_reported_with_both_figures():
    market = Market([[1, 2, 3]], leader_cost=[9, 12.5, 20], open_by=["leader", None, None], site_ids="abc")
    assert budget_warnings(market, 10, 12.5) == [
        "The leader's budget of 10 is below its cheapest site (b, which costs 12.5), so it opens no new one."
    ]


def test_rounding_does_not_make_a_budget_too_small():
    assert budget_warnings(Market([[1]], leader_cost=0.1 + 0.2), 0.3, inf) == []


def test_a_firm_that_is_barred_everywhere_is_reported():
    (sentence,) = budget_warnings(Market([[1, 2]], follower_cost=inf), 1, inf)
    assert "None of the 2 sites is available to the follower" in sentence


def test_a_site_that_neither_firm_may_open_reaches_nobody():
    (sentence,) = reach_warnings(Market([[1, inf], [inf, 1]], demand=[3, 1], leader_cost=[1, inf]))
    assert "1 of the 2 clients (1). Their demand of 1, 25.0%" in sentence
