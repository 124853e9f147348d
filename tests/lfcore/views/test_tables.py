"""The tables of sites and clients, and the notebook's summary."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lfcore
from tests.oracle import Oracle
from tests.strategies import markets_with_leader, rules

X = np.array([0.0, 1, 4, 6, 10])
STREET = lfcore.Market(
    abs(X[:, None] - X), [1, 2, 4, 8, 16], [1, 2, 3, 4, 5], [6, 7, 8, 9, 10], site_names=list("ABCDE"), name="street"
)


def opened(market, leader, follower, rule=None):
    """A solution with just these sites. The views read none of its stored figures."""
    rule = rule or lfcore.Binary()
    return lfcore.Solution(tuple(leader), tuple(follower), 0, 0, 0, 0, 0, "optimal", "follower", "test", rule, market)


def totals(oracle, leader, follower):
    """Each firm's demand, by the definitions."""
    return dict(zip(("leader", "follower"), oracle.demands(leader, follower), strict=True))


def test_the_sites_of_a_street_sell_what_one_counts_by_eye():
    table = opened(STREET, [0, 2], [3]).site_table()
    assert table.drop(columns="demand_before_follower").to_dict("list") == {
        "site": ["0", "2", "3"],
        "name": ["A", "C", "D"],
        "firm": ["leader", "leader", "follower"],
        "existing": [False] * 3,
        "cost": [1, 3, 9],
        "demand": [3, 4, 24],
        "clients": [2, 1, 2],
        "main_clients": [2, 1, 2],
        "mean_distance": [2 / 3, 0, 64 / 24],
        "demand_if_dropped": [0, 4, 24],
    }
    np.testing.assert_equal(table["demand_before_follower"].to_numpy(), [3, 28, np.nan])


@given(markets_with_leader(), rules, st.sets(st.integers(0, 5), max_size=3))
def test_every_figure_of_a_site_agrees_with_brute_force_under_every_rule(opening, rule, replies):
    market, leader = opening
    follower = {site for site in replies if site < market.n_sites and not market.open_by[site]}
    sites = {
        "leader": tuple(sorted({*leader, *market.outlets("leader")})),
        "follower": tuple(sorted({*follower, *market.outlets("follower")})),
    }
    oracle, solution = Oracle(market, rule), opened(market, *sites.values(), rule)
    table, clients, whole = solution.site_table(), solution.client_table(), totals(oracle, **sites)
    for firm, demand in whole.items():
        assert table["demand"][table["firm"] == firm].sum() == pytest.approx(demand, abs=1e-8)
        assert clients["demand"] @ clients[f"{firm}_part"] == pytest.approx(demand, abs=1e-8)
    for row in table.itertuples():
        fewer = sites | {row.firm: tuple(site for site in sites[row.firm] if site != int(row.site))}
        assert row.demand_if_dropped == pytest.approx(whole[row.firm] - totals(oracle, **fewer)[row.firm], abs=1e-8)
        assert row.existing == (market.open_by[int(row.site)] == row.firm)
    before = totals(oracle, sites["leader"], market.outlets("follower"))["leader"]
    assert table["demand_before_follower"].sum() == pytest.approx(before, abs=1e-8)
    assert table["main_clients"].sum() == np.isfinite(market.distance[:, sum(sites.values(), ())]).any(axis=1).sum()


def test_under_the_proportional_rule_each_site_sells_by_its_utility():
    market = lfcore.Market([[0, 1, 3]], 7)
    table = opened(market, [0, 1], [2], lfcore.Proportional("inverse", 1)).site_table()
    assert list(table["demand"]) == pytest.approx([4, 2, 1])
    assert (list(table["clients"]), list(table["main_clients"])) == ([1, 1, 1], [1, 0, 0])


def test_under_the_partially_binary_rule_only_a_firms_best_site_sells():
    market = lfcore.Market([[0, 1, 3]], 5, attractiveness=[1, 4, 2])
    table = opened(market, [0, 1], [2], lfcore.PartiallyBinary("inverse", 1)).site_table()
    assert list(table["demand"]) == pytest.approx([0, 4, 1])
    assert math.isnan(table["mean_distance"][0])


def test_a_firms_equally_near_sites_share_a_client_whatever_the_rounding():
    assert list(opened(lfcore.Market([[0.3, 0.1 + 0.2]]), [0, 1], []).site_table()["demand"]) == [0.5, 0.5]


def test_a_site_that_both_firms_open_has_a_row_for_each():
    table = opened(STREET, [1], [1], lfcore.Binary(tie_share=0.25)).site_table()
    assert table[["name", "firm", "cost", "demand"]].values.tolist() == [
        ["B", "leader", 2, 23.25],
        ["B", "follower", 7, 7.75],
    ]


def test_a_client_has_its_main_site_and_an_unserved_one_has_none():
    market = lfcore.Market([[1, 2], [5, 3], [np.inf, np.inf]], site_ids=["a", "b"], site_names=["A", "B"])
    table = opened(market, [0], [1]).client_table()
    assert table.iloc[:2, 3:].values.tolist() == [["a", "A", "leader", 1, 1, 0], ["b", "B", "follower", 3, 0, 1]]
    assert table.iloc[2, 3:7].isna().all()
    assert list(table.iloc[2, 7:]) == [0, 0]


def test_a_notebook_shows_the_shares_and_sites_with_names_as_text():
    market = STREET.replace(site_names=["<b>A</b>", *"BCDE"], name="</script>")
    html = lfcore.solve_follower(market, [0], 10, "enumerate")._repr_html_()
    assert all(said in html for said in ("follower 96.8%", "Proven best reply", "&lt;b&gt;A", "&lt;/script&gt;"))
    assert "<td>follower</td><td>B</td><td>7</td><td>30</td>" in html


def test_a_notebook_cuts_a_long_list_of_sites_and_says_so():
    assert "and 10 more in site_table()" in opened(lfcore.Market(np.eye(40)), range(40), [])._repr_html_()
