"""
Each bound against every leader that it claims to hold for, and each proof alone through the public call.

A proof can end on the right value with a bound that is wrong for other leaders, so the bounds are checked directly.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import lfcore
from lfcore.method import Deadline, Outcome
from lfcore.search.follower.tree import Node
from lfcore.search.leader import schedule
from lfcore.search.leader import search as leader
from lfcore.search.leader.bounds import lottery_bound
from lfcore.search.leader.incumbent import Incumbent
from lfcore.search.leader.linear.proportional import Lifted, lifted_bound
from lfcore.search.leader.linear.relaxation import LeaderProblem
from lfcore.solve import make_game
from tests.oracle import Oracle
from tests.strategies import COSTS, budgets, markets, ranked_rules, rules, sum_rules, zero_sum_objectives


@st.composite
def streets(draw):
    """Sites and clients at the corners of a small grid of streets: full of ties, and of twin sites."""
    corners = st.lists(st.tuples(st.integers(0, 4), st.integers(0, 2)), min_size=5, max_size=7)
    sites, clients = np.array(draw(corners)), np.array(draw(corners) + draw(corners))

    def row(values):
        return draw(st.none() | st.lists(st.sampled_from(values), min_size=len(sites), max_size=len(sites)))

    distance, outlets = np.abs(clients[:, None] - sites).sum(axis=2), row([None] * 8 + ["leader", "follower"])
    return lfcore.Market(distance, 1 + np.arange(len(clients)) % 4, row(COSTS), row(COSTS), open_by=outlets)


def worst_start(game):
    return Incumbent(game, Deadline(), Outcome((), (), 0.0, game.market.total_demand))


def affordable(budget):
    every = (list(sites) for size in range(budget.most + 1) for sites in combinations(range(len(budget.cost)), size))
    return [np.array(sites, np.int64) for sites in every if budget.cost[sites].sum() <= budget.limit]


def true_losses(incumbent):
    """Each affordable leader's positions, and its loss to the oracle's best reply."""
    game = incumbent.game
    oracle, total = Oracle(game.market, game.rule, game.objective.name), game.market.total_demand
    for sites in affordable(incumbent.budget):
        kept, taken = oracle.answer(incumbent.budget.opened(sites), game.follower_budget)
        yield sites, taken + game.objective.leader_weight * (total - kept - taken)


def test_a_reply_moves_next_door_when_the_leader_opens_its_site():
    km = [0, 2, 5, 9]
    market = lfcore.Market([[abs(a - b) for b in km] for a in km], demand=[30, 10, 20, 40])
    incumbent = worst_start(make_game(market, 1, 1))
    incumbent.pool_reply(np.array([1]))
    # The leader at the second town would keep all, but the follower moves to the third, and wins it and the last.
    assert incumbent.strongest_replies(np.array([1]), 1)[1][0] == 60


@settings(max_examples=250)
@given(streets() | markets(), budgets, budgets, ranked_rules, zero_sum_objectives)
def test_no_reply_with_its_stand_ins_captures_more_than_the_best_reply(market, ours, theirs, rule, objective):
    assume(market.total_demand > 0)
    incumbent = worst_start(game := make_game(market, ours, theirs, rule, objective))
    for reply in affordable(incumbent.follower_budget):
        incumbent.pool_reply(reply)
    for sites, loss in true_losses(incumbent):
        assert incumbent.strongest_replies(sites)[1][0] == pytest.approx(loss, rel=0, abs=game.slack)


@settings(max_examples=200)
@given(streets() | markets(), budgets, budgets, sum_rules, zero_sum_objectives, st.integers(0, 1))
def test_lifted_tangents_bound_every_leader_of_their_node(market, ours, theirs, rule, objective, opened):
    assume(market.total_demand > 0)
    incumbent = worst_start(game := make_game(market, ours, theirs, rule, objective))
    cost, losses = incumbent.budget.cost, list(true_losses(incumbent))
    assume(leader.LinearProof.share(incumbent) and len(cost) > opened)
    root, problem = Node.root(incumbent.budget, 0.0), Lifted(incumbent)
    node = Node(root.free[:opened], root.free[opened:], root.region[opened:], root.left - cost[:opened].sum(), 0.0)
    for _ in range(4):
        relaxed = problem.relax(node)
        node, gain = replace(node, hint=relaxed.hint), np.append(np.zeros(opened), relaxed.gain)
        for sites, loss in losses:
            assert not set(node.chosen) <= set(sites) or -loss <= relaxed.offset + gain[sites].sum() + game.noise
    assert lifted_bound(incumbent, Deadline()) <= min(loss for _, loss in losses) + game.noise


@settings(max_examples=200)
@given(streets() | markets(), budgets, budgets, rules | ranked_rules | sum_rules, zero_sum_objectives, st.booleans())
def test_the_lottery_holds_for_exclusive_sites_and_sums_of_utilities(market, ours, theirs, rule, objective, exclusive):
    assume(market.total_demand > 0)
    incumbent = worst_start(game := make_game(market, ours, theirs, replace(rule, exclusive=exclusive), objective))
    least = min(loss for _, loss in true_losses(incumbent))
    assert lottery_bound(incumbent.model, Deadline(), 1e6, 0) <= least + game.noise


@pytest.mark.parametrize(
    ("kind", "some_rules"),
    [
        (leader.GainProof, ranked_rules | sum_rules),
        (leader.PocketProof, ranked_rules),
        (leader.LinearProof, rules | sum_rules),
    ],
)
@settings(max_examples=150)
@given(streets() | markets(), budgets, budgets, st.just("capture") | zero_sum_objectives, st.data())
def test_each_proof_alone_gives_the_centroid(kind, some_rules, market, ours, theirs, objective, data):
    rule, shares = data.draw(some_rules), []
    with pytest.MonkeyPatch.context() as patch:
        share = kind.share
        patch.setattr("lfcore.search.leader.pockets.proof.leaders_lead", lambda game: 1.0)
        patch.setattr(kind, "share", staticmethod(lambda incumbent: shares.append(share(incumbent)) or shares[-1]))
        # The proof by gains steps in only where this one does not apply.
        fallback = type("GainProof", (leader.GainProof,), {"share": staticmethod(lambda _: float(not shares[-1]))})
        patch.setattr(leader, "PROOFS", (kind, fallback))
        patch.setattr("lfcore.search.leader.start.median_sites", lambda market, budget, *_: budget.given)
        patch.setattr(LeaderProblem, "suggest", lambda *_: None)
        patch.setattr(schedule, "descends_first", lambda _: False)
        patch.setattr(schedule, "local_search_is_due", lambda *_: False)
        solution = lfcore.solve_leader(market, ours, theirs, "search", rule=rule, objective=objective)
    Oracle(market, rule, objective).check_leader(solution, ours, theirs)
    assume(any(shares))


@pytest.mark.parametrize(
    "rule",
    [
        lfcore.Proportional(exclusive=True),
        lfcore.Proportional(beta=20),
        lfcore.Proportional(beta=20, exclusive=True),
        lfcore.Continuous(exclusive=True),
        lfcore.Binary(tie_share=0.5, exclusive=True),
    ],
)
def test_a_strong_leader_has_a_lower_bound_under_every_rule(rule):
    market = lfcore.generate("uniform", 24, seed=0, cost="equal")
    solution = lfcore.solve_leader(market, 100, 40, "heuristic", rule=rule)
    assert 0.2 * solution.upper_bound < solution.lower_bound
