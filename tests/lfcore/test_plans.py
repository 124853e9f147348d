"""The planner's questions, against brute force."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import lfcore
from lfcore.plans import ranked
from lfcore.search.leader import ranking, schedule
from lfcore.search.leader import search as leader
from lfcore.search.leader.linear.relaxation import LeaderProblem
from tests.lfcore.search.leader.test_bounds import streets
from tests.oracle import Oracle, exact
from tests.strategies import budgets, markets, markets_with_leader, ranked_rules, rules, sum_rules, zero_sum_objectives

pytestmark = pytest.mark.filterwarnings("ignore::lfcore.InputWarning")

KM = [0, 2, 5, 9]
ROAD = lfcore.Market([[abs(a - b) for b in KM] for a in KM], [30, 10, 20, 40], site_names=list("ABCD"))
any_market = (streets() | markets()).filter(lambda market: market.total_demand > 0)
any_rule = ranked_rules | rules | sum_rules | rules.map(lambda rule: replace(rule, exclusive=True))
counts, margins = st.sampled_from([1, 3, 8, None]), st.sampled_from([None, 0, 0.1])


def maximal(sets):
    return [one for one in sets if not any(set(one) < set(other) for other in sets)]


def sign(objective):
    """Times a value, less is better for the leader."""
    return 1 if objective == "capture" else -1


def spent(market, sites):
    return sum(exact(cost) for cost in market.leader_cost[list(sites)])


def check_ranking(oracle, found, scores, sites_of, score_of, count, within, differ_by=1):
    """Each plan must be a best of those that are left, and the list may end only where none is."""
    left, reach = dict(scores), math.inf if within is None else within * oracle.market.total_demand
    worst = min(scores.values()) + reach
    for plan in found:
        assert (plan.status, plan.lower_bound, plan.upper_bound) == ("optimal", plan.value, plan.value)
        assert [score_of(plan), left[sites_of(plan)]] == oracle.close([min(left.values())] * 2)
        assert score_of(plan) <= worst + 1e-9 * oracle.market.total_demand
        left = {sites: score for sites, score in left.items() if len(set(sites) - set(sites_of(plan))) >= differ_by}
    assert len(found) == count or min(left.values(), default=math.inf) > worst or not left


@pytest.mark.parametrize("kind", [None, leader.GainProof, leader.PocketProof, leader.LinearProof])
@settings(max_examples=120)
@given(any_market, budgets, budgets, zero_sum_objectives, counts, margins, st.sampled_from([1, 1, 2, 3]), st.data())
def test_the_best_leaders_come_in_order(kind, market, ours, theirs, objective, count, within, differ_by, data):
    rule, shares = data.draw(ranked_rules if kind is leader.PocketProof else any_rule), []
    objective = "capture" if kind is leader.PocketProof else objective
    with pytest.MonkeyPatch.context() as patch:
        if kind:  # One proof must find them all.
            share = kind.share
            patch.setattr("lfcore.search.leader.pockets.proof.leaders_lead", lambda game: 1.0)
            patch.setattr(kind, "share", staticmethod(lambda incumbent: shares.append(share(incumbent)) or shares[-1]))
            fallback = type("GainProof", (leader.GainProof,), {"share": staticmethod(lambda _: float(not shares[-1]))})
            patch.setattr(leader, "PROOFS", (kind, fallback))
            patch.setattr(LeaderProblem, "suggest", lambda *_: None)
            patch.setattr(ranking.Neighbours, "round", lambda *_: None)
            patch.setattr(schedule, "local_search_is_due", lambda *_: False)
        found = lfcore.best_leaders(market, ours, theirs, count, within, differ_by, rule=rule, objective=objective)
    oracle, turn = Oracle(market, rule, objective), sign(objective)
    scores = {plan: turn * oracle.medianoid(plan, theirs, "leader") for plan in maximal(oracle.sets("leader", ours))}
    check_ranking(oracle, found, scores, lambda s: s.leader_sites, lambda s: turn * s.value, count, within, differ_by)


@settings(max_examples=200)
@given(markets_with_leader(), budgets, any_rule, zero_sum_objectives, counts, margins)
def test_the_best_replies_come_in_order(case, budget, rule, objective, count, within):
    market, sites = case
    assume(market.total_demand > 0)
    found = lfcore.best_replies(market, sites, budget, count, within, rule=rule, objective=objective)
    oracle, turn, sites = Oracle(market, rule, objective), -sign(objective), found[0].leader_sites
    plans = maximal(oracle.replies(sites, budget))
    scores = {plan: turn * oracle.value("follower", *oracle.demands(sites, plan)) for plan in plans}
    check_ranking(oracle, found, scores, lambda s: s.follower_sites, lambda s: turn * s.value, count, within)


@settings(max_examples=120)
@given(any_market, budgets, budgets, any_rule, zero_sum_objectives | st.just("own"))
def test_each_efficient_plan_beats_every_cheaper_one(market, ours, theirs, rule, objective):
    oracle, steps = Oracle(market, rule, objective), []
    values = {plan: oracle.medianoid(plan, theirs, "leader") for plan in oracle.sets("leader", ours)}
    scores = sorted((spent(market, plan), sign(objective) * value) for plan, value in values.items())
    for cost, score in scores:
        if not steps or score < steps[-1][1] - 1e-12 * market.total_demand:
            assume(not steps or score < steps[-1][1] - 1e-8 * market.total_demand)
            steps.append((cost, score))
    found = lfcore.efficient_leaders(market, ours, theirs, rule=rule, objective=objective)
    assert [spent(market, plan.leader_sites) for plan in found] == [cost for cost, _ in steps]
    for plan, (_, score) in zip(found, steps, strict=True):
        oracle.check(plan, sign(objective) * score, theirs)
        assert values[plan.leader_sites] == oracle.close(plan.value)


@settings(max_examples=150)
@given(any_market, budgets, any_rule, st.data())
def test_the_cheapest_plan_keeps_the_share(market, theirs, rule, data):
    oracle = Oracle(market, rule, "guarantee")
    shares = {plan: oracle.medianoid(plan, theirs) / market.total_demand for plan in oracle.sets("leader", math.inf)}
    share = min(1.0, data.draw(st.sampled_from([*shares.values(), 0.25, 0.5, 1])))
    assume(not any(1e-12 < share - other < 1e-8 for other in shares.values()))
    costs = [spent(market, plan) for plan, kept in shares.items() if kept >= share - 1e-12]
    if not costs:
        with pytest.raises(lfcore.InputError, match="No plan can keep") as refusal:
            lfcore.cheapest_leader(market, share, theirs, rule=rule, objective="guarantee")
        assert float(str(refusal.value).split()[-1][:-1]) == pytest.approx(max(shares.values()), abs=1e-6)
        return
    found = lfcore.cheapest_leader(market, share, theirs, rule=rule, objective="guarantee")
    assert spent(market, found.leader_sites) == min(costs)
    oracle.check_leader(found, float(min(costs)), theirs)


@settings(max_examples=150)
@given(any_market, budgets, st.lists(budgets, min_size=1, max_size=3), any_rule)
def test_the_safest_plan_has_the_least_greatest_regret(market, ours, theirs, rule):
    oracle = Oracle(market, rule)
    captures = {plan: [oracle.medianoid(plan, budget) for budget in theirs] for plan in oracle.sets("leader", ours)}
    best = np.min([*captures.values()], axis=0)
    found = lfcore.safest_leader(market, ours, theirs, rule=rule)
    (sites,) = {each.leader_sites for each in found}
    for each, budget in zip(found, theirs, strict=True):
        oracle.check_follower(each, budget)
    assert [each.regret for each in found] == oracle.close(list(captures[sites] - best))
    assert max(captures[sites] - best) == oracle.close(min(max(each - best) for each in captures.values()))


def test_the_answers_on_a_road_can_be_checked_by_eye():
    assert [plan.value for plan in lfcore.best_leaders(ROAD, 1, 1)] == [40, 60, 60, 70]
    assert [plan.follower_sites for plan in lfcore.best_replies(ROAD, ["A"], 1, None, 0)] == [(1,)]
    assert [plan.value for plan in lfcore.efficient_leaders(ROAD, 4, 1)] == [100, 40, 30, 10, 0]
    assert lfcore.cheapest_leader(ROAD, 0.9, 1).leader_sites == (0, 2, 3)


@pytest.mark.parametrize("limit", [0, 0.3])
@pytest.mark.parametrize("rule", [lfcore.Binary(), lfcore.Proportional(exclusive=True)])
def test_a_time_limit_leaves_true_bounds_and_claims_no_proof(rule, limit):
    market, options = lfcore.generate("uniform", 150, seed=3, cost="equal"), {"rule": rule, "time_limit": limit}
    for plans in (
        lfcore.best_leaders(market, 300, 100, **options),
        lfcore.best_leaders(market, 300, 100, 2, differ_by=4, **options),
        lfcore.efficient_leaders(market, 300, 100, **options)[-1:],
        [lfcore.cheapest_leader(market, 0.7, 100, **options)],
    ):
        for plan in plans:
            assert plan.status == "time_limit"
            assert plan.lower_bound <= lfcore.solve_follower(market, plan.leader_sites, 100, rule=rule).value
            assert lfcore.solve_follower(market, plan.leader_sites, 100, rule=rule).value <= plan.upper_bound + 1e-6
    assert {plan.status for plan in lfcore.safest_leader(market, 300, [60, 100], **options)} == {"time_limit"}


def test_more_equal_plans_than_the_cap_draw_a_warning(monkeypatch):
    monkeypatch.setattr(ranked, "MOST_PLANS", 10)
    with pytest.warns(lfcore.InputWarning, match="more than 10"):
        assert len(lfcore.best_leaders(lfcore.Market(np.ones((3, 30))), 5, 2, None, 0)) == 10


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lfcore.best_leaders(ROAD, 1, 1, 0), "count is 0"),
        (lambda: lfcore.best_leaders(ROAD, 1, 1, within=-1), "within is -1"),
        (lambda: lfcore.best_leaders(ROAD, 1, 1, differ_by=0), "differ_by is 0"),
        (lambda: lfcore.best_leaders(ROAD.replace(demand=0), 1, 1), "no demand"),
        (
            lambda: lfcore.best_leaders(ROAD, 1, 1, rule=lfcore.Binary(elasticity=1), objective="own"),
            "cannot be ranked",
        ),
        (lambda: lfcore.cheapest_leader(ROAD, 40, 1), "from 0 to 1"),
        (lambda: lfcore.cheapest_leader(ROAD, 0.4, 1, rule=lfcore.Binary(elasticity=1)), "objective='guarantee'"),
        (lambda: lfcore.safest_leader(ROAD, 1, 2), "a list of budgets"),
        (lambda: lfcore.safest_leader(ROAD, 1, [2], rule=lfcore.Binary(radius=1), objective="guarantee"), "'capture'"),
        (lambda: lfcore.solve_follower(ROAD, ["E"], 1), "which is no site"),
        (lambda: lfcore.solve_follower(ROAD, "A", 1), "give a list"),
        (lambda: lfcore.solve_follower(ROAD.replace(site_names=list("AABC")), ["A"], 1), "the name of 2 sites"),
        (lambda: ROAD.with_sites(close=["A"]), "no outlet"),
        (lambda: ROAD.with_sites(open=["A"], bar=["A"]), "an outlet of the leader"),
        (lambda: ROAD.replace(open_by=["follower"] + [None] * 3).with_sites(open=["A"]), "in close too"),
    ],
)
def test_a_question_with_no_answer_is_refused_with_the_mend(call, message):
    with pytest.raises(lfcore.InputError, match=message):
        call()


def test_text_is_an_id_before_it_is_a_name():
    assert ROAD.replace(site_names=["3", "B", "C", "D"]).positions(["3", "B", 2]) == [3, 1, 2]


@pytest.mark.filterwarnings("error")
def test_with_sites_opens_closes_and_bars():
    today = ROAD.replace(open_by=["follower", None, None, "leader"], site_brands=["Theirs", "", "", "Ours"])
    market = today.with_sites(open=["B"], close=["D"], bar=["C"])
    assert market.open_by == ("follower", "leader", None, None)
    assert market.leader_cost.tolist() == [math.inf, 0, math.inf, math.inf]
    assert market.follower_cost.tolist() == [0, math.inf, 1, math.inf]
    assert market.site_brands == ("Theirs", "", "", "")
    assert today.with_sites(open=["A"], close=["A"]).outlets("leader") == (0, 3)


@pytest.mark.parametrize("change", [{"open_by": None}, {"leader_cost": math.inf}])
def test_closing_an_outlet_in_a_way_that_does_not_close_it_draws_a_warning(change):
    with pytest.warns(lfcore.InputWarning, match="with_sites"):
        ROAD.replace(open_by=["leader", None, None, None]).replace(**change)
