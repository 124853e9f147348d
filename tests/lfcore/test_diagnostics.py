import re
from math import inf

import numpy as np
import pytest

from lfcore import (
    Binary,
    Continuous,
    InputWarning,
    Market,
    PartiallyBinary,
    Proportional,
    generate,
    solve_follower,
    solve_leader,
)
from lfcore.model.diagnostics import budget_warnings, reach_warnings, rule_warnings
from tests.published import hm14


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


def test_a_site_that_no_client_reaches_is_named():
    (sentence,) = reach_warnings(Market([[1, inf], [2, inf]], site_ids=["West", "East"]))
    assert "1 of the 2 sites (East)" in sentence


@pytest.mark.parametrize("kind", [Proportional, PartiallyBinary, Continuous])
@pytest.mark.parametrize(("scale", "words"), [(50, "nearly no client is split"), (0.01, "split evenly")])
def test_a_rule_that_does_not_suit_the_distances_is_named_with_values_that_do(kind, scale, words):
    market = generate("uniform", 40)
    assert rule_warnings(market, kind()) == []
    market = market.replace(distance=scale * market.distance)
    (sentence,) = rule_warnings(market, kind())
    assert words in sentence
    better = kind(**{name: float(value) for name, value in re.findall(r"rule\.(\w+)=(\S+?)\.?(?: |$)", sentence)})
    assert rule_warnings(market, better) == []
    parts = solve_follower(market, [0, 1, 2], 60, "enumerate", rule=better).client_parts()[0]
    assert np.mean((parts > 0.02) & (parts < 0.98)) > 0.3
    assert np.ptp(parts) > 0.4


def test_both_solvers_warn_at_the_caller_s_line_and_take_the_name_huff():
    market = Market([[0, 3000], [2000, 1000]])
    for solve, leader in ((solve_leader, 1), (solve_follower, [0])):
        with pytest.warns(InputWarning, match="rule.beta=") as caught:
            assert solve(market, leader, 1, "enumerate", rule="huff").rule == Proportional()
        assert caught[0].filename == __file__


def test_the_steep_published_cases_draw_no_warning(benchmarks):
    assert not any(rule_warnings(market, rule) for _, _, market, _, rule in hm14(benchmarks))


def test_districts_too_coarse_for_the_shops_are_named_unless_the_rule_splits_them():
    market = Market([range(0, 80, 10), range(70, -10, -10)], open_by=["leader", "follower"] * 4)
    (sentence,) = rule_warnings(market, Binary())
    assert "6 of the 8 existing outlets" in sentence
    assert rule_warnings(market, Proportional()) == []
    assert rule_warnings(Market(1 - np.eye(8), open_by=market.open_by), Binary()) == []
